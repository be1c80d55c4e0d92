module
public meta import Lean

/-! A goal as the parameters of `canonical/goal`. Translation is the daemon's job. -/

open Lean Meta

public meta section
namespace CanonicalClient

/-- Expressions as rows that refer to earlier rows, and the file's own constants that they need. -/
structure Table where
  rows : Array Json := #[]
  exprs : Std.HashMap ExprStructEq Nat := {}
  seen : NameSet := {}
  pending : List Name := []

abbrev TableM := StateRefT Table MetaM

/-- Every string component is quoted, so that no name is ambiguous. -/
def spell : Name → String
  | .anonymous => ""
  | .str parent part => (if parent.isAnonymous then "" else spell parent ++ ".") ++ "«" ++ part ++ "»"
  | .num parent part => (if parent.isAnonymous then "" else spell parent ++ ".") ++ toString part

def row (fields : Array Json) : TableM Nat :=
  modifyGet fun table => (table.rows.size, { table with rows := table.rows.push (.arr fields) })

def need (name : Name) : TableM Unit := do
  let env ← getEnv
  unless (← get).seen.contains name do
    let isOwn := (env.getModuleIdxFor? name).isNone && env.contains name
    modify fun table => { table with
      seen := table.seen.insert name
      pending := if isOwn then name :: table.pending else table.pending }

def addLevel : Level → TableM Nat
  | .zero => row #["zero"]
  | .succ u => do row #["succ", toJson (← addLevel u)]
  | .max u v => do row #["max", toJson (← addLevel u), toJson (← addLevel v)]
  | .imax u v => do row #["imax", toJson (← addLevel u), toJson (← addLevel v)]
  | .param name => row #["param", toString name]
  | .mvar _ => row #["param", "?"]

def binderCode : BinderInfo → Nat
  | .default => 0
  | .implicit => 1
  | .strictImplicit => 2
  | .instImplicit => 3

partial def addExpr (e : Expr) : TableM Nat := do
  if let some known := (← get).exprs[ExprStructEq.mk e]? then return known
  let add (e : Expr) : TableM Json := toJson <$> addExpr e
  let number ← match e with
    | .bvar index => row #["bvar", toJson index]
    | .sort u => row #["sort", toJson (← addLevel u)]
    | .const name levels => need name; row #["const", spell name, toJson (← levels.mapM addLevel)]
    | .app f a => row #["app", ← add f, ← add a]
    | .lam n t b info => row #["lam", spell n, ← add t, ← add b, toJson (binderCode info)]
    | .forallE n t b info => row #["pi", spell n, ← add t, ← add b, toJson (binderCode info)]
    | .letE n t v b nondep => row #["let", spell n, ← add t, ← add v, ← add b, toJson nondep.toNat]
    | .lit (.natVal n) => row #["nat", String.ofList (Nat.toDigits 16 n)]
    | .lit (.strVal s) => row #["str", s]
    | .proj type index of => need type; row #["proj", spell type, toJson index, ← add of]
    | .mdata _ inner => addExpr inner
    | .fvar _ => throwError "canonical: the goal mentions the declaration being defined"
    | .mvar _ => throwError "canonical: the goal has metavariables; give them values first"
  modify fun table => { table with exprs := table.exprs.insert ⟨e⟩ number }
  return number

/-- The daemon also looks for what Lean generated beside a declaration. -/
def companions (env : Environment) (info : ConstantInfo) : List Name :=
  let under (parts : List String) := parts.map info.name.str
  match info with
  | .inductInfo v =>
    let fields := (getStructureInfo? env v.name).map (·.fieldInfo.toList.map (·.projFn))
    v.ctors ++ under ["rec", "casesOn"] ++ fields.getD []
  | .ctorInfo _ => under ["inj"]
  | .defnInfo _ => under ["_sunfold", "eq_def"]
  | _ => []

def declaration (info : ConstantInfo) : TableM Json := do
  let env ← getEnv
  (companions env info).forM need
  let names (list : List Name) := ("names", toJson (list.map spell))
  let numbers (list : List Nat) := ("numbers", toJson list)
  let mut flags := [("protected", isProtected env info.name), ("class", isClass env info.name),
    ("generated", (← findDeclarationRangesCore? info.name).isNone)]
  let mut fields : List (String × Json) := [("kind", "opaque")]
  match info with
  | .axiomInfo _ => fields := [("kind", "axiom")]
  | .thmInfo _ => fields := [("kind", "theorem")]
  | .defnInfo v =>
    fields := [("kind", "definition"), ("value", toJson (← addExpr v.value))]
    flags := ("abbreviation", v.hints.isAbbrev) :: ("irreducible", ← isIrreducible v.name) :: flags
  | .inductInfo v =>
    fields := [("kind", "inductive"), numbers [v.numParams, v.numIndices], names v.ctors]
    flags := ("recursive", v.isRec) :: flags
  | .ctorInfo v => fields := [("kind", "constructor"), numbers [v.numParams, v.numFields], names [v.induct]]
  | .recInfo v =>
    fields := [("kind", "recursor"), numbers [v.numParams, v.numIndices, v.numMotives, v.numMinors],
      names (v.rules.map (·.ctor)), ("rules", toJson (← v.rules.mapM (addExpr ·.rhs)))]
    flags := ("k", v.k) :: flags
  | _ => pure ()
  if ← isInstance info.name then
    if let some owner := info.type.getForallBody.getAppFn.constName? then
      fields := ("instance_of", Json.str (spell owner)) :: fields
  return Json.mkObj <| fields ++ [
    ("name", Json.str (spell info.name)),
    ("levels", toJson (info.levelParams.map toString)),
    ("type", toJson (← addExpr info.type)),
    ("flags", toJson ((flags.filter (·.2)).map (·.1)))]

/-- The parameters that describe `goal`. Imported declarations are named, never sent. -/
def describe (goal : MVarId) (premises : Array Name) (inside : Name) : MetaM (List (String × Json)) :=
  goal.withContext do
    let env ← getEnv
    let context := (← getLCtx).foldl (init := #[]) fun found local_ =>
      if local_.isImplementationDetail then found else found.push local_.toExpr
    let closed ← instantiateMVars (← mkForallFVars context (← goal.getType) (usedLetOnly := false))
    let build : TableM (Nat × Array Json) := do
      let root ← addExpr closed
      premises.forM need
      unless premises.isEmpty do
        for (name, _) in (instanceExtension.getState env).instanceNames.toList do need name
      let mut declarations := #[]
      repeat
        let name :: rest := (← get).pending | break
        modify ({ · with pending := rest })
        declarations := declarations.push (← declaration (← getConstInfo name))
      return (root, declarations)
    let ((root, declarations), table) ← build.run {}
    let opens := (← getOpenDecls).filterMap fun | .simple space _ => some (spell space) | _ => none
    let folder ← IO.currentDir
    let searchPath := (← searchPathRef.get).map fun (entry : System.FilePath) => (folder / entry).toString
    return [
      ("imports", toJson (env.imports.map (spell ·.module))),
      ("search_path", toJson searchPath),
      ("is_module", toJson env.header.isModule),
      ("module", spell env.mainModule),
      ("namespace", spell (← getCurrNamespace)),
      ("opens", toJson opens),
      ("declaration", spell inside),
      ("table", .arr table.rows),
      ("declarations", .arr declarations),
      ("goal", toJson root),
      ("context", toJson context.size)]

/-- Where the tactic stands, so that the daemon can run Lean's own tactics there. -/
def describeCall : CoreM Json := do
  let some range := (← getRef).getRange? (canonicalOnly := true) | return .null
  let mut settings : Array (String × String) := #[]
  for (name, value) in ← getOptions do
    unless [`Elab, `internal, `server, `maxMemory, `timeout].contains name.getRoot do
      settings := settings.push (toString name, toString value)
  return Json.mkObj [
    ("file", ((← IO.currentDir) / (← getFileName)).toString), ("text", (← getFileMap).source),
    ("start", toJson range.start.byteIdx), ("end", toJson range.stop.byteIdx),
    ("lean", (← IO.appPath).toString), ("settings", toJson settings)]

end CanonicalClient
