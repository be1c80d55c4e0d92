/-! Model-written theorems whose proofs need a lemma that nobody has stated. The lemma prover was
tuned on these; `LemmasUnseen.lean` has those that it was not. -/

namespace Accumulators
def total : List Nat → Nat | [] => 0 | x :: xs => x + total xs
def totalFrom : List Nat → Nat → Nat | [], a => a | x :: xs, a => totalFrom xs (a + x)
def fact : Nat → Nat | 0 => 1 | n + 1 => (n + 1) * fact n
def factFrom : Nat → Nat → Nat | 0, a => a | n + 1, a => factFrom n ((n + 1) * a)
def powFrom (b : Nat) : Nat → Nat → Nat | 0, a => a | n + 1, a => powFrom b n (a * b)
def countFrom {α : Type} : List α → Nat → Nat | [], n => n | _ :: xs, n => countFrom xs (n + 1)
def mapOnto {α β : Type} (f : α → β) : List α → List β → List β
  | [], acc => acc.reverse
  | x :: xs, acc => mapOnto f xs (f x :: acc)

theorem totalFrom_zero (l : List Nat) : totalFrom l 0 = total l := sorry
theorem factFrom_one (n : Nat) : factFrom n 1 = fact n := sorry
theorem powFrom_one (b n : Nat) : powFrom b n 1 = b ^ n := sorry
theorem countFrom_zero {α : Type} (l : List α) : countFrom l 0 = l.length := sorry
theorem mapOnto_nil {α β : Type} (f : α → β) (l : List α) : mapOnto f l [] = l.map f := sorry
theorem foldl_total (l : List Nat) : l.foldl (· + ·) 0 = total l := sorry
theorem total_reverse (l : List Nat) : total l.reverse = total l := sorry
end Accumulators

namespace Reversal
variable {α : Type}
def backwards : List α → List α | [] => [] | x :: xs => backwards xs ++ [x]
def onto : List α → List α → List α | [], acc => acc | x :: xs, acc => onto xs (x :: acc)
def spin : Nat → List α → List α
  | 0, l => l
  | _ + 1, [] => []
  | n + 1, x :: xs => spin n (xs ++ [x])

theorem backwards_twice (l : List α) : backwards (backwards l) = l := sorry
theorem onto_nil (l : List α) : onto l [] = backwards l := sorry
theorem onto_twice (l : List α) : onto (onto l []) [] = l := sorry
theorem spin_length (l : List α) : spin l.length l = l := sorry
theorem backwards_filter (p : α → Bool) (l : List α) :
    backwards (l.filter p) = (backwards l).filter p := sorry
end Reversal

namespace Unary
inductive N | z | s (n : N)
def add : N → N → N | .z, m => m | .s n, m => .s (add n m)
def mul : N → N → N | .z, _ => .z | .s n, m => add m (mul n m)
def pow (b : N) : N → N | .z => .s .z | .s n => mul b (pow b n)
def even : N → Bool | .z => true | .s .z => false | .s (.s n) => even n
def triangle : N → N | .z => .z | .s n => add (.s n) (triangle n)
def triangleFrom : N → N → N | .z, a => a | .s n, a => triangleFrom n (add a (.s n))

theorem mul_comm (a b : N) : mul a b = mul b a := sorry
theorem mul_assoc (a b c : N) : mul (mul a b) c = mul a (mul b c) := sorry
theorem pow_add (b m n : N) : pow b (add m n) = mul (pow b m) (pow b n) := sorry
theorem even_square (n : N) : even (mul n n) = even n := sorry
theorem even_thrice (n : N) : even (add n (add n n)) = even n := sorry
theorem triangleFrom_zero (n : N) : triangleFrom n .z = triangle n := sorry
theorem gauss (n : N) : add (triangle n) (triangle n) = mul n (.s n) := sorry
end Unary

namespace Parity
def odd : Nat → Bool | 0 => false | n + 1 => !odd n
def halve : Nat → Nat | 0 => 0 | 1 => 0 | n + 2 => halve n + 1
def stutter {α : Type} : List α → List α | [] => [] | x :: xs => x :: x :: stutter xs

theorem odd_product (n : Nat) : odd (n * (n + 1)) = false := sorry
theorem halve_le (n : Nat) : halve n + halve (n + 1) = n := sorry
theorem stutter_reverse {α : Type} (l : List α) : stutter l.reverse = (stutter l).reverse := sorry
end Parity

namespace Sorting
def place (x : Nat) : List Nat → List Nat
  | [] => [x]
  | y :: ys => if x ≤ y then x :: y :: ys else y :: place x ys
def arrange : List Nat → List Nat | [] => [] | x :: xs => place x (arrange xs)
def ascending : List Nat → Bool
  | x :: y :: rest => x ≤ y && ascending (y :: rest)
  | _ => true
def tally (x : Nat) : List Nat → Nat
  | [] => 0
  | y :: ys => if x = y then tally x ys + 1 else tally x ys
inductive Ordered : List Nat → Prop
  | nil : Ordered []
  | one (x) : Ordered [x]
  | more {x y l} : x ≤ y → Ordered (y :: l) → Ordered (x :: y :: l)

theorem arrange_length (l : List Nat) : (arrange l).length = l.length := sorry
theorem arrange_ascending (l : List Nat) : ascending (arrange l) = true := sorry
theorem arrange_tally (x : Nat) (l : List Nat) : tally x (arrange l) = tally x l := sorry
theorem arrange_mem (x : Nat) (l : List Nat) : x ∈ arrange l ↔ x ∈ l := sorry
theorem arrange_ordered (l : List Nat) : Ordered (arrange l) := sorry
theorem arrange_twice (l : List Nat) : arrange (arrange l) = arrange l := sorry
end Sorting

namespace Trees
inductive Tree (α : Type) | leaf | node (l : Tree α) (x : α) (r : Tree α)
variable {α : Type}
def Tree.toList : Tree α → List α | leaf => [] | node l x r => l.toList ++ x :: r.toList
def Tree.onto : Tree α → List α → List α
  | leaf, acc => acc
  | node l x r, acc => l.onto (x :: r.onto acc)
def Tree.size : Tree α → Nat | leaf => 0 | node l _ r => l.size + 1 + r.size
def Tree.mirror : Tree α → Tree α | leaf => leaf | node l x r => node r.mirror x l.mirror
def Tree.add (x : Nat) : Tree Nat → Tree Nat
  | leaf => node leaf x leaf
  | node l y r => if x < y then node (l.add x) y r else node l y (r.add x)
def grow : List Nat → Tree Nat | [] => .leaf | x :: xs => (grow xs).add x

theorem onto_nil (t : Tree α) : t.onto [] = t.toList := sorry
theorem onto_length (t : Tree α) : (t.onto []).length = t.size := sorry
theorem onto_mirror (t : Tree α) : t.mirror.onto [] = (t.onto []).reverse := sorry
theorem grow_size (l : List Nat) : (grow l).size = l.length := sorry
theorem grow_mem (x : Nat) (l : List Nat) : x ∈ (grow l).toList ↔ x ∈ l := sorry
end Trees

namespace Machine
inductive Term | num (n : Nat) | plus (a b : Term) | times (a b : Term)
inductive Op | push (n : Nat) | add | mul
def value : Term → Nat
  | .num n => n
  | .plus a b => value a + value b
  | .times a b => value a * value b
def compile : Term → List Op
  | .num n => [.push n]
  | .plus a b => compile a ++ compile b ++ [.add]
  | .times a b => compile a ++ compile b ++ [.mul]
def step : Op → List Nat → List Nat
  | .push n, s => n :: s
  | .add, b :: a :: s => (a + b) :: s
  | .mul, b :: a :: s => (a * b) :: s
  | _, s => s
def run : List Op → List Nat → List Nat | [], s => s | o :: os, s => run os (step o s)
def strict : List Op → List Nat → Option (List Nat)
  | [], s => some s
  | .push n :: os, s => strict os (n :: s)
  | .add :: os, b :: a :: s => strict os ((a + b) :: s)
  | .mul :: os, b :: a :: s => strict os ((a * b) :: s)
  | _, _ => none
def emit : Term → List Op → List Op
  | .num n, k => .push n :: k
  | .plus a b, k => emit a (emit b (.add :: k))
  | .times a b, k => emit a (emit b (.mul :: k))

theorem run_compile (e : Term) : run (compile e) [] = [value e] := sorry
theorem strict_compile (e : Term) : strict (compile e) [] = some [value e] := sorry
theorem emit_nil (e : Term) : emit e [] = compile e := sorry
theorem run_emit (e : Term) : run (emit e []) [] = [value e] := sorry
end Machine
