import CanonicalClient
/-! The tactic against a live daemon. Any error fails the test. -/
set_option linter.unusedVariables false

/-- info: Try this:
  [apply] exact h.right -/
#guard_msgs in
example (p q : Prop) (h : p ∧ q) : q := by canonical; done

/-- It leaves the other goals alone. -/
example (p q : Prop) (hp : p) (hq : q) : p ∧ q := by
  constructor
  canonical
  exact hq

example (p q : Prop) : p → q → p := by intros; canonical 10

example (n : Nat) : True := by
  let m := n
  have : m = n := by canonical
  trivial

inductive Light | red | green
def Light.other : Light → Light | .red => .green | .green => .red
private theorem other_other (l : Light) : l.other.other = l := by canonical
theorem withPremise (l : Light) : l = l.other.other := by canonical 10 +synth [other_other]
def several : Light := by canonical (count := 2)

/-- The proof is the real term. -/
example : several = .red := rfl

/-- info: 'withPremise' does not depend on any axioms -/
#guard_msgs in #print axioms withPremise

/-- error: canonical: the goal has metavariables; give them values first -/
#guard_msgs in
example : ∃ n : Nat, n = n := by
  apply Exists.intro
  canonical

/-- error: canonical: unknown option `fast`; the switches are synth, pi, simp, monomorphize, destruct, suggestions, library, tactics, learned, classical, admitted, debug -/
#guard_msgs in
example : True := by canonical +fast

example : True := by
  fail_if_success (have : False := by canonical 1 [])
  trivial
