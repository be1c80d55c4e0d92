prelude
import CanonicalHelper.Goals

/-! Going on from any step of a written proof with another text, for `repair/replaying.py`. -/

open Lean Elab Meta

namespace CanonicalHelper

/-- All of Lean's state before one tactic. -/
structure Station where
  offset : Nat
  tacticContext : Tactic.Context
  tactics : Tactic.State
  termContext : Term.Context
  terms : Term.State
  metaContext : Meta.Context
  metas : Meta.State
  context : Core.Context
  core : Core.State

/-- A tactic of this kind notes a station, and runs its one argument unless no more is needed. -/
def stationKind : Name := `CanonicalHelper.station

def noteStation (found : IO.Ref (Array Station)) (last : Nat) : Tactic.Tactic := fun stx => do
  if let some start := stx.getPos? then
    let station : Station := ⟨start.byteIdx, ← readThe Tactic.Context, ← getThe Tactic.State,
      ← readThe Term.Context, ← getThe Term.State, ← readThe Meta.Context, ← getThe Meta.State,
      ← readThe Core.Context, ← getThe Core.State⟩
    if start.byteIdx ≤ last then found.modify (·.push station)
    if start.byteIdx ≥ last then
      return ← (← Tactic.getUnsolvedGoals).forM (admitGoal ·)
  Tactic.evalTactic stx[0]

partial def withStations (stx : Syntax) : Syntax :=
  if stx.isQuot then stx
  else
    let stx := stx.setArgs (stx.getArgs.map withStations)
    if !stx.isOfKind ``Parser.Tactic.tacticSeq1Indented then stx
    else stx.setArg 0 <| stx[0].setArgs <| stx[0].getArgs.mapIdx fun i tactic =>
      if i % 2 == 0 then (mkNode stationKind #[tactic]).raw else tactic

/-- Those of the command at this place, in another text in which only that command differs, as
far as the `last` offset. -/
def findStations (ref : IO.Ref File) (place : Position) (text : String) (last : Nat)
    (cancel : IO.CancelToken) : IO (Array Station) := do
  let (before, _) ← reach ref place cancel
  let input := Parser.mkInputContext text (← ref.get).input.fileName
  let found ← IO.mkRef #[]
  let scopes := before.state.scopes.modifyHead fun scope =>
    { scope with opts := scope.opts.setBool `debug.skipKernelTC true }
  let fresh := { before.state with
    env := withTactic before.state.env stationKind (noteStation found last)
    scopes, messages := {}, infoState := { enabled := false } }
  discard <| withoutLinters <| elaborate input before (withStations (parseNext input before).1) fresh cancel
  found.get

/-- Those that a person might unfold, the project's own first. -/
def definitionsIn (e : Expr) : MetaM (Array String) := do
  let env ← getEnv
  let found ← (← instantiateMVars e).getUsedConstants.filterM fun name => do
    let some (.defnInfo _) := env.find? name | return false
    return !((privateToUserName? name).getD name).isInternalDetail && !env.isProjectionFn name &&
      !isAuxRecursor env name && !(← isMatcher name)
  let (standard, own) := found.partition fun name =>
    (env.getModuleIdxFor? name).isSome && isOfToolchain env name
  let (instances, plain) := (own ++ standard).partition (isInstanceCore env)
  (plain ++ instances.filter own.contains).mapM fun name =>
    return toString (← unresolveNameGlobalAvoidingLocals name)

/-- While a structure is being built, its operations stand in a goal as notation over an instance
that is written out. These are the class methods that lead from that notation to the value. -/
def methodsIn (e : Expr) : MetaM (Array String) := do
  let env ← getEnv
  let method? (e : Expr) := e.getAppFn.constName?.filter fun name =>
    (env.getProjectionFnInfo? name).any (·.fromClass)
  let isWrittenOut (e : Expr) := match e.getAppFn.constName?.bind env.find? with
    | some (.ctorInfo info) => isClass env info.induct && e.getAppArgs.any (·.isLambda)
    | _ => false
  let some use := (← instantiateMVars e).find? fun part =>
      let info := (method? part).bind env.getProjectionFnInfo?
      let instance? := info.bind (part.getAppArgs[·.numParams]?)
      !part.hasLooseBVars && (instance?.bind (·.find? isWrittenOut)).isSome
    | return #[]
  let inner := (← unfoldProjInst? use).bind (method? ·.headBeta)
  ((method? use).toArray ++ inner.toArray).mapM fun name =>
    return toString (← unresolveNameGlobalAvoidingLocals name)

def describeGoals (goals : List MVarId) : MetaM Json := do
  let tags ← goals.mapM fun goal => return (← goal.getTag).eraseMacroScopes.toString
  let key := hash (← goals.mapM (closedGoal ·))
  let (definitions, methods, hypotheses) ← match goals with
    | [] => pure (#[], #[], #[])
    | goal :: _ => goal.withContext do
      let named ← (← visibleLocals).filterM fun decl =>
        pure !decl.userName.hasMacroScopes <&&> isProp decl.type
      return (← definitionsIn (← goal.getType), ← methodsIn (← goal.getType),
        ← named.mapM fun decl => return (decl.userName.toString, ← definitionsIn decl.type))
  return Json.mkObj [
    ("tags", toJson tags), ("key", toJson key.toNat), ("definitions", toJson definitions),
    ("methods", toJson methods), ("hypotheses", toJson hypotheses)]

/-- Run tactics until the first error. The result has the goals that are left if there is none. -/
def Station.replay (station : Station) (text : String) (describes : Bool) (cancel : IO.CancelToken) :
    IO (Bool × Json) := do
  let input := "(\n" ++ text ++ "\n)"
  let action : Tactic.TacticM (Bool × Json) := do
    tryCatchRuntimeEx (do Tactic.evalTactic (← parse `tactic input)) fun
      | .error ref message => logErrorAt ref message
      | _ => do unless (← getThe Core.State).messages.hasErrors do logError "the step fails"
    let first := (← getThe Core.State).messages.toList.find? (·.severity matches .error)
    if let some fault := first then
      let said ← describeMessages (MessageLog.empty.add { fault with data := gist fault.data })
      return (false, Json.mkObj [("messages", said)])
    let goals ← Tactic.getUnsolvedGoals
    let sight ← if describes then describeGoals goals else pure .null
    return (goals.isEmpty, Json.mkObj [("left", toJson goals.length), ("goals", sight)])
  let context := { station.context with
    fileMap := input.toFileMap, ref := .missing, cancelTk? := cancel,
    initHeartbeats := ← IO.getNumHeartbeats }
  let (result, _) ← Term.TermElabM.toIO
    ((action { station.tacticContext with recover := false }).run' station.tactics)
    context { station.core with messages := {} } station.metaContext station.metas
    { station.termContext with errToSorry := false } station.terms
  return result

/-- A tactic may be run several times, as after `<;>`. The answer is for the first time that the
text does not close all goals. `null` if Lean never comes to this offset. -/
def replay (stations : Array Station) (offset : Nat) (text : String) (describes : Bool)
    (cancel : IO.CancelToken) : IO Json := do
  let mut answer := Json.null
  for station in stations.filter (·.offset == offset) do
    let (isClosed, said) ← station.replay text describes cancel
    answer := said
    unless isClosed do break
  return answer

/-- Each switch for an old behaviour, with the value that it does not have by default. -/
def oldWays : IO (Array String) := do
  let mut found := #[]
  for (name, option) in ← getOptionDeclsArray do
    if let (`backward, .ofBool usual) := (name.getRoot, option.defValue) then
      found := found.push s!"{name} {!usual}"
  return found

end CanonicalHelper
