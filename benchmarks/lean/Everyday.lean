/-! Model-written goals in three styles. Each is true, and has a proof of a few lines. -/

/-! ## Program verification -/

def insertSorted (x : Nat) : List Nat → List Nat
  | [] => [x]
  | y :: ys => if x ≤ y then x :: y :: ys else y :: insertSorted x ys

def isort : List Nat → List Nat
  | [] => []
  | x :: xs => insertSorted x (isort xs)

inductive Sorted : List Nat → Prop
  | nil : Sorted []
  | one (x) : Sorted [x]
  | step {x y l} : x ≤ y → Sorted (y :: l) → Sorted (x :: y :: l)

theorem length_insertSorted (x : Nat) (l : List Nat) : (insertSorted x l).length = l.length + 1 := sorry
theorem length_isort (l : List Nat) : (isort l).length = l.length := sorry
theorem mem_insertSorted (x y : Nat) (l : List Nat) : y ∈ insertSorted x l ↔ y = x ∨ y ∈ l := sorry
theorem sorted_insertSorted (x : Nat) (l : List Nat) (h : Sorted l) : Sorted (insertSorted x l) := sorry
theorem sorted_isort (l : List Nat) : Sorted (isort l) := sorry
theorem sorted_tail (x : Nat) (l : List Nat) (h : Sorted (x :: l)) : Sorted l := sorry

inductive Tree | leaf | node (left : Tree) (key : Nat) (right : Tree)

def Tree.size : Tree → Nat | .leaf => 0 | .node l _ r => l.size + 1 + r.size
def Tree.height : Tree → Nat | .leaf => 0 | .node l _ r => max l.height r.height + 1
def Tree.mirror : Tree → Tree | .leaf => .leaf | .node l k r => .node r.mirror k l.mirror
def Tree.keys : Tree → List Nat | .leaf => [] | .node l k r => l.keys ++ k :: r.keys
def Tree.insert (x : Nat) : Tree → Tree
  | .leaf => .node .leaf x .leaf
  | .node l k r => if x < k then .node (l.insert x) k r else if k < x then .node l k (r.insert x) else .node l k r
def Tree.has (x : Nat) : Tree → Bool
  | .leaf => false
  | .node l k r => if x < k then l.has x else if k < x then r.has x else true

theorem Tree.height_le_size (t : Tree) : t.height ≤ t.size := sorry
theorem Tree.keys_mirror (t : Tree) : t.mirror.keys = t.keys.reverse := sorry
theorem Tree.has_insert (t : Tree) (x : Nat) : (t.insert x).has x = true := sorry
theorem Tree.size_lt_pow (t : Tree) : t.size + 1 ≤ 2 ^ t.size := sorry

def clamp (low high x : Int) : Int := if x < low then low else if high < x then high else x
theorem clamp_bounds (low high x : Int) (h : low ≤ high) : low ≤ clamp low high x ∧ clamp low high x ≤ high := sorry

def middle (a : Array Nat) (h : 0 < a.size) : Nat := a[a.size / 2]'(sorry)
theorem get_set_other (a : Array Nat) (i j : Nat) (hi : i < a.size) (hj : j < a.size) (h : i ≠ j) :
    (a.set i 7)[j]'(by simpa using hj) = a[j] := sorry

def digits (n : Nat) : Nat := if h : n < 10 then 1 else digits (n / 10) + 1
decreasing_by sorry

structure Window where
  low : Nat
  high : Nat
  ordered : low ≤ high

def Window.widen (w : Window) : Window := { low := w.low - 1, high := w.high + 1, ordered := sorry }

theorem mask_self (x y : BitVec 8) : (x &&& y) ||| x = x := sorry
theorem wraps : (255 : BitVec 8) + 1 = 0 := sorry
theorem greeting : ("ab" ++ "c").length = 3 := sorry

/-! ## Coursework -/

theorem de_morgan (p q : Prop) : ¬(p ∧ q) ↔ ¬p ∨ ¬q := sorry
theorem not_all (α : Type) (p : α → Prop) (h : ¬∀ x, p x) : ∃ x, ¬p x := sorry
theorem drinker (α : Type) (a : α) (drinks : α → Prop) : ∃ x, drinks x → ∀ y, drinks y := sorry
theorem thrice (f : Bool → Bool) (b : Bool) : f (f (f b)) = f b := sorry

inductive Even : Nat → Prop | zero : Even 0 | step {n} : Even n → Even (n + 2)

theorem even_eight : Even 8 := sorry
theorem not_even_five : ¬Even 5 := sorry
theorem even_add {m n : Nat} (hm : Even m) (hn : Even n) : Even (m + n) := sorry
theorem even_double (n : Nat) : Even (2 * n) := sorry
theorem even_half {n : Nat} (h : Even n) : ∃ k, n = 2 * k := sorry

def sumTo : Nat → Nat | 0 => 0 | n + 1 => sumTo n + (n + 1)
def factorial : Nat → Nat | 0 => 1 | n + 1 => (n + 1) * factorial n
def fib : Nat → Nat | 0 => 0 | 1 => 1 | n + 2 => fib (n + 1) + fib n

theorem gauss (n : Nat) : 2 * sumTo n = n * (n + 1) := sorry
theorem factorial_pos (n : Nat) : 0 < factorial n := sorry
theorem fib_le_succ (n : Nat) : fib n ≤ fib (n + 1) := sorry
theorem filter_twice (p : Nat → Bool) (l : List Nat) : (l.filter p).filter p = l.filter p := sorry

/-! ## Mathematics -/

def Injective (f : α → β) : Prop := ∀ a b, f a = f b → a = b
def Surjective (f : α → β) : Prop := ∀ b, ∃ a, f a = b
def IsOdd (n : Int) : Prop := ∃ k, n = 2 * k + 1

theorem injective_comp (f : α → β) (g : β → γ) (hf : Injective f) (hg : Injective g) : Injective (g ∘ f) := sorry
theorem surjective_of_comp (f : α → β) (g : β → γ) (h : Surjective (g ∘ f)) : Surjective g := sorry
theorem parity (x y : Nat) : 2 * x + 1 = 2 * y → False := sorry
theorem odd_add_two (n : Int) (h : IsOdd n) : IsOdd (n + 2) := sorry
theorem odd_sum (m n : Int) (hm : IsOdd m) (hn : IsOdd n) : ¬IsOdd (m + n) := sorry
theorem difference_of_squares (a b : Int) : (a + b) * (a - b) = a ^ 2 - b ^ 2 := sorry
theorem divides_sum (a b c : Nat) (hb : a ∣ b) (hc : a ∣ c) : a ∣ b + c := sorry
theorem unbounded (n : Nat) : ∃ m, n < m ∧ m % 2 = 0 := sorry
theorem square_root : ∃ n : Nat, n * n = 529 := sorry
theorem squares_mod_four : ∀ i : Fin 4, i * i ≠ 3 := sorry
theorem large : 123456789 * 987654321 = 121932631112635269 := sorry
theorem pointwise : (fun n : Nat => n + n) = fun n => 2 * n := sorry
