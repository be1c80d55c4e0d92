prelude
import Lean.Meta.Tactic.Apply
import Lean.Meta.Tactic.Assumption
import Lean.Meta.Tactic.Rewrite

/-! Which lemmas and hypotheses apply to a goal or rewrite it, by Lean's own unification up to unfolding. -/

open Lean Meta

namespace CanonicalHelper

/-- For each lemma. A unification that fails may otherwise unfold for a second. -/
def fittingHeartbeats : Nat := 60000

/-- It leaves no trace, and gives `none` if it fails or takes too long. -/
def tentatively (attempt : MetaM α) : MetaM (Option α) :=
  let bounded := withCurrHeartbeats <|
    withTheReader Core.Context ({ · with maxHeartbeats := fittingHeartbeats }) attempt
  withoutModifyingState <| tryCatchRuntimeEx (some <$> bounded) fun _ => pure none

/-- How many goals `apply` makes, and how many of them `assumption` then leaves. -/
def applied (goal : MVarId) (name : Name) : MetaM (Option (Nat × Nat)) :=
  tentatively <| goal.withContext do
    let proof ← match (← getLCtx).findFromUserName? name with
      | some hypothesis => pure hypothesis.toExpr
      | none => mkConstWithFreshMVarLevels name
    let made ← goal.apply proof
    for side in made do
      if !(← side.isAssigned) && (← isProp (← side.getType)) then discard side.assumptionCore
    return (made.length, (← made.filterM (not <$> ·.isAssigned)).length)

/-- For each place where `rw` takes a lemma: whether backwards, the hypothesis or none for the
target, and how many conditions that leaves. -/
def redexes (goal : MVarId) (name : Name) : MetaM (Array Json) := goal.withContext do
  let mut places := #[("", ← instantiateMVars (← goal.getType))]
  for decl in ← getLCtx do
    if !decl.isImplementationDetail && !decl.userName.hasMacroScopes && (← isProp decl.type) then
      places := places.push (decl.userName.toString, ← instantiateMVars decl.type)
  let sides := (← getConstInfo name).type.getForallBody.getAppArgs.reverse
  let mut found := #[]
  for side in sides, backwards in [true, false] do
    let some head := side.getAppFn.constName? | continue
    for (place, statement) in places do
      if (statement.find? (·.isConstOf head)).isNone then continue
      let conditions ← tentatively do
        let result ← goal.rewrite statement (← mkConstWithFreshMVarLevels name) backwards
        if (← instantiateMVars result.eNew).hasExprMVar then failure
        return result.mvarIds.length
      if let some count := conditions then
        found := found.push (Json.arr #[toJson backwards, place, toJson count])
  return found

end CanonicalHelper
