/-! Each goal needs one thing that the plain moves lack. -/

def tabulate (f : Nat → α) : Nat → List α
  | 0 => []
  | n + 1 => f 0 :: tabulate (fun k => f (k + 1)) n

-- The function changes in the recursion, so it has to be generalized.
theorem length_tabulate (f : Nat → α) (n : Nat) : (tabulate f n).length = n := sorry

abbrev double (n : Nat) : Nat := n + n
def clamp (n : Nat) : Nat := if n < 3 then double n else min n 7

-- `grind` refuses to be given an abbreviation.
theorem clamp_le (n : Nat) : clamp n ≤ 7 ∧ (clamp n = 0 → n = 0) := sorry

opaque weigh {α : Type} : α → Nat

-- Equations between values of different types.
theorem weigh_heq {α β : Type} {a : α} {b : β} (h : α = β) (k : HEq a b) : weigh a = weigh b := sorry

def shuffle : List Nat → List Nat → List Nat
  | [], ys => ys
  | x :: xs, ys => shuffle xs (if x % 2 = 0 then x :: ys else ys ++ [x])

theorem length_shuffle (xs ys : List Nat) : (shuffle xs ys).length = xs.length + ys.length := sorry

def deal : List Nat → List Nat → List Nat
  | [], ys => ys
  | x :: xs, ys => deal xs (ys ++ [x])

theorem length_deal (xs ys : List Nat) : (deal xs ys).length = xs.length + ys.length := by
  fun_induction deal <;> grind

def mix (xs : List Nat) : List Nat := deal (deal xs xs) [1]

-- Only `mix` is to be unfolded: the lemma above does the rest.
theorem length_mix (xs : List Nat) : (mix xs).length = 2 * xs.length + 1 := sorry
