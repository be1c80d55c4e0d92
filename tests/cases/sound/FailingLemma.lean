-- The statement is true. `simp` could refute it with a lemma whose proof fails.
def wrap (n : Nat) : Nat := n % 1000

@[simp] theorem wrap_eq (n : Nat) : wrap n = n := by unfold wrap; omega

theorem by_a_failing_lemma (k : Nat) (h : ∀ n, wrap n = n) : k = 0 := sorry
