-- Nine holes that the tokens alone would miss or mistake.
def label (a : Array Nat) (h : a.size = 2) : String := s!"{a[1]'(sorry)} and {"--"}"

def opens (title : String) : String := s!"{"/-" ++ title} and the word sorry"

theorem after_a_string (a b : Nat) : a + b = b + a := sorry

syntax "say!" interpolatedStr(term) : term
macro_rules | `(say! $text) => `(s!$text)

def custom (a : Array Nat) (h : 0 < a.size) : String := say!"{"/-"} {a[0]'sorry}"

theorem admitted (a : Nat) : a ≤ a + 1 := by admit

def admit (n : Nat) : Nat := n

theorem names_it (n : Nat) : admit n = n := by
  show
    admit n = n
  sorry

theorem discharged (a b : Nat) (h : b < a) : a - b + b = a := by
  simp (disch := sorry) only [Nat.sub_add_cancel]

theorem in_grind (a b : List Nat) : (a ++ b).length = b.length + a.length := by
  grind => sorry

theorem after_exact (a b : Nat) (h : a + 2 < b) : a < b - 1 := by
  exact sorry

def pair (n : Nat) : 2 * n ≠ 1 ∧ True := ⟨sorry, trivial⟩
