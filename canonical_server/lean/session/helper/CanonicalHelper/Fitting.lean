prelude
import Lean.Meta.Tactic.Apply
import Lean.Meta.Tactic.Assumption

/-! Which lemmas and hypotheses apply to a goal, by Lean's own unification up to unfolding. -/

open Lean Meta

namespace CanonicalHelper

/-- For each lemma. A unification that fails may otherwise unfold for a second. -/
def fittingHeartbeats : Nat := 60000

/-- How many goals `apply` makes, and how many of them `assumption` then leaves. -/
def applied (goal : MVarId) (name : Name) : MetaM (Option (Nat × Nat)) :=
  let attempt : MetaM (Nat × Nat) := goal.withContext do
    let proof ← match (← getLCtx).findFromUserName? name with
      | some hypothesis => pure hypothesis.toExpr
      | none => mkConstWithFreshMVarLevels name
    let made ← goal.apply proof
    for side in made do
      if !(← side.isAssigned) && (← isProp (← side.getType)) then discard side.assumptionCore
    return (made.length, (← made.filterM (not <$> ·.isAssigned)).length)
  let bounded := withCurrHeartbeats <|
    withTheReader Core.Context ({ · with maxHeartbeats := fittingHeartbeats }) attempt
  withoutModifyingState <| tryCatchRuntimeEx (some <$> bounded) fun _ => pure none

end CanonicalHelper
