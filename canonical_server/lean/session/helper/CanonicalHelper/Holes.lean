prelude
import Lean.Elab.Command
import Lean.Elab.Tactic.Basic

/-! Holes in the syntax of a command, and the other ways for a `sorry` to come into it. -/

open Lean Elab

namespace CanonicalHelper

/-- Lean's own `sorry` or `admit`: a term, a tactic, or a step of `grind`. -/
def isHole : Syntax → Bool
  | .node _ kind #[.atom _ word] =>
    (word == "sorry" || word == "admit") && (`Lean.Parser).isPrefixOf kind
  | _ => false

def holeCategory (hole : Syntax) : String :=
  if hole.isOfKind ``Parser.Term.sorry then "term"
  else if (`Lean.Parser.Tactic.Grind).isPrefixOf hole.getKind then "grind"
  else "tactic"

/-- Those in a quotation belong to whoever uses the macro. -/
partial def holesOf (stx : Syntax) : Array Syntax :=
  if isHole stx then #[stx]
  else if (stx.find? isHole).isNone || stx.isQuot then #[]
  else if stx.isOfKind choiceKind then holesOf stx[0]
  else stx.getArgs.flatMap holesOf

def quotesHole (command : Syntax) : Bool :=
  (command.find? fun stx => stx.isQuot && (stx.find? isHole).isSome).isSome

/-- Lean records the environment of a proof only once its declaration is in it, attributes and all.
A tactic of this kind runs its one argument, and records the environment as it then is. -/
def recordingKind : Name := `CanonicalHelper.recording

/-- The record of a discharger is made, but is hung nowhere in the tree. -/
def record (tactic : Syntax) : Tactic.TacticM Unit := withSaveInfoContext do
  let known := (← getInfoState).assignment
  Tactic.evalTactic tactic
  for (goal, tree) in (← getInfoState).assignment do
    unless known.contains goal do pushInfoTree tree

def withTactic (env : Environment) (kind : Name) (run : Tactic.Tactic) : Environment :=
  -- Versions of Lean give an entry different fields, so the others are copied.
  match Tactic.tacticElabAttribute.getEntries env ``Parser.Tactic.skip with
  | [] => env
  | entry :: _ => Tactic.tacticElabAttribute.ext.addEntry env { entry with key := kind, value := run }

def hasHoleInDischarger (tactic : Syntax) : Bool :=
  tactic.getArgs.any fun option => option.isOfKind nullKind &&
    option[0].isOfKind ``Parser.Tactic.discharger && (option.find? isHole).isSome

/-- Each hole becomes such a tactic around a `sorry`; one that is a term only with `terms`. -/
partial def withRecordedHoles (command : Syntax) (terms : Bool) : Syntax := Id.run <| command.replaceM fun stx =>
  if stx.isQuot then some stx
  else if hasHoleInDischarger stx then
    some (mkNode recordingKind #[stx.setArgs (stx.getArgs.map (withRecordedHoles · terms))]).raw
  else if !isHole stx then none
  else
    let step := mkNode recordingKind #[mkNode ``Parser.Tactic.tacticSorry stx.getArgs]
    let steps := mkNode ``Parser.Tactic.tacticSeq
      #[mkNode ``Parser.Tactic.tacticSeq1Indented #[mkNullNode #[step]]]
    match holeCategory stx with
    | "term" =>
      if terms then some (mkNode ``Parser.Term.byTactic #[mkAtomFrom stx "by", steps]).raw else none
    | "grind" => some (mkNode `Lean.Parser.Tactic.Grind.nestedTacticCore
      #[mkAtomFrom stx "tactic", mkAtomFrom stx "=>", steps]).raw
    | _ => some step.raw

def isOfToolchain (env : Environment) (name : Name) : Bool :=
  match env.getModuleIdxFor? name with
  | some index => [`Init, `Std, `Lean].contains env.header.moduleNames[index.toNat]!.getRoot
  | none => !env.contains name

/-- Macros within macros that are looked into. -/
def maxExpansions : Nat := 8

/-- Whether a `sorry` may come of this syntax, other than of its holes. Of Lean's own tactics only
`stop` and those that search for a proof admit a goal. Of anybody else's, any may. -/
partial def mayAdmit (stx : Syntax) (expansions : Nat := 0) : Command.CommandElabM Bool := do
  if isHole stx then return expansions > 0
  match stx with
  | .atom _ word => return word == "stop" || (word.endsWith "?" && word.front.isAlpha)
  | .ident _ _ name _ => return name.eraseMacroScopes == ``sorryAx
  | .missing => return false
  | .node _ kind parts =>
    if kind != nullKind then
      let env ← getEnv
      let elaborators := (Tactic.tacticElabAttribute.getEntries env kind).map (·.declName) ++
        (Term.termElabAttribute.getEntries env kind).map (·.declName) ++
        (Command.commandElabAttribute.getEntries env kind).map (·.declName)
      unless elaborators.all (isOfToolchain env) do return true
      for entry in macroAttribute.getEntries env kind do
        if isOfToolchain env entry.declName then continue
        if expansions ≥ maxExpansions then return true
        let expanded ← try liftMacroM (entry.value stx) catch _ => pure .missing
        if ← mayAdmit expanded (expansions + 1) then return true
    parts.anyM (mayAdmit · expansions)

end CanonicalHelper
