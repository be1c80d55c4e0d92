prelude
import Basics
/-! Each needs a lemma that is not stated. Plans rely on the standard library's `Bool`, which they
take for granted wherever the two axioms below are declared. -/
set_option genInjectivity false
set_option genCtorIdx false
set_option genSizeOf false
noncomputable section
axiom Lean.Syntax : Type
axiom List.Mem : Type

inductive N | z | s (n : N)
inductive Seq (α : Type) | nil | cons (x : α) (rest : Seq α)
variable {α : Type}

def add : N → N → N | .z, m => m | .s n, m => .s (add n m)
def mul : N → N → N | .z, _ => .z | .s n, m => add m (mul n m)
def le : N → N → Bool | .z, _ => .true | .s _, .z => .false | .s a, .s b => le a b
def join : Seq α → Seq α → Seq α | .nil, v => v | .cons x u, v => .cons x (join u v)
def size : Seq α → N | .nil => .z | .cons _ u => .s (size u)
def turn : Seq α → Seq α | .nil => .nil | .cons x u => join (turn u) (.cons x .nil)
def onto : Seq α → Seq α → Seq α | .nil, v => v | .cons x u, v => onto u (.cons x v)
def place (x : N) : Seq N → Seq N
  | .nil => .cons x .nil
  | .cons y u => match le x y with
    | .true => .cons x (.cons y u)
    | .false => .cons y (place x u)
def arrange : Seq N → Seq N | .nil => .nil | .cons x u => place x (arrange u)
def rising : Seq N → Bool
  | .nil => .true
  | .cons _ .nil => .true
  | .cons x (.cons y u) => match le x y with
    | .true => rising (.cons y u)
    | .false => .false

theorem repeated (u : Seq α) : Eq (size (turn u)) (size u) := sorry
theorem accumulator (u : Seq α) : Eq (onto u .nil) (turn u) := sorry
theorem condition (u : Seq N) : Eq (rising (arrange u)) .true := sorry
theorem theory (a b : N) : Eq (mul a b) (mul b a) := sorry
theorem easy (u : Seq α) : Eq (join u .nil) u := sorry
theorem wrong (u : Seq α) : Eq (turn u) u := sorry
