-- Each declaration but the last has a `sorry` that is no hole.
theorem stopped (a : Nat) : a = a + 1 := by
  stop
  rfl

macro "todo" : tactic => `(tactic| sorry)

theorem by_a_macro (a : Nat) : a = a + 2 := by todo

theorem by_the_axiom (a : Nat) : a = a + 3 := sorryAx _ false

theorem fillable (a : Nat) : a ≤ a + 3 := sorry
