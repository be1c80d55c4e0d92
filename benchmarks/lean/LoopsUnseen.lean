/-! Forty true statements about loops. They are model-written, and were fixed before the prover for
loops existed. Tune on `Loops.lean`, and not on these. -/

namespace Recursion

def productFrom (a : Array Nat) (i p : Nat) : Nat :=
  if h : i < a.size then productFrom a (i + 1) (p * a[i]) else p

theorem productFrom_all (a : Array Nat) : productFrom a 0 1 = a.toList.foldl (· * ·) 1 := sorry

def squares (a : Array Nat) : Array Nat := go 0 #[]
where
  go (i : Nat) (out : Array Nat) : Array Nat :=
    if i < a.size then go (i + 1) (out.push (a[i]! * a[i]!)) else out

theorem squares_spec (a : Array Nat) :
    (squares a).size = a.size ∧ ∀ k < a.size, (squares a)[k]! = a[k]! * a[k]! := sorry

def allPositive (a : Array Int) : Bool :=
  let rec check (i : Nat) : Bool :=
    if i < a.size then (if a[i]! ≤ 0 then false else check (i + 1)) else true
  check 0

theorem allPositive_iff (a : Array Int) : allPositive a = true ↔ ∀ k < a.size, 0 < a[k]! := sorry

def lastIndex (a : Array Nat) (key : Nat) : Nat → Option Nat
  | 0 => none
  | n + 1 => if a[n]! = key then some n else lastIndex a key n

theorem lastIndex_last (a : Array Nat) (key r : Nat) (h : lastIndex a key a.size = some r) :
    r < a.size ∧ a[r]! = key ∧ ∀ k, r < k → k < a.size → a[k]! ≠ key := sorry

def argMax (a : Array Int) (i best : Nat) : Nat :=
  if i < a.size then argMax a (i + 1) (if a[best]! < a[i]! then i else best) else best

theorem argMax_spec (a : Array Int) (h : 0 < a.size) :
    argMax a 1 0 < a.size ∧ ∀ k < a.size, a[k]! ≤ a[argMax a 1 0]! := sorry

def divide (d : Nat) : Nat → Nat → Nat → Nat × Nat
  | 0, q, r => (q, r)
  | fuel + 1, q, r => if r < d then (q, r) else divide d fuel (q + 1) (r - d)

theorem divide_spec (n d : Nat) : (divide d n 0 n).1 * d + (divide d n 0 n).2 = n := sorry

def triangle (n : Nat) : Nat := go 0 0
where
  go (i s : Nat) : Nat := if i < n then go (i + 1) (s + i + 1) else s

theorem triangle_double (n : Nat) : 2 * triangle n = n * (n + 1) := sorry

def fact : Nat → Nat
  | 0 => 1
  | n + 1 => (n + 1) * fact n

def factDown : Nat → Nat → Nat
  | 0, acc => acc
  | n + 1, acc => factDown n (acc * (n + 1))

theorem factDown_eq (n : Nat) : factDown n 1 = fact n := sorry

def isAscending (a : Array Nat) (i : Nat) : Bool :=
  if i + 1 < a.size then (if a[i]! ≤ a[i + 1]! then isAscending a (i + 1) else false) else true

theorem isAscending_spec (a : Array Nat) (h : isAscending a 0 = true) :
    ∀ k, k + 1 < a.size → a[k]! ≤ a[k + 1]! := sorry

def mirrored (a : Array Nat) (lo hi : Nat) : Bool :=
  if lo < hi then (if a[lo]! = a[hi]! then mirrored a (lo + 1) (hi - 1) else false) else true
termination_by hi - lo

theorem mirrored_spec (a : Array Nat) (h : mirrored a 0 (a.size - 1) = true) :
    ∀ k < a.size, a[k]! = a[a.size - 1 - k]! := sorry

def fillWith (v : Nat) (i : Nat) (a : Array Nat) : Array Nat :=
  if i < a.size then fillWith v (i + 1) (a.set! i v) else a
termination_by a.size - i
decreasing_by simp; omega

theorem fillWith_spec (v : Nat) (a : Array Nat) :
    (fillWith v 0 a).size = a.size ∧ ∀ k < a.size, (fillWith v 0 a)[k]! = v := sorry

def keepEven : List Nat → List Nat → List Nat
  | [], kept => kept.reverse
  | x :: xs, kept => if x % 2 = 0 then keepEven xs (x :: kept) else keepEven xs kept

theorem keepEven_eq (xs : List Nat) : keepEven xs [] = xs.filter (· % 2 = 0) := sorry

def position (key : Nat) : List Nat → Nat → Option Nat
  | [], _ => none
  | x :: xs, i => if x = key then some i else position key xs (i + 1)

theorem position_some (key r : Nat) (xs : List Nat) (h : position key xs 0 = some r) :
    xs[r]? = some key := sorry

def occurrences (a : Array Nat) (key : Nat) : Nat := go a.size 0
where
  go : Nat → Nat → Nat
    | 0, c => c
    | i + 1, c => go i (if a[i]! = key then c + 1 else c)

theorem occurrences_le (a : Array Nat) (key : Nat) : occurrences a key ≤ a.size := sorry

def lowerBound (a : Array Nat) (key lo hi : Nat) : Nat :=
  if lo < hi then
    if a[(lo + hi) / 2]! < key then lowerBound a key ((lo + hi) / 2 + 1) hi
    else lowerBound a key lo ((lo + hi) / 2)
  else lo

theorem lowerBound_below (a : Array Nat) (key : Nat)
    (sorted : ∀ j < a.size, ∀ i ≤ j, a[i]! ≤ a[j]!) :
    ∀ k < lowerBound a key 0 a.size, a[k]! < key := sorry

def commonDivisor (a b : Nat) : Nat :=
  if h : b = 0 then a else commonDivisor b (a % b)
termination_by b
decreasing_by exact Nat.mod_lt _ (by omega)

theorem commonDivisor_eq (a b : Nat) : commonDivisor a b = Nat.gcd b a := sorry

end Recursion

namespace Folds

def smallest (x : Int) (xs : List Int) : Int := xs.foldl (fun m y => if y < m then y else m) x

theorem smallest_spec (x : Int) (xs : List Int) :
    smallest x xs ∈ x :: xs ∧ ∀ y ∈ xs, smallest x xs ≤ y := sorry

def sumAndCount (xs : List Nat) : Nat × Nat := xs.foldl (fun (s, c) x => (s + x, c + 1)) (0, 0)

theorem sumAndCount_eq (xs : List Nat) : sumAndCount xs = (xs.sum, xs.length) := sorry

def separate (xs : List Nat) : List Nat × List Nat :=
  xs.foldl (fun (lo, hi) x => if x < 10 then (x :: lo, hi) else (lo, x :: hi)) ([], [])

theorem separate_length (xs : List Nat) :
    (separate xs).1.length + (separate xs).2.length = xs.length := sorry

def distinct (xs : List Nat) : List Nat :=
  xs.foldl (fun seen x => if x ∈ seen then seen else x :: seen) []

theorem distinct_spec (xs : List Nat) : (distinct xs).Nodup ∧ ∀ x, x ∈ distinct xs ↔ x ∈ xs := sorry

def anyNegative (a : Array Int) : Bool := a.foldl (fun seen x => seen || decide (x < 0)) false

theorem anyNegative_iff (a : Array Int) : anyNegative a = true ↔ ∃ x ∈ a, x < 0 := sorry

def oddSum (n : Nat) : Nat := (List.range n).foldl (fun s i => s + (2 * i + 1)) 0

theorem oddSum_square (n : Nat) : oddSum n = n * n := sorry

def span (x : Nat) (xs : List Nat) : Nat × Nat :=
  xs.foldl (fun (lo, hi) y => (min lo y, max hi y)) (x, x)

theorem span_holds (x : Nat) (xs : List Nat) :
    ∀ y ∈ xs, (span x xs).1 ≤ y ∧ y ≤ (span x xs).2 := sorry

def doubledFromRight (xs : List Nat) : List Nat × Nat :=
  xs.foldr (fun x (ys, n) => (2 * x :: ys, n + 1)) ([], 0)

theorem doubledFromRight_length (xs : List Nat) :
    (doubledFromRight xs).1.length = (doubledFromRight xs).2 := sorry

end Folds

namespace Blocks

def total (a : Array Nat) : Nat := Id.run do
  let mut s := 0
  for x in a do
    s := s + 3 * x
  return s

theorem total_eq (a : Array Nat) : total a = 3 * a.toList.sum := sorry

def holds (xs : List Nat) (key : Nat) : Bool := Id.run do
  for x in xs do
    if x = key then return true
  return false

theorem holds_iff (xs : List Nat) (key : Nat) : holds xs key = true ↔ key ∈ xs := sorry

def power (b n : Nat) : Nat := Id.run do
  let mut p := 1
  for _ in [0:n] do
    p := p * b
  return p

theorem power_eq (b n : Nat) : power b n = b ^ n := sorry

def positives (xs : List Int) : List Int := Id.run do
  let mut out := []
  for x in xs do
    if x ≤ 0 then continue
    out := out ++ [x]
  return out

theorem positives_pos (xs : List Int) : ∀ x ∈ positives xs, 0 < x ∧ x ∈ xs := sorry

def leadingZeros (xs : List Nat) : Nat := Id.run do
  let mut n := 0
  for x in xs do
    if x ≠ 0 then break
    n := n + 1
  return n

theorem leadingZeros_le (xs : List Nat) : leadingZeros xs ≤ xs.count 0 := sorry

def firstAbove (a : Array Nat) (limit : Nat) : Option Nat := Id.run do
  for i in [0:a.size] do
    if limit < a[i]! then return some i
  return none

theorem firstAbove_none (a : Array Nat) (limit : Nat) (h : firstAbove a limit = none) :
    ∀ k < a.size, a[k]! ≤ limit := sorry

def fib : Nat → Nat
  | 0 => 0
  | 1 => 1
  | n + 2 => fib n + fib (n + 1)

def fibLoop (n : Nat) : Nat := Id.run do
  let mut a := 0
  let mut b := 1
  for _ in List.range n do
    (a, b) := (b, a + b)
  return a

theorem fibLoop_eq (n : Nat) : fibLoop n = fib n := sorry

def sumBelow (limit : Nat) (xs : List Nat) : Option Nat := do
  let mut s := 0
  for x in xs do
    if limit ≤ x then none
    s := s + x
  return s

theorem sumBelow_some (limit r : Nat) (xs : List Nat) (h : sumBelow limit xs = some r) :
    r = xs.sum := sorry

def checkAll (xs : List Int) : Except String Nat := do
  let mut n := 0
  for x in xs do
    if x < 0 then throw "negative"
    n := n + 1
  return n

theorem checkAll_ok (xs : List Int) (h : ∀ x ∈ xs, 0 ≤ x) : checkAll xs = .ok xs.length := sorry

def tally (xs : List Nat) : StateM Nat Unit := do
  for x in xs do
    modify (· + x)

theorem tally_state (xs : List Nat) (s : Nat) : ((tally xs).run s).2 = s + xs.sum := sorry

end Blocks

namespace Several

def spread (xs : List Nat) : Nat × Nat := Id.run do
  let mut top := 0
  for x in xs do
    if top < x then top := x
  let mut n := 0
  for x in xs do
    if x ≤ top then n := n + 1
  return (top, n)

theorem spread_counts_all (xs : List Nat) : (spread xs).2 = xs.length := sorry

def joined (a b : Array Nat) : Array Nat := Id.run do
  let mut out := #[]
  for x in a do
    out := out.push x
  for x in b do
    out := out.push x
  return out

theorem joined_size (a b : Array Nat) : (joined a b).size = a.size + b.size := sorry

def area (n m : Nat) : Nat := Id.run do
  let mut cells := 0
  for _ in [0:n] do
    for _ in [0:m] do
      cells := cells + 1
  return cells

theorem area_eq (n m : Nat) : area n m = n * m := sorry

def grandTotal (rows : List (List Nat)) : Nat :=
  rows.foldl (fun s row => row.foldl (fun t x => t + x) s) 0

theorem grandTotal_eq (rows : List (List Nat)) : grandTotal rows = (rows.map List.sum).sum := sorry

def appearsFrom (b : Array Nat) (x j : Nat) : Bool :=
  if j < b.size then (if b[j]! = x then true else appearsFrom b x (j + 1)) else false

def meets (a b : Array Nat) (i : Nat) : Bool :=
  if i < a.size then (if appearsFrom b a[i]! 0 then true else meets a b (i + 1)) else false

theorem meets_false (a b : Array Nat) (h : meets a b 0 = false) :
    ∀ i < a.size, ∀ j < b.size, b[j]! ≠ a[i]! := sorry

def pairCount (xs ys : List Nat) : Nat := Id.run do
  let mut n := 0
  for x in xs do
    for y in ys do
      if x < y then n := n + 1
  return n

theorem pairCount_le (xs ys : List Nat) : pairCount xs ys ≤ xs.length * ys.length := sorry

end Several
