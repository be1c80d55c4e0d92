prelude
import CanonicalHelper.Coupling
import CanonicalHelper.Fitting
import CanonicalHelper.Recording
import CanonicalHelper.Refuting
import CanonicalHelper.Replaying
import CanonicalHelper.Scope
import CanonicalHelper.Stating
import CanonicalHelper.Trees
import Lean.Meta.RecExt
import Lean.Meta.Tactic.Simp.Attr
import Lean.Util.NumObjs

/-! One request a line, and one answer to each. One thread serves them all, since the
interpreter's caches belong to a thread. The number of a request, on a pipe of its own, interrupts it. -/

open Lean Elab Meta

namespace CanonicalHelper

structure Server where
  file : IO.Ref File
  states : IO.Ref (Std.HashMap Nat ProofState)
  serial : IO.Ref Nat
  imported : IO.Ref (NameMap (Array Name))
  /-- Of the proof that is being repaired. -/
  stations : IO.Ref (Array Station)
  /-- The file as it was when its trees were last listed. -/
  parsed : IO.Ref (Option File)

def field [FromJson α] (request : Json) (key : String) : IO α :=
  IO.ofExcept (request.getObjValAs? α key)

def place (request : Json) (key : String := "place") : IO Position := do
  let (line, column) ← field request key
  return ⟨line, column⟩

def Server.keep (server : Server) (state : ProofState) (cancel : IO.CancelToken) (names : Bool) :
    IO Json := do
  let ((goal, fresh, closed), state) ← state.run cancel do
    let (goal, fresh) ← if names then nameLocals state.goals.head! else pure (state.goals.head!, #[])
    return (goal, fresh, ← (goal :: state.goals.tail).mapM (closedGoal ·))
  let number ← server.serial.modifyGet fun n => (n, n + 1)
  let state := { state with goals := goal :: state.goals.tail }
  server.states.modify (·.insert number state)
  let decl := state.metas.mctx.getDecl goal
  let key := decl.lctx.foldl (init := hash closed) fun key local_ =>
    mixHash key (hash (local_.userName.eraseMacroScopes, local_.userName.hasMacroScopes))
  let target := (instantiateMVarsCore state.metas.mctx decl.type).1
  let extent ← [target, closed.head!].mapM (·.numObjs)
  return Json.mkObj [
    ("targetKey", toJson (hash target).toNat),
    ("extent", toJson extent), ("id", toJson number), ("key", toJson key.toNat), ("fresh", toJson fresh),
    ("tag", decl.userName.eraseMacroScopes.toString), ("size", toJson state.goals.length),
    ("isOpen", toJson (closed.any (·.hasExprMVar)))]

def Server.origins (server : Server) : IO Origins :=
  return ⟨(← server.file.get).checkpoints, server.imported⟩

/-- `whole` are the same states with the variables that were `withheld`. -/
def Server.describe (server : Server) (states whole : Array ProofState) (withheld : Array String)
    (category : Option String) (messages : MessageLog) (cancel : IO.CancelToken) : IO Json := do
  let scope := states[0]?.map fun state => Json.mkObj [
    ("namespace", spell state.context.currNamespace),
    ("declaration", spell (privateToUserName? (state.declaration.getD .anonymous)
      |>.getD (state.declaration.getD .anonymous))),
    ("opens", spellAll <| state.context.openDecls.toArray.filterMap fun
      | .simple space _ => some space
      | _ => none)]
  return Json.mkObj [
    ("states", .arr (← states.mapM (server.keep · cancel false))), ("category", toJson category),
    ("whole", .arr (← whole.mapM (server.keep · cancel false))), ("withheld", toJson withheld),
    ("scope", scope.getD .null), ("messages", ← describeMessages messages)]

def Server.hole (server : Server) (request : Json) (cancel : IO.CancelToken) : IO Json := do
  let (_, after) ← reach server.file (← place request) cancel
  let offset := (← server.file.get).offsetOf (← place request)
  let hole := (holesOf after.command).find? (·.getPos?.any (·.byteIdx == offset))
  let whole ← statesAt (← server.origins) after.notes offset cancel
  let granted : Array String ← field request "granted"
  let narrowed ← whole.mapM (·.withoutUntaken after.state.env granted cancel)
  let withheld := narrowed.flatMap (·.2)
  let answer ← server.describe (narrowed.map (·.1)) (if withheld.isEmpty then #[] else whole) withheld
    (hole.map holeCategory) after.state.messages cancel
  let stretch := (← server.file.get).stretchOf after
  return (answer.setObjVal! "stretch" (toJson stretch)).setObjVal! "millis" (toJson after.millis)

def Server.parts (server : Server) (request : Json) (cancel : IO.CancelToken) : IO (Array Part) := do
  let (_, after) ← reach server.file (← place request) cancel
  partsOf (← server.origins) (← server.file.get).input.fileMap after cancel

def Server.step (server : Server) (state : ProofState) (text : String) (cancel : IO.CancelToken) :
    IO Json := do
  let ((groups, used, said, basis), next) ← state.run cancel do
    let (left, used) ← briefly (CanonicalHelper.step state.goals text)
    let isOpen ← left.anyM fun goal => return (← closedGoal goal).hasExprMVar
    let said ← (← Core.getMessageLog).toList.mapM (·.data.toString)
    return (if isOpen then [left] else left.map ([·]), used, "\n".intercalate said,
      ← basisOf state.origins used)
  let states ← groups.mapM fun goals => server.keep { next with goals } cancel true
  return Json.mkObj <|
    [("states", toJson states), ("used", spellAll used), ("said", .str said)] ++ basis

def isSimp (simp : SimpTheorems) (name : Name) : Bool :=
  (simp.isLemma (.decl name) && !simp.erased.contains (.decl name)) || simp.isDeclToUnfold name

/-- What the search may ask about the environment of a state. -/
def query (state : ProofState) (operation : String) (request : Json) (cancel : IO.CancelToken) :
    TermElabM Json := do
  let (env, goals) := (← getEnv, state.goals)
  let name := readName (request.getObjValD "name")
  match operation with
  | "goal" => describeGoal goals.head!
  | "print" => toJson <$> print goals.head! (← field request "text") (← field request "asProof")
  | "pretty" => return toJson (← Meta.ppGoal goals.head!).pretty
  | "show" => toJson <$> showPart goals.head! (← field request "path")
  | "parses" =>
    let texts : Array String ← field request "texts"
    return toJson (texts.map fun text => (Parser.runParserCategory env `tactic text).toBool)
  | "own" =>
    let mut (placed, others) := (#[], #[])
    let declared := env.constants.foldStage2 (s := #[]) fun all name info => all.push (name, info)
    for (name, info) in declared do
      match info, ← writtenAt name with
      | .thmInfo _, some start | .axiomInfo _, some start => placed := placed.push (start.line, name)
      | _, _ => others := others.push name
    let own := (placed.qsort fun a b => a.1 < b.1 || a.1 == b.1 && a.2.lt b.2).map (·.2)
    let simp ← getSimpTheorems
    return Json.mkObj [
      ("names", spellAll own), ("others", spellAll others), ("simp", spellAll (own.filter (isSimp simp))),
      ("selects", toJson (declared.any (·.2.type.isConstOf `Lean.LibrarySuggestions.Selector))),
      ("deprecated", spellAll ((own ++ others).filter (Linter.isDeprecated env)))]
  | "declarations" =>
    let wanted : Array Json ← field request "names"
    return describeDeclarations env (wanted.filterMap (env.find? <| readName ·))
  | "marks" =>
    let simp ← getSimpTheorems
    return Json.mkObj [
      ("irreducible", toJson (← isIrreducible name)), ("protected", toJson (isProtected env name)),
      ("simp", toJson (isSimp simp name)),
      ("written", toJson (← writtenAt name).isSome),
      ("aliases", spellAll (getAliases env name false).toArray)]
  | "recursive" => toJson <$> isRecursiveDefinition name
  | "spell" => goals.head!.withContext do return spell (← unresolveNameGlobalAvoidingLocals name)
  | "basis" =>
    let wanted : Array Json ← field request "names"
    let verifies : Bool ← field request "verify"
    Json.mkObj <$> basisOf state.origins (wanted.map readName) (if verifies then cancel else none)
  -- Without what steps have added, which the kernel has not seen.
  | "refute" => withEnv state.core.env do
    let levels : List (String × Nat) ← field request "levels"
    let theorem_ ← briefly (refute goals.head! levels (← field request "text"))
    Json.mkObj <$> basisOf state.origins #[theorem_]
  | "fitting" =>
    let wanted : Array Json ← field request "names"
    toJson <$> wanted.mapM (applied goals.head! <| readName ·)
  | "redexes" =>
    let wanted : Array Json ← field request "names"
    toJson <$> wanted.mapM (redexes goals.head! <| readName ·)
  | "express" | "restate" | "signature" =>
    withStatement goals.head! (← field request "rows") (← field request "binders") fun bound body => do
      match operation with
      | "express" => describeOpen (← elaborated (← field request "text"))
      | "restate" => describeOpen (← restated body (← field request "text"))
      | _ => toJson <$> ((← bound.mapM (inferType ·)).push body).mapM faithful
  | "siblings" => toJson <$> siblingCalls goals.head!
  | "witnesses" =>
    let some settle := state.settle | throwError "this is no joint goal"
    discard <| step goals (← field request "text")
    goals.head!.withContext do settle (← witnessesOf goals.head!)
  | "instances" =>
    let head ← mkConstWithFreshMVarLevels name
    let (arguments, _) ← forallMetaTelescopeReducing (← inferType head)
    let found ← SynthInstance.getInstances (mkAppN head arguments)
    return spellAll (found.reverse.filterMap (·.val.getAppFn.constName?))
  | _ => throwError "no operation {operation}"

def Server.answer (server : Server) (request : Json) (cancel : IO.CancelToken) : IO Json := do
  match (← field request "operation" : String) with
  | "text" =>
    let file ← server.file.get
    server.file.set (← file.change (← field request "text") (← place request) (← field request "thorough"))
    return .null
  | "hole" => server.hole request cancel
  | "holes" => listHoles server.file (← place request) (← place request "last") cancel
  | "trees" =>
    let trees ← listTrees server.file (← place request) (← place request "last") cancel
    server.parsed.set (← server.file.get)
    return trees
  | "treesLike" =>
    let some like ← server.parsed.get | return .null
    treesLike like (← field request "text")
  | "record" => recordSteps server.file (← place request) (← field request "parts") cancel
  | "coupled" =>
    return toJson <| (coupled (← server.parts request cancel)).map (·.map (spellPlace ·.place))
  | "joint" =>
    let state ← joint (← server.parts request cancel) (← place request) cancel
    server.describe #[state] #[] #[] none {} cancel
  | "check" =>
    check server.file (← place request) (← field request "text") (← field request "declared") cancel
  | "stations" =>
    server.stations.set (← findStations server.file (← place request) (← field request "text")
      (← field request "last") cancel)
    return .null
  | "replay" =>
    replay (← server.stations.get) (← field request "offset") (← field request "text")
      (← field request "describes") cancel
  | "oldWays" => toJson <$> oldWays
  | "forget" =>
    let numbers : Array Nat ← field request "states"
    server.states.modify (numbers.foldl (·.erase ·))
    return .null
  | operation =>
    let some state := (← server.states.get)[(← field request "state" : Nat)]?
      | throw (.userError "no such state")
    if operation == "step" then return ← server.step state (← field request "text") cancel
    return (← state.run cancel (query state operation request cancel)).1

/-- The file may print anything, so an answer is marked. -/
def reply (out : IO.FS.Stream) (result : Except IO.Error Json) : IO Unit := do
  let message := match result with
    | .ok value => Json.mkObj [("result", value)]
    | .error fault => Json.mkObj [("error", toString fault)]
  out.putStr ("\n\x01canonical " ++ message.compress ++ "\n")
  out.flush

/-- The first request opens the file. With none, it just shows that it runs. -/
unsafe def serve : IO Unit := do
  let (input, out) := (← IO.getStdin, ← IO.getStdout)
  let line ← input.getLine
  if line.isEmpty then IO.Process.exit 0
  let first ← IO.ofExcept (Json.parse line)
  let pairs : Array (String × String) ← field first "options"
  let options := pairs.foldl (init := ({} : Options)) fun options (name, value) =>
    options.insert name.toName (.ofString value)
  let opened ← (File.open (← field first "file") (← field first "text")
    (readName (first.getObjValD "module")) options).toBaseIO
  reply out (opened.map fun _ => .null)
  let server : Server :=
    ⟨← IO.mkRef (← IO.ofExcept opened), ← IO.mkRef {}, ← IO.mkRef 0, ← IO.mkRef {}, ← IO.mkRef #[],
      ← IO.mkRef none⟩
  let running ← IO.mkRef (0, ← IO.CancelToken.new)
  let interruptions ← IO.FS.Handle.mk (← field first "interruptions" : String) .read
  discard <| IO.asTask (prio := .dedicated) do
    repeat
      let line ← interruptions.getLine
      if line.isEmpty then IO.Process.exit 0
      let (number, cancel) ← running.get
      if line == s!"{number}\n" then cancel.set
  repeat
    let line ← input.getLine
    if line.isEmpty then IO.Process.exit 0
    let request ← IO.ofExcept (Json.parse line)
    let cancel ← IO.CancelToken.new
    running.set ((← field request "number" : Nat), cancel)
    reply out (← (server.answer request cancel).toBaseIO)

end CanonicalHelper
