-- No filled hole may give a declaration another argument. The last lines fail if one does.
section
variable (n : Nat) (small : n / 3 < n + 1) (positive : 0 < n)

def asTerm : Fin (n + 1) := ⟨n / 3, sorry⟩

def asTactic : { k : Nat // k < n + 1 ∧ k ≤ n } := ⟨n / 3, by sorry⟩

def data : Nat := sorry
end

class Total (r : Nat → Nat → Prop) : Prop where
  same : ∀ a, r a a

def OrEqual (r : Nat → Nat → Prop) (a b : Nat) : Prop := r a b ∨ a * 1 = 1 * b

section
variable (r : Nat → Nat → Prop) [Total r]

instance orEqualTotal : Total (OrEqual r) where
  same := sorry
end

def outer (n : Nat) (known : ∀ k, k % 4 < 4) : Fin 4 := go n
where
  go (k : Nat) : Fin 4 := ⟨k % 4, sorry⟩

example : Fin 1 := asTerm 0
example := (asTactic 0).1
example : Nat := data
example (r : Nat → Nat → Prop) : Total (OrEqual r) := orEqualTotal r
example : Fin 4 := outer.go 7
