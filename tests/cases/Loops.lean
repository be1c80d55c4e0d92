/-! One loop of each shape. -/

def scaled (a : Array Nat) (i acc : Nat) : Nat :=
  if h : i < a.size then scaled a (i + 1) (acc + 2 * a[i]) else acc

theorem by_index (a : Array Nat) : scaled a 0 0 = 2 * a.toList.sum := sorry

def seek (a : Array Nat) (i : Nat) : Option Nat :=
  if i < a.size then (if a[i]! = 1 then some i else seek a (i + 1)) else none

theorem with_early_exit (a : Array Nat) (h : seek a 0 = none) : ∀ k < a.size, a[k]! ≠ 1 := sorry

theorem by_fold (xs : List Nat) :
    ∀ x ∈ xs, x < xs.foldl (fun bound y => if bound ≤ y then y + 1 else bound) 0 := sorry

def hasZero (a : Array Nat) : Bool := Id.run do
  for i in [0:a.size] do
    if a[i]! = 0 then return true
  return false

theorem by_for (a : Array Nat) : hasZero a = true ↔ ∃ k < a.size, a[k]! = 0 := sorry

def refusing (xs : List Nat) : Except Nat Unit := do
  for x in xs do
    if x = 1 then throw x

theorem in_except (xs : List Nat) (h : refusing xs = .ok ()) : ∀ x ∈ xs, x ≠ 1 := sorry

def entries (rows : List (List Nat)) : Nat := Id.run do
  let mut n := 0
  for row in rows do
    for _ in row do
      n := n + 2
  return n

theorem nested (rows : List (List Nat)) : entries rows = 2 * rows.flatten.length := sorry

def area (w h : Nat) : Nat := Id.run do
  let mut cells := 0
  for _ in [0:w] do
    for _ in [0:h] do
      cells := cells + 1
  return cells

theorem by_product (w h : Nat) : area w h = w * h := sorry

def weight (xs : List Nat) : Nat := (xs.iter.map (· * 3)).fold (init := 0) (· + ·)

theorem by_iterator (xs : List Nat) : weight xs = (xs.map (· * 3)).sum := sorry

def product : List Nat → Nat
  | [] => 1
  | x :: xs => x * product xs

def summary (xs : List Nat) := (product xs, xs.length)

def summarize (xs : List Nat) : Nat × Nat := Id.run do
  let mut (p, n) := (1, 0)
  for x in xs do
    p := p * x
    n := n + 1
  return (p, n)

theorem against_recursion (xs : List Nat) : summarize xs = summary xs := sorry

structure Overflows (limit : Nat) (l : List Nat) : Prop where
  at_some_point : ∃ n, limit < (l.take n).sum

def spills (limit held : Nat) (l : List Nat) : Bool :=
  if limit < held then true
  else match l with
    | [] => false
    | x :: xs => spills limit (held + x) xs

theorem with_witness (limit : Nat) (l : List Nat) : spills limit 0 l = true ↔ Overflows limit l :=
  sorry

def lightsOn (presses : List Unit) : Bool := presses.foldl (fun isOn _ => !isOn) false

theorem by_parity (presses : List Unit) : lightsOn presses = true ↔ presses.length % 2 = 1 := sorry

set_option linter.deprecated false

def mirrored (s : String) : String := String.mk (s.data.foldl (fun acc c => c :: acc) [])

theorem by_old_names (s : String) : (mirrored s).toList = s.toList.reverse := sorry

def bump (steps : List Nat) : StateM Nat Unit := do
  for _ in steps do
    modify (· + 2)

theorem final_state (steps : List Nat) : ((bump steps).run 1).2 = 1 + 2 * steps.length := sorry

structure IsTotal (l : List Nat) (n : Nat) : Prop where
  is_sum : n = l.sum
  is_bound : ∀ x ∈ l, x ≤ n
  is_zero : l = [] → n = 0

theorem by_fields (l : List Nat) : IsTotal l (l.foldl (· + ·) 0) := sorry
