-- Each is false, at the values in the comment above it.
universe u

-- c := 'h'
theorem next_to_a_literal (c : Char) (h : 'c' ≤ c) : c ≤ 'g' ∨ 'i' ≤ c := sorry

-- s := "none"
theorem a_literal (s : String) (h : s.length = 4) : s ≠ "none" := sorry

def quote (c : Char) : List Char := if c = '\'' then ['\\', c] else [c]

-- c := '\''
theorem a_literal_of_a_definition (c : Char) : (quote c).length = 1 := sorry

-- s := "é"
theorem beyond_ascii (s : String) : s.utf8ByteSize ≤ s.length := sorry

-- s := "A"
theorem mapped (s : String) : s.toLower = s := sorry

-- α := Empty, p := nofun
theorem an_empty_type {α : Type u} (p : α → Prop) (h : ∀ x, p x) : ∃ x, p x := sorry

-- α := Bool
theorem a_lawless_instance {α : Type u} [BEq α] (a : α) : (a == a) = true := sorry

-- x := -128
theorem a_signed_word (x : Int8) (h : x < 0) : 0 < -x := sorry

-- x := 2147483647
theorem a_wide_word (x : Int32) : x < x + 1 := sorry

-- false
theorem no_variables : 2 + 2 = 5 := sorry

-- α := Nat
theorem in_any_universe {α : Type u} (xs : List α) : xs.reverse = xs := sorry
