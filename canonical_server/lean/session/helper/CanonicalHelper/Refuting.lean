prelude
import CanonicalHelper.Goals
import Lean.Meta.Tactic.AuxLemma

/-! The kernel's word on a counterexample. -/

open Lean Elab Meta

namespace CanonicalHelper

/-- Add the theorem that the goal, closed over its context, is false in these universes. The proof
is elaborated where no hypothesis of the goal is in scope. -/
def refute (goal : MVarId) (levels : List (String × Nat)) (text : String) : TermElabM Name := do
  let chosen (name : String) := Level.ofNat ((levels.lookup name).getD 0)
  let inUniverses (e : Expr) := e.replaceLevel fun
    | .param name => chosen name.toString
    | .mvar _ => chosen "?"
    | _ => none
  let claim := inUniverses (← closedGoal goal)
  if claim.hasFVar || claim.hasMVar then throwError "the goal is not closed"
  withLCtx {} #[] <| withOptions (·.setBool `debug.skipKernelTC false) do
    let statement ← mkArrow claim (mkConst ``False)
    let proof ← Term.withSynthesize <| Term.elabTermEnsuringType (← parse `term text) statement
    let name ← mkAuxLemma [] statement (inUniverses (← instantiateMVars proof))
    throwLoggedError
    return name

end CanonicalHelper
