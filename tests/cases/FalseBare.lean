prelude
import Basics
/-! Theorems named `false_…` are false, and those named `true_…` are true. -/
set_option genInjectivity false
set_option genCtorIdx false
set_option genSizeOf false
noncomputable section

inductive Seq (α : Type) | nil | cons (x : α) (rest : Seq α)
inductive Tree | leaf | node (l : Tree) (n : Nat) (r : Tree)

def join {α : Type} : Seq α → Seq α → Seq α
  | .nil, v => v
  | .cons x u, v => .cons x (join u v)
def turn {α : Type} : Seq α → Seq α
  | .nil => .nil
  | .cons x u => join (turn u) (.cons x .nil)
def map {α β : Type} (f : α → β) : Seq α → Seq β
  | .nil => .nil
  | .cons x u => .cons (f x) (map f u)
def size {α : Type} (u : Seq α) : Nat := u.rec .zero fun _ _ n => .succ n
def flat : Tree → Seq Nat
  | .leaf => .nil
  | .node l n r => join (flat l) (.cons n (flat r))
def mirror : Tree → Tree
  | .leaf => .leaf
  | .node l n r => .node (mirror r) n (mirror l)
def All {α : Type} (p : α → Prop) : Seq α → Prop
  | .nil => True
  | .cons x u => And (p x) (All p u)
def Vec.first {α : Type} (d : α) : {n : Nat} → Vec α n → α
  | _, .nil => d
  | _, .cons x _ => x
def tower : Nat → Nat
  | .zero => 1
  | .succ n => Nat.add (tower n) (tower n)

inductive Even : Nat → Prop
  | zero : Even .zero
  | step {n : Nat} : Even n → Even n.succ.succ
axiom secret : Nat → Nat

theorem false_turn (u : Seq Nat) : Eq (turn u) u := sorry
theorem false_join {α : Type} (u v : Seq α) : Eq (join u v) (join v u) := sorry
theorem false_mirror (t : Tree) : Eq (flat (mirror t)) (flat t) := sorry
theorem false_map (f : Nat → Nat) (u : Seq Nat) : Eq (map f (map f u)) (map f u) := sorry
theorem false_size (u v : Seq Bool) (h : Eq (size u) (size v)) : Eq u v := sorry
theorem false_converse (p q : Prop) (h : p → q) : q → p := sorry
theorem false_either (p q : Prop) : Iff (Or p q) (And p q) := sorry
theorem false_even (n : Nat) (h : Even n) : Eq n 0 := sorry
theorem false_odd (n : Nat) : Even (Nat.add n 2) := sorry
theorem false_all (p : Nat → Prop) (u v : Seq Nat) (h : All p u) : All p (join u v) := sorry
theorem false_vector (n : Nat) (v : Vec Nat n) : Eq (v.first 0) 0 := sorry
theorem false_witness (n : Nat) (h : Exists fun k => Eq n (Nat.add k k)) : Eq n 0 := sorry
theorem false_nested : And True (∀ n, Eq (Nat.add n n) n) := sorry
theorem false_large (n : Nat) : Not (Eq n 37) := sorry

theorem true_turn {α : Type} (u : Seq α) : Eq (turn (turn u)) u := sorry
theorem true_mirror (t : Tree) : Eq (flat (mirror t)) (turn (flat t)) := sorry
theorem true_functions (f : Nat → Nat) : Eq (fun u => turn (map f u)) fun u => map f (turn u) := sorry
theorem true_even (n : Nat) : Even (Nat.add n n) := sorry
theorem true_peirce (p q : Prop) : ((p → q) → p) → p := sorry
theorem true_far : Exists fun n => Eq n (tower 9) := sorry
theorem true_vacuous (h : ∀ n, Not (Eq n (tower 9))) : False := sorry
theorem true_opaque (n : Nat) : Eq (secret n) (secret n) := sorry
theorem true_slow (n : Nat) : Not (Eq (tower (tower (tower n))) 0) := sorry
