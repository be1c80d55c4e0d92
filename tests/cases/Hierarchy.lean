prelude
import Basics
/-! Mathlib's idioms in small: a deep hierarchy with diamonds, a bundled map, a sealed definition. -/
set_option genInjectivity false
set_option genCtorIdx false
set_option genSizeOf false
noncomputable section
theorem Eq.mpr {p q : Prop} (h : Eq p q) (b : q) : p := h ▸ b
theorem Eq.mp {p q : Prop} (h : Eq p q) (a : p) : q := h ▸ a

class Mul (α : Type) where mul : α → α → α
class One (α : Type) where one : α
class Inv (α : Type) where inv : α → α
export Mul (mul)
export One (one)
export Inv (inv)
class Semigroup (α : Type) extends Mul α where
  protected assoc : ∀ a b c : α, Eq (mul (mul a b) c) (mul a (mul b c))
class CommMagma (α : Type) extends Mul α where protected comm : ∀ a b : α, Eq (mul a b) (mul b a)
class CommSemigroup (α : Type) extends Semigroup α, CommMagma α
class MulOneClass (α : Type) extends One α, Mul α where protected unit : ∀ a : α, Eq (mul a one) a
class Monoid (α : Type) extends Semigroup α, MulOneClass α
class CommMonoid (α : Type) extends Monoid α, CommSemigroup α
class InvolutiveInv (α : Type) extends Inv α where protected twice : ∀ a : α, Eq (inv (inv a)) a
class Group (α : Type) extends Monoid α, Inv α
class CommGroup (α : Type) extends Group α, CommMonoid α
axiom Group.twice {α : Type} [Group α] (a : α) : Eq (inv (inv a)) a
instance Group.toInvolutiveInv {α : Type} [Group α] : InvolutiveInv α := ⟨Group.twice⟩

theorem mul_comm {α : Type} [CommMagma α] (a b : α) : Eq (mul a b) (mul b a) := CommMagma.comm a b
theorem mul_one {α : Type} [MulOneClass α] (a : α) : Eq (mul a one) a := MulOneClass.unit a
theorem inv_inv {α : Type} [InvolutiveInv α] (a : α) : Eq (inv (inv a)) a := InvolutiveInv.twice a

axiom Circle : Type
axiom Circle.group : CommGroup Circle
instance Circle.instCommGroup : CommGroup Circle := Circle.group

class FunLike (F : Type) (α β : Type) where coe : F → α → β
structure Hom (α β : Type) [Mul α] [Mul β] where
  toFun : α → β
  protected law : ∀ a b, Eq (toFun (mul a b)) (mul (toFun a) (toFun b))
instance {α β : Type} [Mul α] [Mul β] : FunLike (Hom α β) α β := ⟨Hom.toFun⟩
class HomClass (F α β : Type) [Mul α] [Mul β] [FunLike F α β] : Prop where
  protected law : ∀ (f : F) (a b : α),
    Eq (FunLike.coe f (mul a b) : β) (mul (FunLike.coe f a) (FunLike.coe f b))
instance {α β : Type} [Mul α] [Mul β] : HomClass (Hom α β) α β := ⟨Hom.law⟩
theorem map_mul {F α β : Type} [Mul α] [Mul β] [FunLike F α β] [HomClass F α β] (f : F) (a b : α) :
    Eq (FunLike.coe f (mul a b) : β) (mul (FunLike.coe f a) (FunLike.coe f b)) := HomClass.law f a b

structure Wrapped (α : Type) (a : α) where
  val : α
  same : Eq val a
opaque wrapped (α : Type) [Mul α] (a : α) : Wrapped α (mul a a) := ⟨_, .refl⟩
@[irreducible] def square {α : Type} [Mul α] (a : α) : α := (wrapped α a).val
attribute [local semireducible] square in
theorem square_def {α : Type} [Mul α] (a : α) : Eq (square a) (mul a a) := (wrapped α a).same

example {α : Type} [CommGroup α] (a : α) : Eq (mul one (inv (inv a))) a := sorry
example (a : Circle) : Eq (mul one (inv (inv a))) a := sorry
example {α β : Type} [CommGroup α] [CommMonoid β] (f : Hom α β) (a : α) :
    Eq (FunLike.coe f (square (mul a one)) : β) (square (FunLike.coe f a)) := sorry
