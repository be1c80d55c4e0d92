prelude
import CanonicalHelper.Holes
import CanonicalHelper.Terms
import Lean.Elab.Import
import Lean.Language.Lean

/-! A file, elaborated one command at a time and only as far as it is asked for. -/

open Lean Elab

namespace CanonicalHelper

/-- A command whose proofs were skipped. -/
structure Skipped where
  /-- Elaborates it with them. -/
  run : IO.CancelToken → IO Command.State
  result : IO.Ref (Option Command.State)

/-- Where Lean stands after a command. -/
structure Checkpoint where
  parser : Parser.ModuleParserState
  /-- Its messages and info trees are those of this command alone. -/
  state : Command.State
  isLast : Bool := false
  command : Syntax := .missing
  /-- The command has no syntax error. -/
  isWhole : Bool := true
  skipped : Option Skipped := none
  /-- That it took to elaborate. -/
  millis : Nat := 0
  /-- The last components of the names that may rest on a `sorry`, an error or the compiler. -/
  suspects : NameSet := {}
  /-- One of those has an attribute, so a proof may use it without naming it. An error of its own
  does not count, or one broken instance would have every proof below it elaborated. -/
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

def withoutLinters (action : IO α) : IO α := do
  let linters ← Command.lintersRef.swap #[]
  try action finally Command.lintersRef.set linters

def hasKind (command : Syntax) (kinds : List Name) : Bool :=
  (command.find? (kinds.contains ·.getKind)).isSome

/-- Nothing below it can tell whether it was elaborated. -/
def isInert (command : Syntax) : Bool :=
  command.isOfKind ``Parser.Command.printAxioms ||
    (command.isOfKind ``Parser.Command.declaration && command[1].isOfKind ``Parser.Command.example)

/-- A theorem's proof is skipped unless what it rests on is in doubt. That is a guess, which spares
the search from building on a `sorry`; `Basis` has the last word. -/
def advance (file : File) (last : Checkpoint) (cancel : IO.CancelToken) : IO Checkpoint := do
  let (stx, parser, faults) := parseNext file.input last
  let has := hasKind stx
  let hasHole := (stx.find? isHole).isSome
  let isSuspect := hasHole || has [`CanonicalClient.canonical] ||
    (stx.find? fun part => ["native_decide", "bv_decide"].contains part.getAtomVal).isSome ||
    (!last.suspects.isEmpty &&
      (stx.find? fun part => part.isIdent && part.getId.components.any last.suspects.contains).isSome)
  let quiet := { last.state with messages := {}, infoState := { enabled := hasHole } }
  let next := { last with
    parser, state := quiet, command := stx, isWhole := !faults.hasErrors, skipped := none }
  if Parser.isTerminalCommand stx || (isInert stx && !hasHole) then
    return { next with isLast := Parser.isTerminalCommand stx }
  -- The helpers within a proof are declarations too, and would be skipped with it.
  let skips := !(file.thorough || isSuspect || last.isTainted) && has [``Parser.Term.byTactic] &&
    has [``Parser.Command.declId] && !has [``Parser.Term.letRecDecl]
  let scopes := quiet.scopes
  let hasty := scopes.modifyHead fun scope =>
    { scope with opts := scope.opts.setBool `debug.proofAsSorry true }
  let input := file.input
  let run (stx : Syntax) (scopes : List Command.Scope) (cancel : IO.CancelToken) :=
    withoutLinters <| elaborate input last stx { quiet with scopes } cancel
  let recorded := if hasHole then withRecordedHoles stx true else stx
  let started ← IO.monoMsNow
  let mut state ← run recorded (if skips then hasty else scopes) cancel
  if state.messages.hasErrors && has [``Parser.Term.sorry] then
    state ← run (withRecordedHoles stx false) scopes cancel
  state := { state with
    messages := faults ++ state.messages, scopes := if skips then scopes else state.scopes }
  let result ← IO.mkRef none
  return { next with
    state
    millis := (← IO.monoMsNow) - started
    skipped := if skips then some { run := run stx scopes, result } else none
    suspects := if isSuspect || state.messages.hasErrors then declaredNames stx last.suspects
      else last.suspects
    isTainted := last.isTainted ||
      (isSuspect && has [``Parser.Term.attrInstance, ``Parser.Command.instance]) }

/-- Elaborate the commands as far as this offset, or as far as Lean reads. -/
partial def extend (ref : IO.Ref File) (offset : Nat) (cancel : IO.CancelToken) : IO File := do
  let file ← ref.get
  let some last := file.checkpoints.back? | throw (.userError "no file is open")
  if last.isLast || offset < last.parser.pos.byteIdx then return file
  ref.set { file with checkpoints := file.checkpoints.push (← advance file last cancel) }
  extend ref offset cancel

def File.offsetOf (file : File) (place : Position) : Nat :=
  (file.input.fileMap.ofPosition place).byteIdx

/-- The checkpoints before and after the command that holds this place. -/
def reach (ref : IO.Ref File) (place : Position) (cancel : IO.CancelToken) :
    IO (Checkpoint × Checkpoint) := do
  let offset := (← ref.get).offsetOf place
  let points := (← extend ref offset cancel).checkpoints
  if let some i := points.findIdx? (offset < ·.parser.pos.byteIdx) then
    if let (some before, some after) := (points[i - 1]?, points[i]?) then return (before, after)
  throw (.userError "Lean stops reading the file before this place")

/-- It is the same for commands that have only plain declarations between them, so that no
constant that both see has changed its attributes. -/
def File.stretchOf (file : File) (point : Checkpoint) : Option Nat :=
  let isPlain (point : Checkpoint) := point.command.isOfKind ``Parser.Command.declaration
  if !isPlain point then none
  else some <| file.checkpoints.foldl (init := 0) fun count other =>
    if other.parser.pos.byteIdx < point.parser.pos.byteIdx && !isPlain other then count + 1 else count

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
  -- Up to Lean 4.26, a `module` is refused unless this is set before the imports are read.
  let early := ({} : Options).setBool `experimental.module true
  let (env, faults) ← processHeader header early faults input (leakEnv := true) (mainModule := mainModule)
  for fault in faults.toList do
    if fault.severity matches .error then throw (.userError (← fault.data.toString))
  let options := (← Language.Lean.reparseOptions options).setBool `Elab.async false
  let env := withTactic env recordingKind fun stx => record stx[0]
  let state := Command.mkState env {} (options.setBool `warningAsError false)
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

/-- The declarations that a command adds, without their values and without what Lean makes up. -/
def describeDeclared (before after : Environment) : Json :=
  let added := after.constants.foldStage2 (s := #[]) fun added name info =>
    if before.contains name || (declRangeExt.find? after name).isNone then added
    else added.push (.axiomInfo { info.toConstantVal with isUnsafe := false })
  describeDeclarations after added

def warnsOfSorry (log : MessageLog) : IO Bool :=
  log.toList.anyM fun message =>
    return (message.severity matches .warning) && (← message.data.toString).startsWith "declaration uses"

/-- Lean keeps quiet about an error that shows the value of a broken definition. All that is left
of it is a `sorry` that nobody wrote. An `example` leaves no declaration to look into. -/
def hidesError (command : Syntax) (before : Environment) (after : Command.State) : IO Bool := do
  if after.messages.hasErrors || !(← warnsOfSorry after.messages) then return false
  if isInert command then return (holesOf command).isEmpty
  return after.env.constants.foldStage2 (s := false) fun found name info =>
    found || (!before.contains name && (info.value? (allowOpaque := true)).any (·.hasSyntheticSorry))

/-- What Lean says of another text, in which only the command at this place differs. -/
def check (ref : IO.Ref File) (place : Position) (text : String) (withDeclared : Bool)
    (cancel : IO.CancelToken) : IO Json := do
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
    ("declared", if withDeclared then describeDeclared before.state.env state.env else .null),
    ("hidesError", toJson (← hidesError stx before.state.env state)),
    ("before", ← describeMessages after.state.messages),
    ("messages", ← describeMessages (faults ++ state.messages))]

/-- Whether a `sorry` may come into this command's declarations other than by one of its holes. -/
def Checkpoint.mayHideSorry (point : Checkpoint) (input : Parser.InputContext) : IO Bool := do
  if point.skipped.isNone && !isInert point.command then
    unless ← warnsOfSorry point.state.messages do return false
    if (holesOf point.command).isEmpty then return true
  let context : Command.Context :=
    { fileName := input.fileName, fileMap := input.fileMap, snap? := none, cancelTk? := none }
  let answer ← (mayAdmit point.command 0 context (← IO.mkRef point.state)).toBaseIO
  return answer.toOption.getD true

/-- The holes of the commands that touch a part of the file. -/
def listHoles (ref : IO.Ref File) (first last : Position) (cancel : IO.CancelToken) : IO Json := do
  let file ← extend ref ((← ref.get).offsetOf last) cancel
  let span (stx : Syntax) : Option (List Nat) := do
    let start := file.input.fileMap.toPosition (← stx.getPos?)
    let stop := file.input.fileMap.toPosition (← stx.getTailPos?)
    return [start.line, start.column, stop.line, stop.column]
  let above := file.checkpoints.filter fun point =>
    point.command.getPos?.any (·.byteIdx ≤ file.offsetOf last)
  let points := above.filter (file.offsetOf first < ·.parser.pos.byteIdx)
  let whole := (points.filter (·.isWhole)).map (·.command)
  let mayHide ← pure (above.any (quotesHole ·.command)) <||> points.anyM (·.mayHideSorry file.input)
  return Json.mkObj [
    ("commands", toJson (whole.filterMap span)), ("mayHide", toJson mayHide),
    ("holes", toJson ((whole.flatMap holesOf).filterMap span))]

end CanonicalHelper
