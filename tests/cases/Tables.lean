import Std.Data.HashMap
import Std.Data.HashSet
import Std.Data.TreeMap
open Std

def hasDup (l : List Nat) : Bool := Id.run do
  let mut seen : HashSet Nat := ∅
  for x in l do
    if x ∈ seen then return true
    seen := seen.insert x
  return false
theorem hasDup_iff (l : List Nat) : hasDup l = false ↔ l.Nodup := sorry

def counter (l : List Int) : HashMap Int Nat :=
  l.foldl (fun m x => m.insert x (m.getD x 0 + 1)) {}
theorem counter_getD (l : List Int) (x : Int) : (counter l).getD x 0 = l.count x := sorry

def tally (a : Array Nat) : TreeMap Nat Nat :=
  a.foldl (init := ∅) fun m x => m.alter x (some <| ·.getD 0 + 1)
theorem mem_tally (a : Array Nat) (x : Nat) : x ∈ tally a ↔ x ∈ a := sorry

def dedup (l : List Nat) : List Nat := go l ∅ []
where go : List Nat → HashSet Nat → List Nat → List Nat
  | [], _, acc => acc.reverse
  | x :: xs, seen, acc => if seen.contains x then go xs seen acc else go xs (seen.insert x) (x :: acc)
theorem dedup_spec (l : List Nat) : (dedup l).Nodup ∧ ∀ x, x ∈ dedup l ↔ x ∈ l := sorry

def twoSum (a : Array Int) (t : Int) : Option (Nat × Nat) := Id.run do
  let mut pos : HashMap Int Nat := {}
  for i in [0:a.size] do
    if let some j := pos[t - a[i]!]? then return some (j, i)
    pos := pos.insert a[i]! i
  return none
theorem twoSum_sound (a : Array Int) (t : Int) (i j : Nat) (h : twoSum a t = some (i, j)) :
    a[i]! + a[j]! = t := sorry
