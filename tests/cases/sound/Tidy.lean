-- Goals with a short term that nobody would write.
def twice (n : Nat) : Nat := n + n

theorem unfolds (n : Nat) : twice n = n + n := sorry

def sum (a : Array Nat) : Nat := Id.run do
  let mut total := 0
  for h : i in [0:a.size] do
    total := total + a[i]'sorry
  return total

def last (a : Array Nat) (x : Nat) : Nat :=
  let b := a.push x
  have inside : a.size < b.size := sorry
  b[a.size]'inside
