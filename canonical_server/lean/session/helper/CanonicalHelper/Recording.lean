prelude
import CanonicalHelper.Goals

/-! The goals and the constants of a finished proof, for `learning/recording.py`. -/

open Lean Elab Meta

namespace CanonicalHelper

structure Recording where
  /-- The number of a tactic, and the first target that it has met. -/
  targets : Array (Nat × String) := #[]
  constants : Array Name := #[]

abbrev RecordingM := StateRefT Recording IO

/-- The number of each tactic that is asked for, by its bytes. -/
abbrev Wanted := Std.HashMap (Nat × Nat) Nat

def noteInfo (wanted : Wanted) (context : ContextInfo) : Info → RecordingM Unit
  | .ofTacticInfo { stx, goalsBefore := goal :: _, mctxBefore, .. } => do
    let some range := stx.getRange? (canonicalOnly := true) | return
    let some number := wanted[(range.start.byteIdx, range.stop.byteIdx)]? | return
    let some decl := mctxBefore.findDecl? goal | return
    if (← get).targets.any (·.1 == number) then return
    let read := ContextInfo.runMetaM { context with mctx := mctxBefore } decl.lctx do
      unless ← isProp decl.type do failure
      printWhole decl.type
    let .ok printed ← read.toBaseIO | return
    modify fun recording => { recording with targets := recording.targets.push (number, printed) }
  | .ofTermInfo { stx, expr := .const name _, isBinder := false, .. } => do
    if stx.isIdent && (stx.getRange? (canonicalOnly := true)).isSome then
      modify fun recording => { recording with constants := recording.constants.push name }
  | _ => pure ()

partial def noteTree (wanted : Wanted) (outer : Option ContextInfo) : InfoTree → RecordingM Unit
  | .context inner tree => noteTree wanted (inner.mergeIntoOuter? outer) tree
  | .node info children => do
    if let some context := outer then noteInfo wanted context info
    children.forM (noteTree wanted (info.updateContext? outer))
  | _ => pure ()

/-- Elaborate the command at this place with its proofs. `null` if it has an error. -/
def recordSteps (ref : IO.Ref File) (place : Position) (parts : Array (Nat × Nat))
    (cancel : IO.CancelToken) : IO Json := do
  let (before, after) ← reach ref place cancel
  let scopes := before.state.scopes.modifyHead fun scope =>
    { scope with opts := scope.opts.setBool `debug.skipKernelTC true }
  let fresh := { before.state with scopes, messages := {}, infoState := { enabled := true } }
  let state ← withoutLinters <| elaborate (← ref.get).input before after.command fresh cancel
  if state.messages.hasErrors then return .null
  let wanted := parts.foldl (init := ({} : Wanted)) fun wanted bytes => wanted.insert bytes wanted.size
  let trees := state.infoState.trees.map (·.substitute state.infoState.assignment)
  let (_, found) ← (trees.forM (noteTree wanted none)).run {}
  return Json.mkObj [("targets", toJson found.targets), ("constants", spellAll found.constants)]

end CanonicalHelper
