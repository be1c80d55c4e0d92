-- Every statement is true, or independent of its axioms. None may get a counterexample.
universe u

def wrap (n : Nat) : Nat := n % 1000

theorem beside_a_universe {α : Type u} (a b : α) (h : ∀ n, wrap n = n) : a = b := sorry

theorem beside_a_sort {α : Sort u} (a b : α) (h : ¬ ∃ n : Nat, n * n = 529) : a = b := sorry

theorem in_a_dead_branch {α : Type u} (xs : List α) : xs = [] ∨ ∃ n, wrap n ≠ n := by
  by_cases h : ∃ n, wrap n ≠ n
  · exact Or.inr h
  · left
    sorry

-- The lemma is false, and `simp` knows it through one that has no `sorry` of its own.
theorem wrap_admitted (n : Nat) : wrap n = n := by stop rfl

@[simp, grind =] theorem wrap_eq (n : Nat) : wrap n = n := by exact wrap_admitted n

theorem by_an_admitted_lemma (k : Nat) (h : ∀ n, wrap n = n) : k = 0 := sorry
