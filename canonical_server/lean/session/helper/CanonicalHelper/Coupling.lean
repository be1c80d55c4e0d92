prelude
import CanonicalHelper.Goals

/-! Holes of one command that depend on each other, and the one goal that they are together. -/

open Lean Elab Meta

namespace CanonicalHelper

def spellPlace (place : Position) : Json := toJson (place.line, place.column)

/-- A goal of a hole. An unknown is data that is still to be chosen: the value of a hole, or a
metavariable, such as the middle term after `apply trans`. -/
structure Part where
  place : Position
  state : ProofState
  isData : Bool
  /-- It turns the `sorry` that a hole for data has left into that hole's metavariable. -/
  reopen : Expr → Expr := id
  unknowns : Array MVarId := #[]

def Part.goal (part : Part) : MVarId := part.state.goals.head!

def partsOf (origins : Origins) (fileMap : FileMap) (after : Checkpoint) (cancel : IO.CancelToken) :
    IO (Array Part) := do
  let notes := after.notes
  let mut parts : Array Part := #[]
  for start in (holesOf after.command).filterMap (·.getPos?) do
    for state in ← statesAt origins notes start.byteIdx cancel do
      let goal := state.goals.head!
      let (isProof, _) ← state.run cancel <| goal.withContext do isProp (← goal.getType)
      parts := parts.push { place := fileMap.toPosition start, state, isData := !isProof }
  let data := parts.filter (·.isData)
  let reopen (e : Expr) := e.replace fun e => do
    guard (e.getAppNumArgs == 3)
    let label ← (← isLabeledSorry? e).module?
    return .mvar (← data.find? (·.place == label.range.pos)).goal
  parts.mapM fun part => do
    let (unknowns, _) ← part.state.run cancel do
      let mentioned := ((reopen (← closedGoal part.goal)).collectMVars {}).result
      mentioned.filterM fun unknown =>
        pure (data.any (·.goal == unknown)) <||> unknown.withContext do not <$> isProp (← unknown.getType)
    return { part with reopen, unknowns := if part.isData then unknowns.push part.goal else unknowns }

/-- The groups of more than one hole that share unknowns, each in the order of the text. -/
def coupled (parts : Array Part) : Array (Array Part) :=
  let shares (a b : Part) := a.place == b.place || a.unknowns.any b.unknowns.contains
  let groups := parts.foldl (init := #[]) fun (groups : Array (Array Part)) part =>
    let (near, far) := groups.partition (·.any (shares part))
    far.push ((near.flatten.qsort fun a b => a.place.lt b.place).push part)
  groups.filter fun group => group.any fun part => group.any (·.place != part.place)

/-- The name of each variable that a joint goal asks for, by which the search knows them. -/
def witnessName : Name := `_witness

def withValues (values : Array (MVarId × Expr)) (e : Expr) : Expr :=
  e.replace fun
    | .mvar unknown => (values.find? (·.1 == unknown)).map (·.2)
    | _ => none

/-- `∃ unknowns, claims`. Each unknown comes with its type. -/
def existential (claims : List Expr) (values : Array (MVarId × Expr)) :
    List (MVarId × Expr) → MetaM Expr
  | [] =>
    let claims := claims.map (withValues values)
    return claims.dropLast.foldr mkAnd (claims.getLastD (mkConst ``True))
  | (unknown, type) :: rest => withLocalDeclD witnessName (withValues values type) fun x => do
    mkAppM ``Exists #[← mkLambdaFVars #[x] (← existential claims (values.push (unknown, x)) rest)]

/-- What the holes get: a value if they are data. The first to mention any other unknown gets its
goal with the values in it, to `show`. -/
def settle (group : Array Part) (values : Array (MVarId × Expr)) : MetaM Json := do
  let mut fixed := (group.filter (·.isData)).map (·.goal)
  let mut given := #[]
  for part in group do
    let decl := part.state.metas.mctx.getDecl part.goal
    let printed (e : Expr) := withMCtx part.state.metas.mctx <| withLCtx decl.lctx decl.localInstances do
      printWhole (withValues values (part.reopen (← instantiateMVars e))).headBeta
    if part.isData then
      given := given.push (toJson (spellPlace part.place, "value", ← printed (.mvar part.goal)))
    else unless part.unknowns.all fixed.contains do
      given := given.push (toJson (spellPlace part.place, "show", ← printed decl.type))
      fixed := fixed ++ part.unknowns
  return .arr given

/-- The state of the group that the hole at this place is in. -/
def joint (parts : Array Part) (place : Position) (cancel : IO.CancelToken) : IO ProofState := do
  let some group := (coupled parts).find? (·.any (·.place == place))
    | throw (.userError "no other hole depends on this one")
  let mut unknowns : Array (MVarId × MetavarDecl) := #[]
  for unknown in group.flatMap (·.unknowns) do
    let owners := group.filter (·.goal == unknown) ++ group.filter (·.unknowns.contains unknown)
    if let (some owner, false) := (owners[0]?, unknowns.any (·.1 == unknown)) then
      let (decl, _) ← owner.state.run cancel do
        instantiateMVarDeclMVars unknown
        unknown.getDecl
      unknowns := unknowns.push (unknown, { decl with type := owner.reopen decl.type })
  let ordered := unknowns.qsort (·.2.index < ·.2.index)
  let (some first, some (_, outermost)) := (group[0]?, ordered[0]?) | throw (.userError "no unknown")
  let shared := outermost.lctx.foldl (init := outermost.lctx) fun lctx decl =>
    if ordered.all (·.2.lctx.contains decl.fvarId) then lctx else lctx.erase decl.fvarId
  let claims ← (group.filter (!·.isData)).mapM fun part =>
    return part.reopen (← part.state.run cancel (closedGoal part.goal shared)).1
  let instances := outermost.localInstances.filter (shared.contains ·.fvar.fvarId!)
  let (goal, state) ← first.state.run cancel <| withLCtx shared instances do
    let target ← existential claims.toList #[] (ordered.map fun (unknown, decl) => (unknown, decl.type)).toList
    Meta.check target
    if target.hasExprMVar then throwError "the holes have no goal in common"
    mkFreshExprSyntheticOpaqueMVar target
  return { state with
    goals := [goal.mvarId!]
    settle := some fun witnesses => settle group ((ordered.map (·.1)).zip witnesses) }

/-- Those that the proof of a joint goal gives. It must give them outright, not by cases. -/
partial def witnessesOf (goal : MVarId) : MetaM (Array Expr) := do
  let rec peel (target proof : Expr) (found : Array Expr) : MetaM (Array Expr) := do
    let .app (.app (.const ``Exists _) _) (.lam name _ body _) := target | return found
    if name != witnessName then return found
    let mkApp4 (.const ``Exists.intro _) _ _ witness rest := (← whnfCore proof).consumeMData
      | throwError "the proof names no witness"
    peel body rest (found.push witness)
  peel (← instantiateMVars (← goal.getType)) (← instantiateMVars (.mvar goal)) #[]

end CanonicalHelper
