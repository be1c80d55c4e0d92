/-! One goal for each kind of step of the search over proof states. -/

theorem by_omega (x y : Nat) : 2 * x + 1 = 2 * y → False := sorry
theorem by_decide : ∀ i : Fin 7, i.val * 3 ≠ 20 := sorry
theorem by_simp : "ab" ++ "c" ≠ "abd" := sorry
theorem classical (p q : Prop) (h : ¬(p ∧ q)) : ¬p ∨ ¬q := sorry
theorem witness : ∃ n : Nat, n * n = 289 := sorry
theorem pointwise : (fun n : Nat => n + n) = fun n => 2 * n := sorry

def triangle : Nat → Nat | 0 => 0 | n + 1 => triangle n + (n + 1)
theorem by_induction (n : Nat) : 2 * triangle n = n * (n + 1) := sorry

def countOnto : List Nat → Nat → Nat | [], a => a | _ :: l, a => countOnto l (a + 1)
theorem generalized (l : List Nat) (a : Nat) : countOnto l a = l.length + a := sorry

def thirds (n : Nat) : Nat := if n < 3 then 0 else thirds (n / 3) + 1
theorem by_its_own_recursion (n : Nat) : thirds n ≤ n := sorry

inductive Fourth : Nat → Prop | zero : Fourth 0 | step {n} : Fourth n → Fourth (n + 4)
theorem by_inversion : ¬Fourth 10 := sorry
theorem by_rule_induction {n : Nat} (h : Fourth n) : ∃ k, n = 4 * k := sorry

def digits (n : Nat) : Nat := if _h : n < 10 then 1 else digits (n / 10) + 1
decreasing_by sorry

structure Span where
  low : Nat
  high : Nat
  ordered : low ≤ high
def Span.widen (s : Span) : Span :=
  { low := s.low - 1, high := s.high + 9, ordered := sorry }

inductive Coin | penny | dime | dollar
def Coin.cents : Coin → Nat | .penny => 1 | .dime => 10 | .dollar => 100
theorem several_goals (c : Coin) : c.cents < 1000 := by cases c <;> sorry

theorem unnamed_variables : ∀ l : List Nat, l ≠ [] → 0 < countOnto l 0 := by
  intros
  sorry

def anIndex (a : Array Nat) (h : 5 < 2 * a.size) : Fin a.size := sorry
