/-! True statements about loops, model-written. The prover for loops was tuned on them. -/

def countFrom (a : Array Int) (i n : Nat) : Nat :=
  if h : i < a.size then countFrom a (i + 1) (if a[i] < 0 then n + 1 else n) else n

theorem countFrom_eq (a : Array Int) : countFrom a 0 0 = (a.toList.filter (· < 0)).length := sorry

def sumDown (a : Array Nat) : Nat → Nat → Nat
  | 0, s => s
  | i + 1, s => sumDown a i (a[i]! + s)

theorem sumDown_eq (a : Array Nat) : sumDown a a.size 0 = a.toList.sum := sorry

def weight : List Nat → Nat
  | [] => 0
  | x :: xs => 2 * x + weight xs

def weigh (xs : List Nat) (i w : Nat) : Nat :=
  if h : i < xs.length then weigh xs (i + 1) (w + xs[i] + xs[i]) else w

theorem weigh_eq (xs : List Nat) : weigh xs 0 0 = weight xs := sorry

def added (a b : Array Int) : Array Int :=
  let rec go (i : Nat) (c : Array Int) : Array Int :=
    if i < a.size then go (i + 1) (c.set! i (a[i]! + b[i]!)) else c
  go 0 (Array.replicate a.size 0)

theorem added_spec (a b : Array Int) :
    (added a b).size = a.size ∧ ∀ k < a.size, (added a b)[k]! = a[k]! + b[k]! := sorry

def sameFrom (a b : Array Nat) (i : Nat) : Bool :=
  if i < a.size then a[i]! == b[i]! && sameFrom a b (i + 1) else true

theorem sameFrom_iff (a b : Array Nat) : sameFrom a b 0 ↔ ∀ k < a.size, a[k]! = b[k]! := sorry

def byAdding (x : Nat) (n acc : Nat) : Nat := if n = 0 then acc else byAdding x (n - 1) (acc + x)

theorem byAdding_eq (x n : Nat) : byAdding x n 0 = x * n := sorry

def logFloor (n : Nat) : Nat → Nat → Nat → Nat
  | 0, _, e => e
  | fuel + 1, p, e => if 2 * p ≤ n then logFloor n fuel (2 * p) (e + 1) else e

theorem logFloor_le (n : Nat) (h : 0 < n) : 2 ^ logFloor n n 1 0 ≤ n := sorry

def copied (a : Array Nat) (i : Nat) (out : Array Nat) : Array Nat :=
  if h : i < a.size then copied a (i + 1) (out.push (a[i] + 1)) else out

theorem copied_eq (a : Array Nat) : copied a 0 #[] = a.map (· + 1) := sorry

def longest : List (List Nat) → Nat → Nat
  | [], best => best
  | l :: ls, best => longest ls (max best l.length)

theorem le_longest (ls : List (List Nat)) : ∀ l ∈ ls, l.length ≤ longest ls 0 := sorry

def signs (xs : List Int) : Nat × Nat :=
  xs.foldl (fun (p, n) (x : Int) => if x < 0 then (p, n + 1) else (p + 1, n)) (0, 0)

theorem signs_spec (xs : List Int) :
    (signs xs).2 = xs.countP (· < 0) ∧ (signs xs).1 + (signs xs).2 = xs.length := sorry

def best (xs : List Nat) : Option Nat :=
  xs.foldl (fun b x => match b with | none => some x | some m => some (max m x)) none

theorem best_mem (xs : List Nat) (m : Nat) (h : best xs = some m) : m ∈ xs := sorry

def backwards (a : Array Nat) : List Nat := a.foldl (fun l x => x :: l) []

theorem backwards_length (a : Array Nat) : (backwards a).length = a.size := sorry

def evensUpTo (n : Nat) : Nat := (List.range n).foldl (fun s i => s + 2 * (i + 1)) 0

theorem evensUpTo_eq (n : Nat) : evensUpTo n = n * (n + 1) := sorry

def bounded (xs : List Nat) : Nat × Nat := xs.foldr (fun x (m, s) => (max m x, s + x)) (0, 0)

theorem bounded_le (xs : List Nat) : (bounded xs).1 ≤ (bounded xs).2 := sorry

def top (a : Array Nat) : Nat := Id.run do
  let mut m := 0
  for i in [0:a.size] do
    if m < a[i]! then m := a[i]!
  return m

theorem le_top (a : Array Nat) : ∀ k < a.size, a[k]! ≤ top a := sorry

def findOdd (xs : List Nat) : Option Nat := Id.run do
  for x in xs do
    if x % 2 = 1 then return some x
  return none

theorem findOdd_some (xs : List Nat) (r : Nat) (h : findOdd xs = some r) : r ∈ xs ∧ r % 2 = 1 := sorry

def noneBig (a : Array Nat) : Bool := Id.run do
  let mut ok := true
  for x in a do
    if 3 < x then
      ok := false
      break
  return ok

theorem noneBig_iff (a : Array Nat) : noneBig a ↔ ∀ x ∈ a, x ≤ 3 := sorry

def indices (n : Nat) : Array Nat := Id.run do
  let mut out := #[]
  for i in 0...n do
    out := out.push (2 * i)
  return out

theorem indices_spec (n : Nat) : (indices n).size = n ∧ ∀ k < n, (indices n)[k]! = 2 * k := sorry

def meanParts (xs : List Nat) : Nat × Nat := Id.run do
  let mut s := 0
  let mut n := 0
  for x in xs do
    if x = 0 then continue
    s := s + x
    n := n + 1
  return (s, n)

theorem meanParts_le (xs : List Nat) : (meanParts xs).2 ≤ (meanParts xs).1 := sorry

def bySize (a : Array Nat) : Nat := Id.run do
  let mut s := 0
  for h : i in [0:a.size] do
    s := s + a[i]
  return s

theorem bySize_eq (a : Array Nat) : bySize a = a.toList.sum := sorry

def halves (xs : List Nat) : Option (List Nat) := do
  let mut out := []
  for x in xs do
    guard (x % 2 = 0)
    out := x / 2 :: out
  return out

theorem halves_length (xs ys : List Nat) (h : halves xs = some ys) : ys.length = xs.length := sorry

def noZero (xs : List Nat) : Except Nat Unit := do
  for x in xs do
    if x = 0 then throw x

theorem noZero_ok (xs : List Nat) (h : noZero xs = .ok ()) : 0 ∉ xs := sorry

def counting (xs : List Nat) : StateM Nat Unit := do
  for _ in xs do
    let n ← get
    set (n + 2)

theorem counting_eq (xs : List Nat) : ((counting xs).run 0).2 = 2 * xs.length := sorry

def twice (xs ys : List Nat) : Nat := Id.run do
  let mut s := 0
  for x in xs do
    s := s + x
  for y in ys do
    s := s + y
  return s

theorem twice_eq (xs ys : List Nat) : twice xs ys = xs.sum + ys.sum := sorry

def cells (rows : List (List Nat)) : Nat := Id.run do
  let mut n := 0
  for row in rows do
    for _ in row do
      n := n + 1
  return n

theorem cells_eq (rows : List (List Nat)) : cells rows = rows.flatten.length := sorry

def covers (xs ys : List Nat) : Bool := Id.run do
  for x in xs do
    let mut found := false
    for y in ys do
      if x = y then found := true
    if !found then return false
  return true

theorem covers_subset (xs ys : List Nat) (h : covers xs ys = true) : ∀ x ∈ xs, x ∈ ys := sorry
