/-! Theorems named `false_…` are false, and those named `true_…` are true. -/

inductive Tree (α : Type u) | leaf | node (l : Tree α) (x : α) (r : Tree α)
def Tree.toList : Tree α → List α | leaf => [] | node l x r => l.toList ++ x :: r.toList
def Tree.mirror : Tree α → Tree α | leaf => leaf | node l x r => node r.mirror x l.mirror
def halvings (n : Nat) : Nat := if n ≤ 1 then 0 else halvings (n / 2) + 1
def Rising : List Nat → Prop
  | x :: y :: rest => x < y ∧ Rising (y :: rest)
  | _ => True
inductive Third : Nat → Prop | zero : Third 0 | step : Third n → Third (n + 3)
inductive Rose | mk (n : Nat) (children : List Rose)
def Rose.width : Rose → Nat | mk _ children => children.length
structure Span where
  low : Nat
  high : Nat
  ordered : low ≤ high
def sumTo (n : Nat) : Nat := Id.run do
  let mut total := 0
  for i in List.range n do total := total + i
  return total
opaque secret : Nat → Nat

theorem false_sub (a b : Nat) : a - b + b = a := sorry
theorem false_int (a b : Int) (h : a * a = b * b) : a = b := sorry
theorem false_division (a b : Int) : a / b = a.tdiv b := sorry
theorem false_reverse {α : Type u} (l m : List α) : (l ++ m).reverse = l.reverse ++ m.reverse := sorry
theorem false_erase {α : Type} [DecidableEq α] (x : α) (l : List α) : x ∉ l.erase x := sorry
theorem false_mirror (t : Tree Nat) : t.mirror = t := sorry
theorem false_halvings (n : Nat) : halvings n < 3 := sorry
theorem false_rising (l m : List Nat) (hl : Rising l) (hm : Rising m) : Rising (l ++ m) := sorry
theorem false_third (n : Nat) (h : Third n) : n % 2 = 0 := sorry
theorem false_not_third (n : Nat) (h : Third n) : Third (2 * n + 4) := sorry
theorem false_string (s t : String) : s ++ t = t ++ s := sorry
theorem false_char (c : Char) : c.toUpper = c := sorry
theorem false_array (a : Array Nat) (x : Nat) : (a.push x).reverse = a.reverse.push x := sorry
theorem false_index (l : List Nat) (i : Nat) (h : i < l.length) : l[i] ≤ l.length := sorry
theorem false_fin (n : Nat) (i j : Fin n) : (i + j).val = i.val + j.val := sorry
theorem false_byte (a : UInt8) : a < a + 1 := sorry
theorem false_bits (a b : BitVec 4) : a &&& b = a ||| b := sorry
theorem false_filter (p : Nat → Bool) (f : Nat → Nat) (l : List Nat) :
    (l.map f).filter p = (l.filter p).map f := sorry
theorem false_bounded (l : List Nat) (h : ∀ x ∈ l, 0 < x) : l.sum ≤ l.length := sorry
theorem false_exists (n : Nat) : ∃ k < n, 2 * k = n := sorry
theorem false_divides (a b c : Nat) (h : a ∣ b * c) : a ∣ b ∨ a ∣ c := sorry
theorem false_logic (p q r : Prop) (h : p ∨ q → r) : r → p := sorry
theorem false_span (s : Span) : s.low < s.high := sorry
theorem false_rose (r : Rose) : r.width < 2 := sorry
theorem false_option (o : Option Nat) : some (o.getD 0) = o := sorry
theorem false_loop (n : Nat) : sumTo n = n * (n + 1) / 2 := sorry
theorem false_permutation (l m : List Nat) (h : l.Perm m) : l = m := sorry
theorem false_nodup (l m : List Nat) (hl : l.Nodup) (hm : m.Nodup) : (l ++ m).Nodup := sorry
theorem false_functions : (fun n : Nat => n * n) = fun n => n + n := sorry
theorem false_closed : 2 ^ 10 = 1000 := sorry
theorem false_count {α : Type u} [BEq α] [LawfulBEq α] (x : α) (l : List α) : l.count x ≤ 1 := sorry
theorem false_order {α : Sort u} (a b : α) (i : Int) (h : i < 0) : a = b := sorry

theorem true_division (a b : Int) : b * (a / b) + a % b = a := sorry
theorem true_mirror (t : Tree α) : t.mirror.toList = t.toList.reverse := sorry
theorem true_third (n : Nat) : Third (3 * n) := sorry
theorem true_root : ∃ n : Nat, n * n * n = 27000 := sorry
theorem true_secret (n : Nat) (h : secret n = 0) : secret n < 1 := sorry
theorem true_byte (a b : UInt8) : a + b - b = a := sorry
theorem true_lawful {α : Type} [BEq α] [LawfulBEq α] (a b : α) (h : a == b) : a = b := sorry
theorem true_quotient : Quot.mk (fun _ _ : Nat => True) 0 = Quot.mk _ 1 := sorry
theorem true_string (s t : String) : (s ++ t).length = s.length + t.length := sorry
