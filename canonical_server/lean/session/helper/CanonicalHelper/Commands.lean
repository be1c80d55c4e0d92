prelude
import Lean.Elab.Command
import Lean.Elab.Import
import Lean.Elab.Tactic.Basic
import Lean.Language.Lean

/-! A file, elaborated one command at a time and only as far as it is asked for. -/

open Lean Elab

namespace CanonicalHelper

/-- Where Lean stands after a command. -/
structure Checkpoint where
  parser : Parser.ModuleParserState
  /-- Its messages and info trees are those of this command alone. -/
  state : Command.State
  isLast : Bool := false
  command : Syntax := .missing
  /-- The last components of the names that may rest on a `sorry`, an error or an axiom. -/
  suspects : NameSet := {}
  /-- One of those has an attribute, so a proof may use it without naming it. -/
  isTainted : Bool := false

structure File where
  input : Parser.InputContext
  /-- The first is after the imports. -/
  checkpoints : Array Checkpoint
  /-- Whether no proof is skipped. -/
  thorough : Bool

def parseNext (input : Parser.InputContext) (last : Checkpoint) :
    Syntax × Parser.ModuleParserState × MessageLog :=
  let scope := last.state.scopes.head!
  Parser.parseCommand input
    { env := last.state.env, options := scope.opts, currNamespace := scope.currNamespace,
      openDecls := scope.openDecls } last.parser {}

def elaborate (input : Parser.InputContext) (last : Checkpoint) (stx : Syntax)
    (state : Command.State) (cancel : IO.CancelToken) : IO Command.State := do
  let ref ← IO.mkRef state
  let context : Command.Context :=
    { cmdPos := last.parser.pos, fileName := input.fileName, fileMap := input.fileMap,
      snap? := none, cancelTk? := cancel }
  discard <| (withLogging (Command.elabCommandTopLevel stx) context ref).toBaseIO
  if ← cancel.isSet then throw (.userError "interrupted")
  ref.get

partial def declaredNames (stx : Syntax) (found : NameSet) : NameSet :=
  if stx.isOfKind ``Parser.Command.declId then
    found.insert (stx[0].getId.components.getLastD .anonymous)
  else
    stx.getArgs.foldl (fun found part => declaredNames part found) found

/-- Lean records the environment of a proof only once its declaration is in it, attributes and all.
A tactic of this kind runs its one argument, and records the environment as it then is. -/
def recordingKind : Name := `CanonicalHelper.recording

def withRecordingTactic (env : Environment) : Environment :=
  -- Versions of Lean give an entry different fields, so the others are copied.
  match Tactic.tacticElabAttribute.getEntries env ``Parser.Tactic.skip with
  | [] => env
  | entry :: _ => Tactic.tacticElabAttribute.ext.addEntry env { entry with
    key := recordingKind, value := fun stx => withSaveInfoContext (Tactic.evalTactic stx[0]) }

/-- With `terms`, a `sorry` that is a term becomes such a tactic too. -/
def withRecordedHoles (command : Syntax) (terms : Bool) : Syntax := Id.run <| command.replaceM fun stx =>
  if stx.isQuot then some stx
  else if stx.isOfKind ``Parser.Tactic.tacticSorry then some (mkNode recordingKind #[stx]).raw
  else if terms && stx.isOfKind ``Parser.Term.sorry then
    let step := mkNode recordingKind #[mkNode ``Parser.Tactic.tacticSorry stx.getArgs]
    let steps := mkNode ``Parser.Tactic.tacticSeq1Indented #[mkNullNode #[step]]
    some (mkNode ``Parser.Term.byTactic #[mkAtomFrom stx "by", mkNode ``Parser.Tactic.tacticSeq #[steps]]).raw
  else none

def withoutLinters (action : IO α) : IO α := do
  let linters ← Command.lintersRef.swap #[]
  try action finally Command.lintersRef.set linters

/-- A theorem's proof is skipped unless what it rests on is in doubt. -/
def advance (file : File) (last : Checkpoint) (cancel : IO.CancelToken) : IO Checkpoint := do
  let (stx, parser, faults) := parseNext file.input last
  let has (kinds : List Name) := (stx.find? (kinds.contains ·.getKind)).isSome
  let hasHole := has [``Parser.Term.sorry, ``Parser.Tactic.tacticSorry, ``Parser.Tactic.tacticAdmit]
  let isSuspect := hasHole || has [``Parser.Command.axiom, `CanonicalClient.canonical] ||
    (stx.find? fun part => ["native_decide", "bv_decide"].contains part.getAtomVal).isSome ||
    (!last.suspects.isEmpty &&
      (stx.find? fun part => part.isIdent && part.getId.components.any last.suspects.contains).isSome)
  let quiet := { last.state with messages := {}, infoState := { enabled := hasHole } }
  let isInert := stx.isOfKind ``Parser.Command.printAxioms ||
    (stx.isOfKind ``Parser.Command.declaration && stx[1].isOfKind ``Parser.Command.example)
  if Parser.isTerminalCommand stx || (isInert && !hasHole) then
    return { last with parser, state := quiet, isLast := Parser.isTerminalCommand stx }
  let skips := !(file.thorough || isSuspect || last.isTainted) && has [``Parser.Term.byTactic] &&
    has [``Parser.Command.declId]
  let scopes := quiet.scopes
  let hasty := scopes.modifyHead fun scope =>
    { scope with opts := scope.opts.setBool `debug.proofAsSorry true }
  let run (stx : Syntax) := withoutLinters <|
    elaborate file.input last stx { quiet with scopes := if skips then hasty else scopes } cancel
  let mut state ← run (if hasHole then withRecordedHoles stx true else stx)
  if state.messages.hasErrors && has [``Parser.Term.sorry] then
    state ← run (withRecordedHoles stx false)
  state := { state with
    messages := faults ++ state.messages, scopes := if skips then scopes else state.scopes }
  let isSuspect := isSuspect || state.messages.hasErrors
  return {
    parser, state, command := stx
    suspects := if isSuspect then declaredNames stx last.suspects else last.suspects
    isTainted := last.isTainted ||
      (isSuspect && has [``Parser.Term.attrInstance, ``Parser.Command.instance]) }

/-- The checkpoints before and after the command that holds this place. -/
partial def reach (ref : IO.Ref File) (place : Position) (cancel : IO.CancelToken) :
    IO (Checkpoint × Checkpoint) := do
  let file ← ref.get
  let offset := (file.input.fileMap.ofPosition place).byteIdx
  let points := file.checkpoints
  if let some i := points.findIdx? (offset < ·.parser.pos.byteIdx) then
    if let (some before, some after) := (points[i - 1]?, points[i]?) then return (before, after)
  let some last := points.back? | throw (.userError "no file is open")
  if last.isLast then throw (.userError "Lean stops reading the file before this place")
  ref.set { file with checkpoints := points.push (← advance file last cancel) }
  reach ref place cancel

/-- Keep what was elaborated before the first place at which the text differs. -/
def File.change (file : File) (text : String) (differs : Position) (thorough : Bool) : IO File := do
  let input := Parser.mkInputContext text file.input.fileName
  let same := if thorough && !file.thorough then 0 else (input.fileMap.ofPosition differs).byteIdx
  let mut kept := file.checkpoints.takeWhile fun point => point.parser.pos.byteIdx ≤ same && !point.isLast
  -- The new text may continue the last of those commands.
  if let (true, some before, some last) := (decide (kept.size > 1), kept[kept.size - 2]?, kept.back?) then
    if (parseNext input before).2.1.pos.byteIdx != last.parser.pos.byteIdx then kept := kept.pop
  if kept.size ≤ 1 then
    let (_, parser, _) ← Parser.parseHeader input
    kept := (file.checkpoints.extract 0 1).map ({ · with parser })
  return { input, checkpoints := kept, thorough := thorough || file.thorough }

unsafe def File.open (name text : String) (mainModule : Name) (options : Options) : IO File := do
  enableInitializersExecution
  let input := Parser.mkInputContext text name
  let (header, parser, faults) ← Parser.parseHeader input
  let (env, faults) ← processHeader header {} faults input (leakEnv := true) (mainModule := mainModule)
  for fault in faults.toList do
    if fault.severity matches .error then throw (.userError (← fault.data.toString))
  let options := (← Language.Lean.reparseOptions options).setBool `Elab.async false
  let state := Command.mkState (withRecordingTactic env) {} (options.setBool `warningAsError false)
  return { input, checkpoints := #[{ parser, state }], thorough := false }

def describeMessages (log : MessageLog) : IO Json := do
  let mut found := #[]
  for message in log.toList do
    unless message.severity matches .information do
      let last := message.endPos.getD message.pos
      found := found.push <| Json.mkObj [
        ("range", toJson [message.pos.line, message.pos.column, last.line, last.column]),
        ("isError", toJson (message.severity matches .error)), ("text", ← message.data.toString)]
  return .arr found

/-- What Lean says of another text, in which only the command at this place differs. -/
def check (ref : IO.Ref File) (place : Position) (text : String) (cancel : IO.CancelToken) :
    IO Json := do
  let (before, after) ← reach ref place cancel
  let old := (← ref.get).input
  let input := Parser.mkInputContext text old.fileName
  let (stx, parser, faults) := parseNext input before
  let remaining (input : Parser.InputContext) (parser : Parser.ModuleParserState) :=
    input.fileMap.source.utf8ByteSize - parser.pos.byteIdx
  let fresh := { before.state with messages := {}, infoState := { enabled := true } }
  let state ← elaborate input before stx fresh cancel
  return Json.mkObj [
    ("fits", toJson (remaining input parser == remaining old after.parser)),
    ("before", ← describeMessages after.state.messages),
    ("messages", ← describeMessages (faults ++ state.messages))]

end CanonicalHelper
