opaque Fine : Nat → Prop
opaque hidden : Nat → Nat
axiom hidden_eq (n : Nat) : hidden n = n
axiom fine_self (n : Nat) : Fine n

def wrapped (n : Nat) : Nat := hidden n

-- The step no longer sees through a definition.
theorem unfolds (n : Nat) : Fine (wrapped n) := by
  rw [hidden_eq]
  exact fine_self n

def twice (n : Nat) : Nat := n + n

-- Two faults in one proof.
theorem both (b : Bool) : (if b then hidden (twice 1) else hidden (twice 2)) = if b then 2 else 4 := by
  match b with
  | true =>
    rw [hidden_eq]
  | false =>
    rw [hidden_eq, hidden_eq]

theorem tags (p q : Prop) (hp : p) (hq : q) : p ∧ q := by
  constructor
  case h.left => exact hp
  case h.right => exact hq
