/-! Run `canonical-server repair Tour/Broken.lean`. A release of Lean has renamed a lemma that
this proof uses. -/

theorem first_exists (l : List Nat) (h : l ≠ []) : 0 < (l ++ l).length := by
  have positive := List.length_pos.mpr h
  rw [List.length_append]
  omega
