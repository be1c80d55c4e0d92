/-! Loops whose cases `grind` does not close unaided, or whose invariant has an inner quantifier. -/

def meets (l : List Nat) (i j : Nat) : Bool :=
  if i < j then (if l[i]? = l[j]? then meets l (i + 1) (j - 1) else false) else true

def evenMirror (l : List Nat) : Bool :=
  let kept := l.filter (· % 2 = 0)
  if kept.length = 0 then true else meets kept 0 (kept.length - 1)

theorem prepared_input (l : List Nat) :
    evenMirror l = true ↔ l.filter (· % 2 = 0) = (l.filter (· % 2 = 0)).reverse := sorry

def turn (b : Array Nat) (i : Nat) : Array Nat :=
  if i < b.size / 2 then
    turn ((b.set! i b[b.size - 1 - i]!).set! (b.size - 1 - i) b[i]!) (i + 1)
  else b
termination_by b.size / 2 - i
decreasing_by simp; omega

theorem in_place (a : Array Nat) :
    (turn a 0).size = a.size ∧ ∀ k, k < a.size → (turn a 0)[k]! = a[a.size - 1 - k]! := sorry

def least (l : List Int) : Option Int :=
  l.foldl (fun best x => match best with | none => some x | some m => some (min m x)) none

theorem best_so_far (l : List Int) (m : Int) (h : least l = some m) : m ∈ l := sorry

def allSmall (a : Array Nat) (i : Nat) (ok : Bool) : Bool :=
  if i < a.size then allSmall a (i + 1) (ok && a[i]! < 9) else ok

theorem by_flag (a : Array Nat) : allSmall a 0 true = true ↔ a.all (· < 9) = true := sorry

def countDown (p : Nat → Bool) : Nat → Nat → Nat
  | 0, n => n
  | i + 1, n => countDown p i (if p i then n + 1 else n)

theorem over_range (p : Nat → Bool) (n : Nat) :
    countDown p n 0 = ((List.range n).filter p).length := sorry
