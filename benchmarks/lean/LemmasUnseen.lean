/-! Model-written theorems of the kinds in `Lemmas.lean`, kept apart from tuning. -/

namespace Accumulators
def product : List Nat → Nat | [] => 1 | x :: xs => x * product xs
def productFrom (a : Nat) : List Nat → Nat | [] => a | x :: xs => productFrom (x * a) xs
def greatest : List Nat → Nat | [] => 0 | x :: xs => max x (greatest xs)
def greatestFrom : Nat → List Nat → Nat | a, [] => a | a, x :: xs => greatestFrom (max a x) xs
def squares : Nat → Nat | 0 => 0 | n + 1 => squares n + n * n
def squaresFrom : Nat → Nat → Nat | 0, a => a | n + 1, a => squaresFrom n (a + n * n)
def upTo : Nat → List Nat | 0 => [] | n + 1 => upTo n ++ [n]
def upToOnto : Nat → List Nat → List Nat | 0, acc => acc | n + 1, acc => upToOnto n (n :: acc)
def keepOnto {α : Type} (p : α → Bool) : List α → List α → List α
  | [], acc => acc
  | x :: xs, acc => if p x then keepOnto p xs (x :: acc) else keepOnto p xs acc

theorem productFrom_one (l : List Nat) : productFrom 1 l = product l := sorry
theorem greatestFrom_zero (l : List Nat) : greatestFrom 0 l = greatest l := sorry
theorem squaresFrom_zero (n : Nat) : squaresFrom n 0 = squares n := sorry
theorem upToOnto_nil (n : Nat) : upToOnto n [] = upTo n := sorry
theorem keepOnto_nil {α : Type} (p : α → Bool) (l : List α) :
    (keepOnto p l []).reverse = l.filter p := sorry
theorem product_reverse (l : List Nat) : product l.reverse = product l := sorry
end Accumulators

namespace Reversal
inductive Chain (α : Type) | stop | link (x : α) (rest : Chain α)
variable {α β : Type}
def Chain.snoc : Chain α → α → Chain α | stop, y => link y stop | link x c, y => link x (c.snoc y)
def Chain.flip : Chain α → Chain α | stop => stop | link x c => c.flip.snoc x
def Chain.glue : Chain α → Chain α → Chain α | stop, d => d | link x c, d => link x (c.glue d)
def Chain.size : Chain α → Nat | stop => 0 | link _ c => c.size + 1
def Chain.map (f : α → β) : Chain α → Chain β | stop => stop | link x c => link (f x) (c.map f)
def Chain.turn : Nat → Chain α → Chain α
  | 0, c => c
  | _ + 1, stop => stop
  | n + 1, link x c => turn n (c.snoc x)

theorem flip_flip (c : Chain α) : c.flip.flip = c := sorry
theorem flip_glue (c d : Chain α) : (c.glue d).flip = d.flip.glue c.flip := sorry
theorem flip_map (f : α → β) (c : Chain α) : (c.map f).flip = c.flip.map f := sorry
theorem turn_size (n : Nat) (c : Chain α) : (c.turn n).size = c.size := sorry
theorem turn_round (c : Chain α) : c.turn c.size = c := sorry
end Reversal

namespace Parity
inductive Count | none | more (n : Count)
def plus : Count → Count → Count | m, .none => m | m, .more n => .more (plus m n)
def times : Count → Count → Count | _, .none => .none | m, .more n => plus (times m n) m
def odd : Count → Bool | .none => false | .more n => !odd n
def twice : Count → Count | .none => .none | .more n => .more (.more (twice n))
inductive Bits | nil | zero (b : Bits) | one (b : Bits)
def Bits.next : Bits → Bits | nil => one nil | zero b => one b | one b => zero b.next
def Bits.value : Bits → Nat | nil => 0 | zero b => 2 * b.value | one b => 2 * b.value + 1
def encode : Nat → Bits | 0 => .nil | n + 1 => (encode n).next

theorem odd_times (a b : Count) : odd (times a b) = (odd a && odd b) := sorry
theorem odd_self (a b : Count) : odd (plus a (plus b a)) = odd b := sorry
theorem twice_times (a b : Count) : times (twice a) b = twice (times a b) := sorry
theorem times_plus (a b c : Count) : times (plus a b) c = plus (times a c) (times b c) := sorry
theorem encode_value (n : Nat) : (encode n).value = n := sorry
end Parity

namespace Sorting
def sink (x : Int) : List Int → List Int
  | [] => [x]
  | y :: ys => if y < x then x :: y :: ys else y :: sink x ys
def rank : List Int → List Int | [] => [] | x :: xs => sink x (rank xs)
def rankOnto : List Int → List Int → List Int
  | [], acc => acc
  | x :: xs, acc => rankOnto xs (sink x acc)
def Falling : List Int → Prop
  | [] => True
  | [_] => True
  | x :: y :: rest => y ≤ x ∧ Falling (y :: rest)
def added : List Int → Int | [] => 0 | x :: xs => x + added xs

theorem rank_falling (l : List Int) : Falling (rank l) := sorry
theorem rank_added (l : List Int) : added (rank l) = added l := sorry
theorem rank_all (p : Int → Bool) (l : List Int) : (rank l).all p = l.all p := sorry
theorem rankOnto_length (l : List Int) : (rankOnto l []).length = l.length := sorry
theorem rankOnto_falling (l : List Int) : Falling (rankOnto l []) := sorry
end Sorting

namespace Trees
inductive Bush | tip (n : Nat) | fork (l r : Bush)
def tips : Bush → List Nat | .tip n => [n] | .fork l r => tips l ++ tips r
def tipsOnto : Bush → List Nat → List Nat
  | .tip n, acc => n :: acc
  | .fork l r, acc => tipsOnto l (tipsOnto r acc)
def weight : Bush → Nat | .tip n => n | .fork l r => weight l + weight r
def weightFrom : Nat → Bush → Nat
  | a, .tip n => a + n
  | a, .fork l r => weightFrom (weightFrom a l) r
def sum : List Nat → Nat | [] => 0 | x :: xs => x + sum xs
def graft : Bush → Bush → Bush | .tip n, t => .fork (.tip n) t | .fork l r, t => graft l (graft r t)
def comb : Bush → Bush | .tip n => .tip n | .fork l r => graft l (comb r)

theorem tipsOnto_nil (b : Bush) : tipsOnto b [] = tips b := sorry
theorem weightFrom_zero (b : Bush) : weightFrom 0 b = weight b := sorry
theorem sum_tips (b : Bush) : sum (tips b) = weight b := sorry
theorem sum_tipsOnto (b : Bush) : sum (tipsOnto b []) = weight b := sorry
theorem tips_comb (b : Bush) : tips (comb b) = tips b := sorry
end Trees

namespace Machine
inductive Formula | atom (i : Nat) | neg (a : Formula) | both (a b : Formula)
inductive Code | load (i : Nat) | invert | conjoin
def truth (v : Nat → Bool) : Formula → Bool
  | .atom i => v i
  | .neg a => !truth v a
  | .both a b => truth v a && truth v b
def translate : Formula → List Code
  | .atom i => [.load i]
  | .neg a => translate a ++ [.invert]
  | .both a b => translate b ++ (translate a ++ [.conjoin])
def execute (v : Nat → Bool) : List Bool → List Code → List Bool
  | s, [] => s
  | s, .load i :: k => execute v (v i :: s) k
  | a :: s, .invert :: k => execute v ((!a) :: s) k
  | a :: b :: s, .conjoin :: k => execute v ((a && b) :: s) k
  | _, _ => []
def negate : Formula → Formula | .neg a => a | a => .neg a
def tidy : Formula → Formula
  | .atom i => .atom i
  | .neg a => negate (tidy a)
  | .both a b => .both (tidy a) (tidy b)
def front : Formula → List Code → List Code
  | .atom i, k => .load i :: k
  | .neg a, k => front a (.invert :: k)
  | .both a b, k => front b (front a (.conjoin :: k))

theorem execute_translate (v) (f : Formula) : execute v [] (translate f) = [truth v f] := sorry
theorem execute_front (v) (f : Formula) : execute v [] (front f []) = [truth v f] := sorry
theorem front_nil (f : Formula) : front f [] = translate f := sorry
theorem truth_tidy (v) (f : Formula) : truth v (tidy f) = truth v f := sorry
end Machine
