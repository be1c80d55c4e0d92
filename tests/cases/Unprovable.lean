prelude
import Basics
/-! No hole here may be solved. -/
noncomputable section

inductive Empty : Type

theorem nothing : False := sorry
def noElement : Empty := sorry
theorem peirce (A B : Prop) : ((A → B) → A) → A := sorry
def dataFromExists (α : Type) (h : Exists fun _ : α => True) : α := sorry
def dataFromOr (α : Type) (A B : Prop) (f : A → α) (g : B → α) (h : Or A B) : α := sorry

axiom P : Nat → Prop

theorem admitted : P 1 := sorry
theorem restsOnSorry : P 1 := admitted
theorem notFromSorry : P 1 := sorry

theorem notFromLater (n : Nat) (h : ∀ m, P m → P m.succ) : P n := sorry
axiom later (n : Nat) : P n
