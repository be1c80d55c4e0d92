/-! Model-written developments: operational semantics, typing and Hoare logic. -/

namespace Arith

inductive Term
  | yes | no | zero
  | succ (t : Term)
  | isZero (t : Term)
  | test (c t e : Term)

inductive Numeral : Term → Prop
  | zero : Numeral .zero
  | succ {t} : Numeral t → Numeral (.succ t)

def Value (t : Term) : Prop := t = .yes ∨ t = .no ∨ Numeral t

inductive Step : Term → Term → Prop
  | testYes {t e} : Step (.test .yes t e) t
  | testNo {t e} : Step (.test .no t e) e
  | test {c c' t e} : Step c c' → Step (.test c t e) (.test c' t e)
  | succ {t t'} : Step t t' → Step (.succ t) (.succ t')
  | zeroIs : Step (.isZero .zero) .yes
  | succIs {t} : Numeral t → Step (.isZero (.succ t)) .no
  | isZero {t t'} : Step t t' → Step (.isZero t) (.isZero t')

inductive Ty | bool | nat

inductive Typed : Term → Ty → Prop
  | yes : Typed .yes .bool
  | no : Typed .no .bool
  | zero : Typed .zero .nat
  | succ {t} : Typed t .nat → Typed (.succ t) .nat
  | isZero {t} : Typed t .nat → Typed (.isZero t) .bool
  | test {c t e ty} : Typed c .bool → Typed t ty → Typed e ty → Typed (.test c t e) ty

inductive Steps : Term → Term → Prop
  | refl {t} : Steps t t
  | head {a b c} : Step a b → Steps b c → Steps a c

theorem typed_example : Typed (.test (.isZero .zero) .zero (.succ .zero)) .nat := sorry
theorem untyped_example : ¬∃ ty, Typed (.succ .yes) ty := sorry
theorem steps_example : Steps (.test (.isZero .zero) .zero .no) .zero := sorry
theorem numeral_stuck {t t'} (h : Numeral t) : ¬Step t t' := sorry
theorem canonical_bool {t} (h : Typed t .bool) (v : Value t) : t = .yes ∨ t = .no := sorry
theorem canonical_nat {t} (h : Typed t .nat) (v : Value t) : Numeral t := sorry
theorem unique_type {t a b} (ha : Typed t a) (hb : Typed t b) : a = b := sorry
theorem preservation {t t' ty} (h : Typed t ty) (s : Step t t') : Typed t' ty := sorry
theorem progress {t ty} (h : Typed t ty) : Value t ∨ ∃ t', Step t t' := sorry
theorem deterministic {t a b} (ha : Step t a) (hb : Step t b) : a = b := sorry
theorem steps_trans {a b c} (h : Steps a b) (k : Steps b c) : Steps a c := sorry
theorem steps_succ {a b} (h : Steps a b) : Steps (.succ a) (.succ b) := sorry
theorem steps_preserve {t t' ty} (h : Typed t ty) (s : Steps t t') : Typed t' ty := sorry

end Arith

namespace While

def State := String → Nat
def State.set (s : State) (x : String) (n : Nat) : State := fun y => if y = x then n else s y

inductive Expr | num (n : Nat) | var (x : String) | add (a b : Expr) | mul (a b : Expr)

def Expr.eval (s : State) : Expr → Nat
  | .num n => n
  | .var x => s x
  | .add a b => a.eval s + b.eval s
  | .mul a b => a.eval s * b.eval s

def Expr.fold : Expr → Expr
  | .add (.num 0) b => b.fold
  | .add a b => .add a.fold b.fold
  | .mul a b => .mul a.fold b.fold
  | e => e

inductive Command
  | skip
  | assign (x : String) (e : Expr)
  | seq (c d : Command)
  | branch (e : Expr) (c d : Command)
  | loop (e : Expr) (c : Command)

inductive Run : Command → State → State → Prop
  | skip {s} : Run .skip s s
  | assign {s x e} : Run (.assign x e) s (s.set x (e.eval s))
  | seq {c d s t u} : Run c s t → Run d t u → Run (.seq c d) s u
  | yes {e c d s t} : e.eval s ≠ 0 → Run c s t → Run (.branch e c d) s t
  | no {e c d s t} : e.eval s = 0 → Run d s t → Run (.branch e c d) s t
  | stop {e c s} : e.eval s = 0 → Run (.loop e c) s s
  | again {e c s t u} : e.eval s ≠ 0 → Run c s t → Run (.loop e c) t u → Run (.loop e c) s u

def Triple (P : State → Prop) (c : Command) (Q : State → Prop) : Prop :=
  ∀ s t, Run c s t → P s → Q t

theorem set_twice (s : State) (x : String) (m n : Nat) : (s.set x m).set x n = s.set x n := sorry
theorem fold_sound (s : State) (e : Expr) : e.fold.eval s = e.eval s := sorry
theorem skip_left (c : Command) (s t : State) : Run (.seq .skip c) s t ↔ Run c s t := sorry
theorem seq_assoc {a b c s t} (h : Run (.seq (.seq a b) c) s t) : Run (.seq a (.seq b c)) s t := sorry
theorem run_deterministic {c s t u} (h : Run c s t) (k : Run c s u) : t = u := sorry
theorem never_stops {s t} : ¬Run (.loop (.num 1) .skip) s t := sorry
theorem triple_skip (P : State → Prop) : Triple P .skip P := sorry
theorem triple_assign (Q : State → Prop) (x : String) (e : Expr) :
    Triple (fun s => Q (s.set x (e.eval s))) (.assign x e) Q := sorry
theorem triple_seq {P Q R c d} (hc : Triple P c Q) (hd : Triple Q d R) : Triple P (.seq c d) R := sorry
theorem triple_weaken {P P' Q : State → Prop} {c} (h : Triple P' c Q) (k : ∀ s, P s → P' s) : Triple P c Q := sorry
theorem triple_branch {P Q : State → Prop} {e : Expr} {c d}
    (hc : Triple (fun s => P s ∧ e.eval s ≠ 0) c Q) (hd : Triple (fun s => P s ∧ e.eval s = 0) d Q) :
    Triple P (.branch e c d) Q := sorry
theorem triple_loop {P : State → Prop} {e : Expr} {c} (h : Triple (fun s => P s ∧ e.eval s ≠ 0) c P) :
    Triple P (.loop e c) (fun s => P s ∧ e.eval s = 0) := sorry

end While
