import Std.Tactic.Do

open Std.Do
set_option mvcgen.warning false

def total (l : List Nat) : Nat := Id.run do
  let mut s := 0
  for x in l do
    s := s + x
  return s

theorem whole (l : List Nat) : total l = l.sum := sorry

theorem asked (l : List Nat) : total l = l.sum := by
  generalize h : total l = r
  apply Id.of_wp_run_eq h
  mvcgen invariants
  · sorry
  with grind

def counted (n : Nat) : Id (Array Nat) := do
  let mut out := #[]
  for i in [0:n] do
    out := out.push i
  return out

theorem triple (n : Nat) : ⦃⌜True⌝⦄ counted n ⦃⇓ r => ⌜r.size = n⌝⦄ := sorry

theorem with_cases (n : Nat) : ⦃⌜True⌝⦄ counted n ⦃⇓ r => ⌜r.size = n⌝⦄ := by
  mvcgen [counted]
  case inv1 => sorry
  all_goals sorry

def hasZero (l : List Nat) : Bool := Id.run do
  for x in l do
    if x = 0 then return true
  return false

theorem returning (l : List Nat) : hasZero l = true ↔ 0 ∈ l := by
  generalize h : hasZero l = r
  apply Id.of_wp_run_eq h
  mvcgen invariants
  · sorry
  with grind

def addAll (l : List Nat) : StateM Nat Unit := do
  for x in l do
    modify (· + x)

theorem stateful (l : List Nat) (n : Nat) :
    ⦃fun s => ⌜s = n⌝⦄ addAll l ⦃⇓ _ s => ⌜s = n + l.sum⌝⦄ := sorry

def both (a b : List Nat) : Nat := Id.run do
  let mut s := 0
  for x in a do
    s := s + x
  for y in b do
    s := s + y
  return s

theorem one_after_another (a b : List Nat) : both a b = a.sum + b.sum := by
  generalize h : both a b = r
  apply Id.of_wp_run_eq h
  mvcgen invariants
  · sorry
  · sorry
  with grind

def spread (a : List Int) (b : List Nat) : Int := Id.run do
  let mut s := 0
  for x in a do
    s := s + x
  let mut n := 0
  for y in b do
    if y = 0 then n := n + 1
  return s - (n : Nat)

theorem side_by_side (a : List Int) (b : List Nat) : spread a b = a.sum - b.count 0 := by
  generalize h : spread a b = r
  apply Id.of_wp_run_eq h
  mvcgen
  case inv1 => sorry
  case inv2 => sorry
  all_goals sorry

def doubled (a : List Nat) : Nat := Id.run do
  let mut out : List Nat := []
  for x in a do
    out := 2 * x :: out
  let mut s := 0
  for y in out do
    s := s + y
  return s

theorem piped (a : List Nat) : doubled a = 2 * a.sum := by
  generalize h : doubled a = r
  apply Id.of_wp_run_eq h
  mvcgen invariants
  · sorry
  · sorry
  with grind
