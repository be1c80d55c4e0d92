import Library

theorem renamed (n : Nat) : twice n = 2 * n := by
  rw [twice_eq]
  omega

theorem renamed_again (n : Nat) : n + n = twice n := (twice_eq n).symm

theorem implicit (n : Nat) : n ≤ twice n := le_twice n

theorem turned (l : List Nat) : size (l.map (· + 1)) = size l := size_map _ l

theorem rewritten (l : List Nat) (h : size l = 3) : size (l.map twice) + 0 = 3 := by
  rw [Nat.add_zero, ← h]
  exact size_map twice l

theorem hidden (l m : List Nat) : size (l ++ m) ≤ twice (size l + size m) := by
  rw [size_app]
  exact le_twice _

theorem simp_does_more : size [] + 1 = 1 := by
  simp -- all of it
  rfl

theorem simp_does_less (l : List Nat) : size (l ++ []) + 1 = 1 + size l := by
  simp only [List.append_nil]

theorem several (b : Bool) (n : Nat) : (if b then n else 0) ≤ twice n := by
  cases b <;> simp <;> exact le_twice n

def small : Bounded where
  value := 3
  small := by decide

instance : Sized Unit where
  measure _ := twice 1
  measure_pos _ := Nat.lt_of_lt_of_le Nat.one_pos (le_twice 1)

instance : Sized Bool where
  measure _ := 1

def data : Bounded := ⟨gone, by decide⟩
