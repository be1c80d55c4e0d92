prelude
import CanonicalHelper.Goals

/-! The goals that the steps of a finished proof were run on, for `learning/recording.py`. -/

open Lean Elab Meta

namespace CanonicalHelper

/-- After `<;>` a step meets several goals. So many are kept. -/
def goalsOfOneStep : Nat := 3

structure Recording where
  table : Table := { namesLocals := true }
  steps : Array Json := #[]
  /-- The number of a step, and a goal that it has met. -/
  met : Array (Nat × Option MVarId) := #[]
  /-- Where a name stands, and its constant. `null` where it is bound. -/
  names : Array Json := #[]

abbrev RecordingM := StateRefT Recording IO

/-- A part of the text that is asked for: its number, and whether it is a term. -/
abbrev Wanted := Std.HashMap (Nat × Nat) (Nat × Bool)

def Wanted.find? (wanted : Wanted) (stx : Syntax) (isTerm : Bool) : Option Nat := do
  let range ← stx.getRange? (canonicalOnly := true)
  let (number, kind) ← wanted[(range.start.byteIdx, range.stop.byteIdx)]?
  if kind == isTerm then number else none

def noteStep (context : ContextInfo) (lctx : LocalContext) (target : Expr) (number : Nat)
    (goal : Option MVarId) (closes : Bool) : RecordingM Unit := do
  let earlier := (← get).met.filter (·.1 == number)
  if earlier.size ≥ goalsOfOneStep || earlier.any (·.2 == goal) then return
  let read := context.runMetaM lctx do
    unless ← isProp target do failure
    let locals ← (← visibleLocals).mapM fun decl =>
      return (decl, ← instantiateMVars decl.type, ← isProp decl.type)
    return (locals, ← instantiateMVars target, ← printWhole target)
  let .ok (locals, target, printed) ← read.toBaseIO | return
  let describe : StateM Table Json := do
    let locals ← locals.mapM fun (decl, type, isProof) =>
      return Json.arr #[← addExpr decl.toExpr, spell decl.userName, ← addExpr type, isProof]
    return Json.arr #[number, closes, ← addExpr target, .arr locals, printed]
  modify fun ⟨table, steps, met, names⟩ =>
    let (step, table) := describe.run table
    ⟨table, steps.push step, met.push (number, goal), names⟩

def noteInfo (wanted : Wanted) (context : ContextInfo) : Info → RecordingM Unit
  | .ofTacticInfo { stx, goalsBefore := goal :: others, goalsAfter, mctxBefore, .. } => do
    let some number := wanted.find? stx false | return
    let some decl := mctxBefore.findDecl? goal | return
    let closes := goalsAfter.all others.contains
    noteStep { context with mctx := mctxBefore } decl.lctx decl.type number goal closes
  | .ofTermInfo { stx, expr, lctx, expectedType?, isBinder, .. } => do
    if let (true, some range) := (stx.isIdent, stx.getRange? (canonicalOnly := true)) then
      let note (meaning : Json) : RecordingM Unit := modify fun recording => { recording with
        names := recording.names.push (.arr #[range.start.byteIdx, range.stop.byteIdx, meaning]) }
      if isBinder then note .null
      else if let .const name _ := expr then note (spell name)
    if let (some number, some target) := (wanted.find? stx true, expectedType?) then
      noteStep context lctx target number none true
  | _ => pure ()

partial def noteTree (wanted : Wanted) (outer : Option ContextInfo) : InfoTree → RecordingM Unit
  | .context inner tree => noteTree wanted (inner.mergeIntoOuter? outer) tree
  | .node info children => do
    if let some context := outer then noteInfo wanted context info
    children.forM (noteTree wanted (info.updateContext? outer))
  | _ => pure ()

/-- Elaborate the command at this place with its proofs. `null` if it has an error. -/
def recordSteps (ref : IO.Ref File) (place : Position) (parts : Array (Nat × Nat × Bool))
    (cancel : IO.CancelToken) : IO Json := do
  let (before, after) ← reach ref place cancel
  let scopes := before.state.scopes.modifyHead fun scope =>
    { scope with opts := scope.opts.setBool `debug.skipKernelTC true }
  let fresh := { before.state with scopes, messages := {}, infoState := { enabled := true } }
  let state ← withoutLinters <| elaborate (← ref.get).input before after.command fresh cancel
  if state.messages.hasErrors then return .null
  let wanted := parts.foldl (init := ({} : Wanted)) fun wanted (start, stop, isTerm) =>
    wanted.insert (start, stop) (wanted.size, isTerm)
  let trees := state.infoState.trees.map (·.substitute state.infoState.assignment)
  let (_, found) ← (trees.forM (noteTree wanted none)).run {}
  return Json.mkObj [
    ("table", .arr found.table.rows), ("steps", .arr found.steps), ("names", .arr found.names)]

end CanonicalHelper
