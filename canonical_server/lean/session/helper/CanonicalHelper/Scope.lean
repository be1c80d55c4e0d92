prelude
import CanonicalHelper.Goals
import Lean.Meta.Tactic.Clear

/-! What a hole may use beyond its declaration's own variables: none that would become a new
argument, and the theorems that it is mutual with. -/

open Lean Elab Meta

namespace CanonicalHelper

def binderNames : Expr → List Name
  | .forallE name _ body _ | .letE name _ _ body _ => name :: binderNames body
  | .mdata _ inner => binderNames inner
  | _ => []

/-- The variables of a section, or of the definition around a helper, that the declaration does not
take. They come before the variable by which it calls itself. -/
def untaken (declaration : ConstantInfo) : MetaM (Array LocalDecl) := do
  let lctx ← getLCtx
  let some itself := lctx.findDecl? fun decl =>
      if lctx.auxDeclToFullName.get? decl.fvarId == some declaration.name then some decl else none
    | return #[]
  let taken := binderNames declaration.type
  return (← visibleLocals).filter fun decl => decl.index < itself.index && !taken.contains decl.userName

/-- The state without those variables, but for the `granted` ones, and a term for each that went.
`after` is the environment with the declaration in it. -/
def ProofState.withoutUntaken (state : ProofState) (after : Environment) (granted : Array String)
    (cancel : IO.CancelToken) : IO (ProofState × Array String) := do
  let some declaration := state.declaration.bind (after.find? ·) | return (state, #[])
  let ((goal, gone), state) ← state.run cancel <| state.goals.head!.withContext do
    let mut (goal, gone) := (state.goals.head!, #[])
    for decl in (← untaken declaration).reverse do
      if granted.contains decl.userName.toString then continue
      let narrower ← goal.tryClear decl.fvarId
      if narrower == goal then continue
      let isHidden := decl.userName.hasMacroScopes ||
        ((← getLCtx).findFromUserName? decl.userName).any (·.index != decl.index)
      gone := gone.push (← if isHidden then (s!"‹{·}›") <$> printWhole decl.type else printWhole decl.toExpr)
      goal := narrower
    return (goal, gone.reverse)
  return ({ state with goals := [goal] }, gone)

/-- The variables that the goal shows as a recursive field of a constructor. -/
def smallerVariables (goal : MVarId) : MetaM (Array Expr) := do
  let env ← getEnv
  let found ← IO.mkRef #[]
  let note (e : Expr) := found.modify fun all => if all.contains e then all else all.push e
  let isFamily (name : Name) := match env.find? name with
    | some (.inductInfo info) => info.all.length > 1 || info.numNested > 0
    | _ => false
  for statement in ((← visibleLocals).map (·.type)).push (← goal.getType) do
    (← instantiateMVars statement).forEach fun e => do
      if let some (.ctorInfo constructor) := e.getAppFn.constName?.bind (env.find? ·) then
        let family := (← getConstInfoInduct constructor.induct).all
        for field in (e.getAppArgs.extract constructor.numParams).filter (·.isFVar) do
          if (← inferType field).getUsedConstants.any fun name => family.contains name || isFamily name then
            note field
      else if let mkApp6 (.const ``HAdd.hAdd _) (.const ``Nat _) _ _ _ n k := e then
        if n.isFVar && k.nat?.any (· > 0) then note n
  found.get

/-- Within a `mutual` block, each of its theorems at each smaller variable that it can take. -/
def siblingCalls (goal : MVarId) : MetaM (Array String) := goal.withContext do
  let theorems ← ((← getLCtx).decls.toArray.filterMap id).filterM fun decl =>
    pure decl.isAuxDecl <&&> isProp decl.type
  let mut calls := #[]
  for smaller in ← smallerVariables goal do
    for sibling in theorems do
      let position ← withoutModifyingState do
        let (arguments, infos, _) ← forallMetaTelescope sibling.type
        let explicit := ((arguments.zip infos).filter (·.2.isExplicit)).map (·.1)
        explicit.findIdxM? fun argument => do
          let type ← instantiateMVars (← inferType argument)
          pure (!type.getAppFn.isMVar) <&&> do isDefEq type (← inferType smaller)
      if let some before := position then
        let words := sibling.userName.toString :: List.replicate before "·" ++ [← printWhole smaller]
        let call := " ".intercalate words
        calls := calls.push (if before == 0 then call else s!"({call})")
  return calls

end CanonicalHelper
