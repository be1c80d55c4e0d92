/-! A library after an upgrade. `Old.lean` was written against the version before. -/
def twice (n : Nat) := n + n
def size : List Nat → Nat | [] => 0 | _ :: l => size l + 1
theorem twice_eq_add (n : Nat) : twice n = n + n := rfl
theorem size_append (l m : List Nat) : size (l ++ m) = size l + size m := by
  induction l <;> simp_all [size] <;> omega
theorem le_twice {n : Nat} : n ≤ twice n := Nat.le_add_right n n
theorem size_map (f : Nat → Nat) (l : List Nat) : size l = size (l.map f) := by
  induction l <;> simp_all [size]
@[simp] theorem size_nil : size [] = 0 := rfl
theorem twice_zero : twice 0 = 0 := rfl
theorem twice_one (_ : True) : twice 1 = 2 := rfl

structure Bounded where
  value : Nat
  is_small : value < 10

class Sized (α : Type) where
  measure : α → Nat
  measure_pos : ∀ a, 0 < measure a

@[deprecated twice (since := "then")] abbrev double := twice
@[deprecated twice (since := "then")] def thrice (n : Nat) := 3 * n
@[deprecated size_nil (since := "then")] theorem size_empty : size [] = 0 := rfl
