prelude
import Basics
noncomputable section
/-! Each goal is named for what holds at its hole. -/

def flip : Bool → Bool | .true => .false | .false => .true
class Marked (α : Type) where mark : α
@[reducible] def marked : Marked Bool := ⟨.true⟩
def Goal : Prop := True

theorem open_none : Goal := sorry
section
attribute [local irreducible] flip
attribute [local instance] marked
theorem shut_marked : Goal := sorry
end
theorem open_none_again : Goal := sorry
attribute [local irreducible] flip in
theorem shut_none : Goal := sorry

namespace Inner
scoped instance other : Marked Nat := ⟨.zero⟩
theorem open_other : Goal := sorry
end Inner
theorem open_none_outside : Goal := sorry
open scoped Inner in
theorem open_other_opened : Goal := sorry

attribute [irreducible] flip
attribute [instance] marked
theorem shut_marked_globally : Goal := sorry
section
attribute [local semireducible] flip
attribute [-instance] marked
theorem open_none_undone : Goal := sorry
end
theorem shut_marked_at_last : Goal := sorry
