/-! Run `canonical-server prove Tour/Holes.lean`. Each `sorry` is searched. -/

inductive Tree where
  | leaf
  | node (left : Tree) (key : Nat) (right : Tree)

def Tree.keys : Tree → List Nat
  | leaf => []
  | node l k r => l.keys ++ k :: r.keys

def Tree.mirror : Tree → Tree
  | leaf => leaf
  | node l k r => node r.mirror k l.mirror

/-- A proof by induction. -/
theorem keys_mirror (t : Tree) : t.mirror.keys = t.keys.reverse := sorry

/-- This one is false. -/
theorem mirror_keeps (t : Tree) : t.mirror.keys = t.keys := sorry

def Tree.collect : Tree → List Nat → List Nat
  | leaf, found => found
  | node l k r, found => l.collect (k :: r.collect found)

/-- No induction proves this as it stands. It takes a more general lemma. -/
theorem collect_nil (t : Tree) : t.collect [] = t.keys := sorry

def largest (a : Array Nat) (i best : Nat) : Nat :=
  if i < a.size then largest a (i + 1) (max best a[i]!) else best

/-- This takes an invariant of the loop. -/
theorem le_largest (a : Array Nat) : ∀ k < a.size, a[k]! ≤ largest a 0 0 := sorry
