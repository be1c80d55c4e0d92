prelude
import CanonicalHelper.Goals
import Lean.Meta.Check

/-! Statements that the search has built as terms: reading them, simplifying them, and printing
them so that Lean reads them back. -/

open Lean Elab Meta

namespace CanonicalHelper

/-- The inverse of `addExpr`. A name is the list of its components, and the last row is the result. -/
def readExpr (rows : Array (Array Json)) : MetaM Expr := do
  let mut (exprs, levels) : Array Expr × Array Level := (#[], #[])
  for row in rows do
    let number (i : Nat) := row[i]!.getNat?.toOption.getD 0
    let text (i : Nat) := row[i]!.getStr?.toOption.getD ""
    let (e, u) := (fun i => exprs[number i]!, fun i => levels[number i]!)
    let info := [BinderInfo.default, .implicit, .strictImplicit, .instImplicit]
    let level ← match text 0 with
      | "succ" => pure (u 1).succ
      | "max" => pure (.max (u 1) (u 2))
      | "imax" => pure (.imax (u 1) (u 2))
      | "param" => if text 1 == "?" then mkFreshLevelMVar else pure (.param (text 1).toName)
      | _ => pure .zero
    let expr ← match text 0 with
      | "bvar" => pure (.bvar (number 1))
      | "sort" => pure (.sort (u 1))
      | "const" =>
        let given : List Nat ← ofExcept (fromJson? row[2]!)
        if given.isEmpty then mkConstWithFreshMVarLevels (readName row[1]!)
        else pure (.const (readName row[1]!) (given.map (levels[·]!)))
      | "app" => pure (.app (e 1) (e 2))
      | "lam" => pure (.lam (readName row[1]!) (e 2) (e 3) info[number 4]!)
      | "pi" => pure (.forallE (readName row[1]!) (e 2) (e 3) info[number 4]!)
      | "let" => pure (.letE (readName row[1]!) (e 2) (e 3) (e 4) (number 5 == 1))
      | "nat" => pure (mkRawNatLit (number 1))
      | "str" => pure (mkStrLit (text 1))
      | "proj" => pure (.proj (readName row[1]!) (number 2) (e 3))
      | _ => pure default
    (exprs, levels) := (exprs.push expr, levels.push level)
  return exprs.back!

/-- The loose variables of the statement are the goal's. Its first binders are opened. -/
def withStatement (goal : MVarId) (rows : Array (Array Json)) (binders : Nat)
    (action : Array Expr → Expr → TermElabM α) : TermElabM α := goal.withContext do
  let statement := (← readExpr rows).instantiateRev ((← visibleLocals).map (·.toExpr))
  Meta.check statement
  forallBoundedTelescope (← instantiateMVars statement) binders action

/-- Every variable in scope becomes a loose one. -/
def describeOpen (e : Expr) : MetaM Json := do
  let e ← instantiateMVars e
  if e.hasExprMVar then throwError "the term has metavariables"
  let (root, table) := (addExpr (e.abstract ((← visibleLocals).map (·.toExpr)))).run {}
  return Json.mkObj [("table", .arr table.rows), ("term", root)]

def elaborated (text : String) : TermElabM Expr := do
  let term ← Term.withSynthesize <| Term.elabTerm (← parse `term text) none
  throwLoggedError
  instantiateMVars term

/-- What a tactic that only changes the target makes of this one. -/
def restated (statement : Expr) (tactic : String) : TermElabM Expr := do
  match (← step [(← mkFreshExprSyntheticOpaqueMVar statement).mvarId!] tactic).1 with
  | [left] => left.getType
  | _ => return mkConst ``True

/-- Options of the printer, from the most readable to the most explicit. -/
def styles : List (List (Name × Bool)) :=
  let typed := [(`pp.funBinderTypes, true), (`pp.coercions.types, true)]
  let prefixed := (`pp.fieldNotation.generalized, false)
  [[(`pp.piBinderTypes, false)], [], typed, [prefixed], prefixed :: typed,
    (`pp.analyze, true) :: typed, (`pp.analyze, true) :: prefixed :: typed,
    (`pp.numericTypes, true) :: prefixed :: typed, (`pp.notation, false) :: prefixed :: typed,
    [(`pp.explicit, true), (`pp.notation, false)]]

def onOneLine (text : String) : String := Id.run do
  let mut (line, isAtMargin) := ("", false)
  for c in text.toList do
    unless isAtMargin && c == ' ' do line := line.push (if c == '\n' then ' ' else c)
    isAtMargin := c == '\n' || (isAtMargin && c == ' ')
  return line

def isBlock : Expr → Bool
  | .const name@(.str _ last) _ => name == ``Bind.bind || last.startsWith "match_"
  | _ => false

/-- In the first style that Lean reads back as the same, and on one line unless it has a `do` or a
`match`: their parts must stay aligned, and a long line is broken at any space. -/
def faithful (type : Expr) : TermElabM String := do
  for style in styles do
    let setting (options : Options) := ((`pp.proofs, true) :: (`pp.deepTerms, true) :: style).foldl
      (init := options) fun options (name, value) => options.setBool name value
    let printed := (← withOptions setting (ppExpr type)).pretty 1000000
    let hasBlock := (type.find? isBlock).isSome
    for text in if hasBlock then [printed] else [onOneLine printed, printed].eraseDups do
      let saved ← saveState
      let isSame ← try isDefEq (← elaborated text) type catch _ => pure false
      saved.restore
      if isSame then return text
  throwError "it cannot be printed"

end CanonicalHelper
