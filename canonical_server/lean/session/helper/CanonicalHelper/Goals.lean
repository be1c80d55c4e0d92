prelude
import CanonicalHelper.Basis
import Lean.Elab.SyntheticMVars

/-! Proof states: those of a hole, and those that tactics lead to. -/

open Lean Elab Meta

namespace CanonicalHelper

/-- What the states of a hole share. -/
structure Shared where
  /-- In a deep hierarchy, finding instances is most of a step. -/
  cache : Meta.Cache := {}
  /-- It only grows. Lean adds a definition's equations when they are first used, and to add them
  again for each step takes longer than most steps do. -/
  env : Environment
  auxDeclNGen : DeclNameGenerator

/-- One goal, or several that share metavariables. -/
structure ProofState where
  context : Core.Context
  core : Core.State
  metas : Meta.State
  declaration : Option Name
  goals : List MVarId
  shared : IO.Ref Shared
  origins : Origins
  /-- For the joint goal of several holes: what each of them is to get, given the witnesses. -/
  settle : Option (Array Expr → MetaM Json) := none

def ProofState.run (state : ProofState) (cancel : IO.CancelToken) (action : TermElabM α) :
    IO (α × ProofState) := do
  let context := { state.context with cancelTk? := cancel, initHeartbeats := ← IO.getNumHeartbeats }
  let levelNames := fun e => (collectLevelParams {} e).params.toList
  let { cache := known, env, auxDeclNGen } ← state.shared.get
  let inner : MetaM α := do
    let types ← state.goals.mapM (·.getType)
    modifyCache fun cache => { cache with synthInstance := known.synthInstance }
    try
      action.run' { declName? := state.declaration, errToSorry := false }
        { levelNames := types.flatMap levelNames }
    finally
      let cache := (← get).cache
      let { env, auxDeclNGen, .. } ← getThe Core.State
      state.shared.set { cache := if cache.synthInstance.isEmpty then known else cache, env, auxDeclNGen }
  -- The cache mentions variables, so no two branches may make the same one.
  let core := { state.core with
    env, auxDeclNGen, ngen := { namePrefix := .num `_canonical (← IO.monoNanosNow) } }
  let ((result, metas), core) ←
    (withOptions id (inner.run Command.mkMetaContext state.metas)).toIO context core
  return (result, { state with core := { core with messages := {} }, metas })

/-- Above any that the file's own macros have used, so that the names that a step makes are new. -/
def firstStepScope : MacroScope := 1000000000

def ProofState.ofInfo (origins : Origins) (info : ContextInfo) (mctx : MetavarContext)
    (goals : List MVarId) : IO ProofState := do
  -- The kernel has its say when the finished text is checked.
  let options := info.options.setBool `debug.skipKernelTC true
  return {
    context := {
      fileName := "", fileMap := info.fileMap, options, currNamespace := info.currNamespace,
      openDecls := info.openDecls, currMacroScope := firstStepScope }
    core := {
      env := info.env, infoState := { enabled := false }, nextMacroScope := firstStepScope + 1 }
    metas := { mctx }, declaration := info.parentDecl?, goals, origins
    shared := ← IO.mkRef {
      env := info.env, auxDeclNGen := { namePrefix := info.parentDecl?.getD `_example } } }

/-- What Lean noted of each hole of a command, by its offset. Lean's own fold over the tree is in a
module that has moved between versions. -/
partial def notesOf (outer : Option ContextInfo) (found : Array (Nat × ContextInfo × Info)) :
    InfoTree → Array (Nat × ContextInfo × Info)
  | .context inner tree => notesOf (inner.mergeIntoOuter? outer) found tree
  | .node info children =>
    let stx := match info with
      | .ofTacticInfo { stx, .. } => if stx.isOfKind ``Parser.Tactic.tacticSorry then stx else .missing
      | .ofTermInfo { stx, .. } => if stx.isOfKind ``Parser.Term.sorry then stx else .missing
      | _ => .missing
    let found := match outer, stx.getPos? with
      | some context, some start => found.push (start.byteIdx, context, info)
      | _, _ => found
    children.foldl (notesOf (info.updateContext? outer)) found
  | _ => found

def Checkpoint.notes (point : Checkpoint) : Array (Nat × ContextInfo × Info) :=
  let infos := point.state.infoState
  infos.trees.foldl (init := #[]) fun found tree => notesOf none found (tree.substitute infos.assignment)

/-- The states in which the hole at this offset is met. -/
def statesAt (origins : Origins) (notes : Array (Nat × ContextInfo × Info)) (offset : Nat)
    (cancel : IO.CancelToken) : IO (Array ProofState) := do
  let found := (notes.filter (·.1 == offset)).map (·.2)
  let mut states : Array ProofState := #[]
  for (context, info) in found do
    if let .ofTacticInfo { goalsBefore := goal :: _, mctxBefore, .. } := info then
      unless states.any (·.goals == [goal]) do
        states := states.push (← ProofState.ofInfo origins context mctxBefore [goal])
  unless states.isEmpty do return states
  for (context, info) in found do
    if let .ofTermInfo { lctx, expr, .. } := info then
      let outer ← ProofState.ofInfo origins context context.mctx []
      let (goal, state) ← outer.run cancel <| withLCtx lctx #[] do
        withLocalInstances (lctx.decls.toList.filterMap id) do
          mkFreshExprSyntheticOpaqueMVar (← instantiateMVars (← inferType expr)).headBeta
      states := states.push { state with goals := [goal.mvarId!] }
  return states

def visibleLocals : MetaM (Array LocalDecl) :=
  return (← getLCtx).foldl (init := #[]) fun found decl =>
    if decl.isImplementationDetail then found else found.push decl

/-- The goal under a binder for each variable of its context, but for those that stay `free`. -/
def closedGoal (goal : MVarId) (free : LocalContext := {}) : MetaM Expr := goal.withContext do
  let locals := (← visibleLocals).filter (!free.contains ·.fvarId)
  let mut closed := (← instantiateMVars (← goal.getType)).abstract (locals.map (·.toExpr))
  for i in (List.range locals.size).reverse do
    let decl := locals[i]!
    let close (e : Expr) : MetaM Expr :=
      return (← instantiateMVars e).abstractRange i (locals.map (·.toExpr))
    closed ← match decl.value? with
      | some value => pure (.letE decl.userName (← close decl.type) (← close value) closed false)
      | none => pure (.forallE decl.userName (← close decl.type) closed decl.binderInfo)
  return closed

def describeGoal (goal : MVarId) : MetaM Json := goal.withContext do
  let (root, table) := (addExpr (← closedGoal goal)).run {}
  return Json.mkObj [
    ("table", .arr table.rows), ("goal", root), ("isProp", toJson (← isProp (← goal.getType))),
    ("proofs", toJson (← (← visibleLocals).mapM (isProp ·.type)))]

/-- What a person would call a variable that has no name. -/
def stems (decl : LocalDecl) : MetaM (List String) := do
  let hint := decl.userName.eraseMacroScopes.toString
  let type ← instantiateMVars decl.type
  if hint.endsWith "_ih" || hint.startsWith "ih" then return ["ih"]
  if ← isProp type then
    if hint.startsWith "h" && hint != "h" && hint != "head" then return [hint]
    return match_expr type with
      | LE.le _ _ _ _ => ["h", "hle"]
      | LT.lt _ _ _ _ => ["h", "hlt"]
      | Eq _ _ _ => ["h", "heq"]
      | Not _ => ["h", "hn"]
      | Ne _ _ _ => ["h", "hne"]
      | Membership.mem _ _ _ _ _ => ["h", "hmem"]
      | _ => ["h"]
  let usual := match type.getAppFn with
    | .const ``Nat _ => ["n", "m", "k"]
    | .const ``List _ => ["xs", "ys", "zs"]
    | .const ``Bool _ => ["b", "c"]
    | .sort _ => ["α", "β", "γ"]
    | .forallE .. => ["f", "g"]
    | _ => ["x", "y", "z"]
  let isTelling := hint.all (fun c => isIdRest c) && !hint.startsWith "_" &&
    !["a", "x", "head", "tail", "w", "val", "fst", "snd"].contains hint
  return if isTelling then hint :: usual else usual

/-- Name the variables that have no name. The result is what `rename_i` would be given. -/
def nameLocals (goal : MVarId) : MetaM (MVarId × Array String) := goal.withContext do
  let mut lctx ← getLCtx
  let mut given := #[]
  let locals ← visibleLocals
  let isHidden := locals.map fun decl =>
    decl.userName.hasMacroScopes || (lctx.findFromUserName? decl.userName).any (·.index != decl.index)
  for decl in locals, hidden in isHidden do
    unless hidden do continue
    if (← isClass? decl.type).isSome && !(← isProp decl.type <&&> pure decl.binderInfo.isExplicit) then
      unless given.isEmpty do given := given.push "_"
      continue
    let stems ← stems decl
    let numbered := (List.range (locals.size + 9)).map fun n => stems.head! ++ (n + 1).toSubscriptString
    let tokens := Parser.getTokenTable (← getEnv)
    let some name ← (stems ++ numbered).findM? fun name => do
        if lctx.usesUserName (.mkSimple name) || (tokens.find? name).isSome then return false
        return (← resolveGlobalName (.mkSimple name)).isEmpty
      | throwError "no name is free"
    lctx := lctx.setUserName decl.fvarId (.mkSimple name)
    given := given.push name
  if given.isEmpty then return (goal, given)
  let named ← mkFreshExprMVarAt lctx (← getLocalInstances) (← goal.getType) .syntheticOpaque (← goal.getTag)
  goal.assign named
  return (named.mvarId!, given)

def parse (category : Name) (text : String) : CoreM Syntax := do
  ofExcept <| Parser.runParserCategory (← getEnv) category text

/-- The constants in a proof, with those of the auxiliary theorems that a tactic made for it. -/
partial def constantsOf (before : Environment) (proof : Expr) : CoreM (Array Name) := do
  proof.getUsedConstants.flatMapM fun name => do
    match before.contains name || !name.isInternalDetail, (← getEnv).find? name with
    | false, some (.thmInfo info) => constantsOf before info.value
    | _, _ => pure #[name]

/-- A message without its goals and indented terms, which take longer to print than most steps take. -/
partial def gist : MessageData → MessageData
  | .nest .. | .ofGoal _ | .trace .. => .nil
  | .compose first second => .compose (gist first) (gist second)
  | .group inner | .tagged _ inner => gist inner
  | .withContext context inner => .withContext context (gist inner)
  | .withNamingContext context inner => .withNamingContext context (gist inner)
  | other => other

def briefly (action : TermElabM α) : TermElabM α :=
  tryCatchRuntimeEx action fun
    | .error ref message => throw (.error ref (gist message))
    | other => throw other

def throwLoggedError : CoreM Unit := do
  for message in (← Core.getMessageLog).toList do
    if message.severity matches .error then throwError message.data

/-- Run a tactic. The result is the goals that are left, and the constants that it used. -/
def step (goals : List MVarId) (text : String) : TermElabM (List MVarId × Array Name) := do
  let stx ← parse `tactic ("(\n" ++ text ++ ")")
  let before ← getEnv
  let left ← Term.withSynthesize <| Tactic.run goals.head! do
    Tactic.setGoals goals
    Tactic.withoutRecover (Tactic.evalTactic stx)
  throwLoggedError
  let proofs ← goals.toArray.mapM fun goal => instantiateMVars (.mvar goal)
  return (← left.filterM (not <$> ·.isAssigned), ← proofs.flatMapM (constantsOf before ·))

/-- On one line, with nothing left out. -/
def printWhole (e : Expr) : MetaM String :=
  let whole (options : Options) :=
    ((options.setBool `pp.proofs true).setBool `pp.deepTerms true).setBool `pp.funBinderTypes false
  withOptions whole do return (← ppExpr (← instantiateMVars e)).pretty 1000000

/-- A term as Lean prints it here. If `asProof`, it is elaborated against the goal. -/
def print (goal : MVarId) (text : String) (asProof : Bool) : TermElabM String := goal.withContext do
  let expected ← if asProof then some <$> goal.getType else pure none
  printWhole (← Term.withSynthesize <| Term.elabTermEnsuringType (← parse `term text) expected)

/-- A closed subterm of a variable's type or of the target, by its path of arguments. -/
def showPart (goal : MVarId) (path : List Nat) : MetaM String := goal.withContext do
  let statements := (← visibleLocals).map (·.type) |>.push (← goal.getType)
  let part := path.tail.foldl (init := ← instantiateMVars statements[path.head!]!) fun e i =>
    match e.consumeMData with
    | .lam _ type body _ | .forallE _ type body _ => if i == 0 then type else body
    | e => e.getAppArgs.getD i e
  if part.hasLooseBVars then throwError "the term is not closed"
  return (← ppExpr part).pretty 1000000

end CanonicalHelper
