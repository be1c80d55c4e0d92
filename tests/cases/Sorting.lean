/-! Recursions whose contents and order nobody has stated. -/

def place (x : Int) : List Int → List Int
  | [] => [x]
  | y :: ys => if x ≤ y then x :: y :: ys else y :: place x ys

def arrange : List Int → List Int
  | [] => []
  | x :: xs => place x (arrange xs)

theorem arranged (xs : List Int) : (arrange xs).Pairwise (· ≤ ·) ∧ (arrange xs).Perm xs := sorry
