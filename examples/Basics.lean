prelude
/-!
A small library for the examples. It needs no standard library, so it runs on the bare Lean
of the extra `[lean]`. That Lean has no infix notation and no tactics.
-/
set_option genInjectivity false
set_option genCtorIdx false
set_option genSizeOf false
noncomputable section
universe u v w

/-! ## What Lean itself looks for by name -/

unsafe axiom lcErased : Type
unsafe axiom lcAny : Type

set_option bootstrap.inductiveCheckResultingUniverse false in
inductive PUnit : Sort u | unit
abbrev Unit : Type := PUnit
@[match_pattern] abbrev Unit.unit : Unit := PUnit.unit

structure PProd (α : Sort u) (β : Sort v) where
  fst : α
  snd : β

structure Prod (α : Type u) (β : Type v) where
  fst : α
  snd : β

structure And (p q : Prop) : Prop where
  intro ::
  left : p
  right : q

inductive True : Prop | intro
inductive Bool | false | true

inductive Eq {α : Sort u} (a : α) : α → Prop | refl : Eq a a

init_quot

abbrev Eq.ndrec.{y, z} {α : Sort z} {a : α} {motive : α → Sort y} (m : motive a) {b : α}
    (h : Eq a b) : motive b :=
  Eq.rec (motive := fun x _ => motive x) m h

theorem Eq.symm {α : Sort u} {a b : α} (h : Eq a b) : Eq b a :=
  Eq.rec (motive := fun x _ => Eq x a) Eq.refl h

inductive HEq {α : Sort u} (a : α) : {β : Sort u} → β → Prop | refl : HEq a a

theorem heq_of_eq {α : Sort u} {a b : α} (h : Eq a b) : HEq a b :=
  Eq.rec (motive := fun x _ => HEq a x) HEq.refl h

theorem eq_of_heq {α : Sort u} {a b : α} (h : HEq a b) : Eq a b :=
  have cast (β : Sort u) (y : β) (h : HEq a y) :
      ∀ e : Eq α β, Eq (@Eq.rec (Sort u) α (fun γ _ => γ) a β e) y :=
    h.rec fun _ => Eq.refl
  cast α b h Eq.refl

def id {α : Sort u} (a : α) : α := a
def Function.const {α : Sort u} (β : Sort v) (a : α) : β → α := fun _ => a

inductive Nat
  | zero
  | succ (n : Nat)

class OfNat (α : Type u) (_ : Nat) where
  ofNat : α

@[default_instance] instance instOfNatNat (n : Nat) : OfNat Nat n := ⟨n⟩

axiom String : Type

inductive Lean.Name
  | anonymous
  | str (pre : Lean.Name) (s : String)
  | num (pre : Lean.Name) (i : Nat)

axiom sorryAx (α : Sort u) (synthetic : Bool) : α

/-! ## Logic -/

inductive False : Prop

def False.elim {α : Sort u} (h : False) : α := False.rec (fun _ => α) h

def Not (p : Prop) : Prop := p → False

inductive Or (p q : Prop) : Prop
  | inl (h : p)
  | inr (h : q)

structure Iff (p q : Prop) : Prop where
  intro ::
  mp : p → q
  mpr : q → p

inductive Exists {α : Sort u} (p : α → Prop) : Prop
  | intro (w : α) (h : p w)

theorem congrFun {α : Sort u} {β : Sort v} {f g : α → β} (h : Eq f g) (a : α) : Eq (f a) (g a) :=
  @Eq.rec (α → β) f (fun k _ => Eq (f a) (k a)) Eq.refl g h

theorem ne_not_self {p : Prop} (h : Eq p (Not p)) : False :=
  have no : Not p := fun yes => Eq.ndrec (motive := fun q => q) yes h yes
  no (Eq.ndrec (motive := fun q => q) no h.symm)

/-! ## Sets, numbers and vectors -/

def Set (α : Type u) : Type u := α → Prop

def Surjective {α : Sort u} {β : Sort v} (f : α → β) : Prop :=
  ∀ b, Exists fun a => Eq (f a) b

def Nat.add (m : Nat) : Nat → Nat
  | .zero => m
  | .succ n => .succ (Nat.add m n)

/-! Lean's unifier writes `n.succ.succ` as `n + 2`, so it needs these. -/

class Add (α : Type u) where
  add : α → α → α

class HAdd (α : Type u) (β : Type v) (γ : Type w) where
  hAdd : α → β → γ

instance instHAdd {α : Type u} [Add α] : HAdd α α α := ⟨Add.add⟩
instance instAddNat : Add Nat := ⟨Nat.add⟩

inductive Vec (α : Type) : Nat → Type
  | nil : Vec α .zero
  | cons {n : Nat} (head : α) (tail : Vec α n) : Vec α (.succ n)
