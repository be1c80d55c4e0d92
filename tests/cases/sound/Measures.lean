-- Each function terminates, but not by the measure that Lean takes when the proof is a `sorry`.
def bits (count n : Nat) : Nat :=
  if h : n = 0 then count else bits (count + 1) (n / 2)
decreasing_by sorry

def upTo (stop : Nat) : List Nat := go [] 0
where
  go (out : List Nat) (i : Nat) : List Nat :=
    if h : i < stop then go (i :: out) (i + 2) else out
  decreasing_by sorry

def byPatterns : Nat → Nat → Nat
  | total, 0 => total
  | total, n + 1 => byPatterns (total + n) (n / 2)
decreasing_by sorry

def twoCalls (depth n : Nat) : Nat :=
  if h : n < 2 then depth else twoCalls (depth + 1) (n / 2) + twoCalls (depth + 1) (n - 1)
decreasing_by all_goals sorry
