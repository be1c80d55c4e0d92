import Lean.Elab.Command
import Lean.Elab.SyntheticMVars
import Lean.Meta.AppBuilder

/-! `lean --run Mutations.lean SEED COUNT MODULE...` prints a file of the modules' theorems, each as
it is and with one slip. A slip may leave a statement true. -/

open Lean Meta Elab

def swaps : List (Name × Name) :=
  [(``LE.le, ``LT.lt), (``HAdd.hAdd, ``HMul.hMul), (``HMul.hMul, ``HAdd.hAdd),
   (``HSub.hSub, ``HAdd.hAdd), (``HDiv.hDiv, ``HMod.hMod), (``HMod.hMod, ``HDiv.hDiv),
   (``Min.min, ``Max.max), (``Max.max, ``Min.min), (``And, ``Or), (``Or, ``And),
   (``List.take, ``List.drop), (``List.drop, ``List.take), (``List.any, ``List.all),
   (``List.all, ``List.any), (``and, ``or), (``or, ``and)]

/-- What a slip could put in the place of a term. -/
def slips (locals : Array Expr) (e : Expr) : MetaM (Array Expr) := do
  let type ← inferType e
  if e.isFVar then return ← locals.filterM fun x => pure (x != e) <&&> do isDefEq (← inferType x) type
  if let some n := e.nat? then return #[← mkNumeral type (n + 1)]
  let args := e.getAppArgs
  let info ← getFunInfoNArgs e.getAppFn args.size
  let explicit := (args.zip info.paramInfo).filterMap fun (a, p) => if p.isExplicit then some a else none
  let some head := e.getAppFn.constName? | return #[]
  let mut found ← explicit.filterM fun a => pure (explicit.size == 1) <&&> do isDefEq (← inferType a) type
  if let some other := swaps.lookup head then found := found.push (← mkAppM other explicit)
  if [``HSub.hSub, ``HDiv.hDiv, ``LE.le, ``LT.lt, ``Dvd.dvd, ``HAppend.hAppend].contains head then
    found := found.push (← mkAppM head explicit.reverse)
  return found

partial def variants (locals : Array Expr) (e : Expr) : MetaM (Array Expr) := do
  if (← isProof e) || ((← isType e) && !(← isProp e)) then return #[]
  let mut found ← try slips locals e catch _ => pure #[]
  if e.isApp && e.nat?.isNone then
    let args := e.getAppArgs
    for i in [:args.size], p in (← getFunInfoNArgs e.getAppFn args.size).paramInfo do
      if p.isExplicit then
        found := found ++ (← variants locals args[i]!).map (mkAppN e.getAppFn <| args.set! i ·)
  return found

def mutants (statement : Expr) : MetaM (Array Expr) := forallTelescope statement fun xs body => do
  let mut found ← (← variants xs body).mapM (mkForallFVars xs ·)
  for x in xs do
    if (← isProof x) && (← x.fvarId!.getBinderInfo).isExplicit then
      found := found.push (← mkForallFVars (xs.erase x) body)
  found.filterM fun e => pure !e.hasFVar <&&> isTypeCorrect e

/-- Its text, if Lean reads that back as the same statement. -/
def written (e : Expr) : TermElabM (Option String) := do
  let text := (← withOptions (·.setBool `pp.funBinderTypes true) (ppExpr e)).pretty 100000
  let .ok stx := Parser.runParserCategory (← getEnv) `term text | return none
  try
    let back ← Term.withoutErrToSorry (Term.elabTermAndSynthesize stx none)
    return if !back.hasMVar && !text.contains '\n' && (← isDefEq back e) then text else none
  catch _ => return none

def emit (count : Nat) (modules : List Name) : TermElabM Unit := do
  let env ← getEnv
  let mut names := modules.toArray.flatMap fun m => env.header.moduleData[(env.getModuleIdx? m).get!.toNat]!.constNames
  let mut left := count
  while left > 0 && !names.isEmpty do
    let name := names[← IO.rand 0 (names.size - 1)]!
    names := names.erase name
    let some (.thmInfo info) := env.find? name | continue
    if name.isInternalDetail then continue
    let options ← mutants info.type
    let some mutant := options[← IO.rand 0 (options.size - 1)]? | continue
    let texts ← Term.withLevelNames info.levelParams ([info.type, mutant].mapM written)
    let [some original, some changed] := texts | continue
    IO.println s!"theorem original.{name} : {original} := sorry"
    IO.println s!"theorem mutant.{name} : {changed} := sorry"
    left := left - 1

unsafe def main (args : List String) : IO Unit := do
  let seed :: count :: modules := args | throw (.userError "usage: SEED COUNT MODULE...")
  initSearchPath (← findSysroot)
  enableInitializersExecution
  IO.setRandSeed seed.toNat!
  let env ← importModules #[{ module := `Init }] {} (loadExts := true)
  discard <| (emit count.toNat! (modules.map String.toName)).run'.run'.toIO
    { fileName := "", fileMap := default, maxHeartbeats := 0 } { env }
