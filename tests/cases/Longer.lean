/-! Goals that take a fact first, a middle term, or cases that each end in their own way. -/

opaque weight : List Nat → Nat
axiom weight_lt (l : List Nat) : weight l < 2 ^ l.length
axiom weight_pos (l : List Nat) (h : l ≠ []) : 0 < weight l

theorem factsTogether (a b : List Nat) (h : a.length = b.length) :
    weight a + weight b < 2 * 2 ^ b.length := sorry

theorem middleTerm (l : List Nat) (n : Nat) (h : l.length ≤ n) : weight l < 2 ^ n := sorry

opaque Refines : Nat → Nat → Prop
opaque lower : Nat → Nat
axiom Refines.trans {a b c : Nat} : Refines a b → Refines b c → Refines a c
axiom lower_refines (a : Nat) : Refines (lower a) a

def lowerTimes : Nat → Nat → Nat
  | 0, a => lower a
  | n + 1, a => lower (lowerTimes n a)

theorem ownRelation (n a : Nat) : Refines (lowerTimes n a) a := sorry

def total : Nat → Nat
  | 0 => 0
  | n + 1 => total n + (n + 1)

theorem closedForm (n : Nat) : 2 * total n = n * (n + 1) := sorry

theorem evenProduct (n : Nat) : 2 ∣ n * (n + 1) := sorry

theorem dividesSum (a b c k : Nat) (h₁ : a ∣ b) (h₂ : b ∣ c) : a ∣ c * k + b := sorry

theorem foldKeepsSize (l : List Nat) (acc : Array Nat) :
    (l.foldl (fun acc i => let v := acc[i]?.getD 0; acc.set! i (v + 1)) acc).size = acc.size := sorry

theorem foldFromAnywhere (f : Nat → Nat) (l : List Nat) (acc : Nat) :
    l.foldl (fun s x => s + f x) acc = acc + l.foldl (fun s x => s + f x) 0 := sorry

inductive Tree where
  | leaf
  | node (left : Tree) (key : Nat) (right : Tree)

def Tree.ceiling (x : Nat) : Tree → Option Nat → Option Nat
  | .leaf, best => best
  | .node l k r, best =>
    match compare x k with
    | .lt => l.ceiling x (some k)
    | .gt => r.ceiling x best
    | .eq => some k

theorem eachCaseItsWay (t : Tree) (x y : Nat) : ∃ z, t.ceiling x (some y) = some z := sorry

inductive Cmd where
  | skip
  | tick
  | seq (a b : Cmd)

inductive Small : Cmd × Nat → Cmd × Nat → Prop where
  | tick (n) : Small (.tick, n) (.skip, n + 1)
  | done (c n) : Small (.seq .skip c, n) (c, n)
  | inner {a a' n n'} (b) : Small (a, n) (a', n') → Small (.seq a b, n) (.seq a' b, n')

theorem equationsKept {c c' n n'} (h : Small (c, n) (c', n')) : n ≤ n' := sorry

theorem progress (c : Cmd) (n : Nat) : c = .skip ∨ ∃ next, Small (c, n) next := sorry

theorem deterministic {s t u} (h₁ : Small s t) (h₂ : Small s u) : t = u := sorry

def Agrees (r : Nat → Nat → Prop) : Option Nat → Option Nat → Prop
  | none, none => True
  | some a, some b => r a b
  | _, _ => False

theorem hiddenAbsurdity {a b} (h : Agrees Refines a b) : Agrees Refines (a.map lower) b := sorry

theorem foldOfDifferences {R α : Type} [Lean.Grind.Ring R] (l : List α) (f g : α → R) (a b : R) :
    l.foldl (fun s x => s + (f x - g x)) (a - b) =
      l.foldl (fun s x => s + f x) a - l.foldl (fun s x => s + g x) b := sorry

def Parity := Quot fun a b : Nat => a % 2 = b % 2

def Parity.toNat : Parity → Nat := Quot.lift (· % 2) fun _ _ h => h

theorem byRepresentative (p : Parity) : p.toNat < 2 := sorry

structure Purse where
  coins : List Nat

def Purse.join (a b : Purse) : Purse := ⟨(a.coins ++ b.coins).filter (· ≠ 0)⟩

instance : Add Purse := ⟨Purse.join⟩

theorem behindNotation (a b : Purse) : 0 ∉ (a + b).coins := sorry
