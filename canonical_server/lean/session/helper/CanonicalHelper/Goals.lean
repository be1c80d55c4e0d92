prelude
import CanonicalHelper.Terms
import Lean.Elab.Command
import Lean.Elab.SyntheticMVars
import Lean.Server.InfoUtils

/-! Proof states: those of a hole, and those that tactics lead to. -/

open Lean Elab Meta

namespace CanonicalHelper

/-- One goal, or several that share metavariables. -/
structure ProofState where
  context : Core.Context
  core : Core.State
  metas : Meta.State
  declaration : Option Name
  goals : List MVarId
  /-- Shared by the states of a hole. In a deep hierarchy, finding instances is most of a step. -/
  cache : IO.Ref Meta.Cache

def ProofState.run (state : ProofState) (cancel : IO.CancelToken) (action : TermElabM α) :
    IO (α × ProofState) := do
  let context := { state.context with cancelTk? := cancel, initHeartbeats := ← IO.getNumHeartbeats }
  let levelNames := fun e => (collectLevelParams {} e).params.toList
  let inner : MetaM α := do
    let types ← state.goals.mapM (·.getType)
    let known := (← state.cache.get).synthInstance
    modifyCache fun cache => { cache with synthInstance := known }
    try
      action.run' { declName? := state.declaration, errToSorry := false }
        { levelNames := types.flatMap levelNames }
    finally
      let cache := (← get).cache
      unless cache.synthInstance.isEmpty do state.cache.set cache
  -- The cache mentions variables, so no two branches may make the same one.
  let core := { state.core with ngen := { namePrefix := .num `_canonical (← IO.monoNanosNow) } }
  let ((result, metas), core) ←
    (withOptions id (inner.run Command.mkMetaContext state.metas)).toIO context core
  return (result, { state with core := { core with messages := {} }, metas })

def ProofState.ofInfo (info : ContextInfo) (mctx : MetavarContext) (goals : List MVarId) :
    IO ProofState := do
  -- The kernel has its say when the finished text is checked.
  let options := info.options.setBool `debug.skipKernelTC true
  return {
    context := {
      fileName := "", fileMap := info.fileMap, options, currNamespace := info.currNamespace,
      openDecls := info.openDecls, quotContext := `_canonical }
    core := {
      env := info.env, infoState := { enabled := false },
      auxDeclNGen := { namePrefix := info.parentDecl?.getD `_example } }
    metas := { mctx }, declaration := info.parentDecl?, goals, cache := ← IO.mkRef {} }

/-- The states in which the `sorry` at this offset is met. -/
def statesAt (trees : PersistentArray InfoTree) (offset : Nat) (cancel : IO.CancelToken) :
    IO (Array ProofState) := do
  let found := trees.foldl (init := #[]) <| InfoTree.foldInfo fun context info found =>
    if info.stx.getPos?.map (·.byteIdx) == some offset then found.push (context, info) else found
  let mut states : Array ProofState := #[]
  for (context, info) in found do
    if let .ofTacticInfo { stx, goalsBefore := goal :: _, mctxBefore, .. } := info then
      if stx.isOfKind ``Parser.Tactic.tacticSorry && !states.any (·.goals == [goal]) then
        states := states.push (← ProofState.ofInfo context mctxBefore [goal])
  unless states.isEmpty do return states
  for (context, info) in found do
    if let .ofTermInfo { stx, lctx, expr, .. } := info then
      if stx.isOfKind ``Parser.Term.sorry then
        let (goal, state) ← (← ProofState.ofInfo context context.mctx []).run cancel <| withLCtx lctx #[] do
          withLocalInstances (lctx.decls.toList.filterMap id) do
            mkFreshExprSyntheticOpaqueMVar (← instantiateMVars (← inferType expr)).headBeta
        states := states.push { state with goals := [goal.mvarId!] }
  return states

def visibleLocals : MetaM (Array LocalDecl) :=
  return (← getLCtx).foldl (init := #[]) fun found decl =>
    if decl.isImplementationDetail then found else found.push decl

/-- The goal under a binder for each variable of its context. -/
def closedGoal (goal : MVarId) : MetaM Expr := goal.withContext do
  let locals ← visibleLocals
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

/-- Run a tactic. The result is the goals that are left, and the constants that it used. -/
def step (goals : List MVarId) (text : String) : TermElabM (List MVarId × Array Name) := do
  let stx ← parse `tactic ("(\n" ++ text ++ ")")
  let before ← getEnv
  let left ← Term.withSynthesize <| Tactic.run goals.head! do
    Tactic.setGoals goals
    Tactic.withoutRecover (Tactic.evalTactic stx)
  for message in (← Core.getMessageLog).toList do
    if message.severity matches .error then throwError message.data
  let proofs ← goals.toArray.mapM fun goal => instantiateMVars (.mvar goal)
  return (← left.filterM (not <$> ·.isAssigned), ← proofs.flatMapM (constantsOf before ·))

/-- A term as Lean prints it here. If `asProof`, it is elaborated against the goal. -/
def print (goal : MVarId) (text : String) (asProof : Bool) : TermElabM String := goal.withContext do
  let expected ← if asProof then some <$> goal.getType else pure none
  let term ← Term.withSynthesize <| Term.elabTermEnsuringType (← parse `term text) expected
  let whole (options : Options) :=
    ((options.setBool `pp.proofs true).setBool `pp.deepTerms true).setBool `pp.funBinderTypes false
  withOptions whole do return (← ppExpr (← instantiateMVars term)).pretty 1000000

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
