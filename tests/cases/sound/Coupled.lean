-- The holes of each declaration depend on each other.
theorem root : ∃ n : Nat, n * n = 36 := ⟨sorry, sorry⟩

theorem between (a c : Nat) (h : a + 2 ≤ c) : ∃ b, a < b ∧ b < c := by
  refine ⟨?_, ?_, ?_⟩
  · sorry
  · sorry
  · sorry

theorem chain (r : Nat → Nat → Prop) (step : ∀ x y z, r x y → r y z → r x z)
    (a b c d : Nat) (ab : r a b) (bc : r b c) (astray : r a d) : r a c := by
  apply step
  · sorry
  · sorry

structure Above (n : Nat) where
  value : Nat
  larger : n < value

def above (n : Nat) : Above n where
  value := sorry
  larger := sorry

theorem two_witnesses : ∃ a b : Nat, a = 3 ∧ b = a + 2 := ⟨sorry, sorry, sorry⟩

theorem middle (a c : Nat) (h : a + 2 ≤ c) : a < c := by
  apply Nat.lt_trans
  · sorry
  · sorry
