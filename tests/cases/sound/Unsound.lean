-- Each hole follows at once from a theorem that Lean does not accept as it stands.
opaque a : Nat
opaque b : Nat
opaque c : Nat

theorem fails : a = 5 := by omega

theorem stopped : b = 6 := by stop rfl

theorem far : c = 7 := by simp

theorem near : c + 1 = 8 := by rw [far]

theorem from_a_failure : 5 = a := sorry

theorem from_stop : 6 = b := sorry

theorem from_afar : 8 = c + 1 := sorry
