/-! Goals that a term over the lemmas above them closes. -/

class Setoidal (α : Type) where
  Same : α → α → Prop
  op : α → α → α
  Valid : Nat → α → Prop
  symm {a b} : Same a b → Same b a
  trans {a b c} : Same a b → Same b c → Same a c
  comm {a b} : Same (op a b) (op b a)
  assoc {a b c} : Same (op a (op b c)) (op (op a b) c)
  op_right (c) {a b} : Same a b → Same (op c a) (op c b)
  valid_same {n a b} : Same a b → Valid n a → Valid n b
  valid_left {n a b} : Valid n (op a b) → Valid n a
open Setoidal
variable {α : Type} [Setoidal α]

class Thin (α : Type) [Setoidal α] : Prop where
  all : ∀ a b : α, Same a b

theorem same_of_thin [Thin α] {a b : α} : Same a b := Thin.all a b

def Below (a b : α) : Prop := ∃ c, Same b (op a c)
def Update (a b : α) : Prop := ∀ {n} c, Valid n (op a c) → Valid n (op b c)

example {a b c : α} (h : Same a b) : Same (op a c) (op b c) := sorry
example {n} {a b : α} (h : Same a b) : Valid n a ↔ Valid n b := sorry
example {n} {a b : α} : Valid n (op a b) → Valid n b := sorry
example {a b c : α} (h : Below a b) : Below (op c a) (op c b) := sorry
example {a b c : α} (h : Update a b) (s : ∀ d, Same (op b d) (op c d)) :
    Update a c := sorry
example {n} {a b c : α} (h : Update a b) (v : Valid n (op c a)) : Valid n b := sorry

inductive Reaches : α → α → Prop
  | same {a b} (h : Same a b) : Reaches a b
  | step {a b} (c) (h : Reaches a b) : Reaches (op a c) b

example {a b c : α} (h : Same a b) : Reaches (op (op c b) a) (op c a) := sorry
