prelude
import Lean.Data.Json
import Lean.DeclarationRange
import Lean.Meta.Basic

/-! Expressions and declarations as the rows that docs/protocol.md lists. -/

open Lean Meta

namespace CanonicalHelper

def spell : Name → String
  | .anonymous => ""
  | .str .anonymous part => "«" ++ part ++ "»"
  | .str parent part => spell parent ++ ".«" ++ part ++ "»"
  | .num .anonymous part => toString part
  | .num parent part => spell parent ++ "." ++ toString part

def spellAll (names : Array Name) : Json := .arr (names.map (.str <| spell ·))

/-- A name arrives as the list of its components. -/
def readName (parts : Json) : Name :=
  (parts.getArr?.toOption.getD #[]).foldl (init := .anonymous) fun name part =>
    match part with
    | .str text => name.str text
    | number => name.num (number.getNat?.toOption.getD 0)

structure Table where
  rows : Array Json := #[]
  exprs : Std.HashMap ExprStructEq Json := {}

def row (fields : Array Json) : StateM Table Json :=
  modifyGet fun table => (toJson table.rows.size, { table with rows := table.rows.push (.arr fields) })

def addLevel : Level → StateM Table Json
  | .zero => row #["zero"]
  | .succ u => do row #["succ", ← addLevel u]
  | .max u v => do row #["max", ← addLevel u, ← addLevel v]
  | .imax u v => do row #["imax", ← addLevel u, ← addLevel v]
  | .param name => row #["param", toString name]
  | .mvar _ => row #["param", "?"]

/-- What has no value yet is the constant `?`. -/
partial def addExpr (e : Expr) : StateM Table Json := do
  if let some known := (← get).exprs[ExprStructEq.mk e]? then return known
  let code (info : BinderInfo) := toJson info.toUInt64.toNat
  let number ← match e with
    | .bvar index => row #["bvar", toJson index]
    | .sort u => row #["sort", ← addLevel u]
    | .const name levels => row #["const", spell name, .arr (← levels.toArray.mapM addLevel)]
    | .app f a => row #["app", ← addExpr f, ← addExpr a]
    | .lam n t b info => row #["lam", spell n, ← addExpr t, ← addExpr b, code info]
    | .forallE n t b info => row #["pi", spell n, ← addExpr t, ← addExpr b, code info]
    | .letE n t v b nondep =>
      row #["let", spell n, ← addExpr t, ← addExpr v, ← addExpr b, toJson nondep.toNat]
    | .lit (.natVal n) => row #["nat", .str ((Nat.toDigits 16 n).foldl String.push "")]
    | .lit (.strVal s) => row #["str", s]
    | .proj type index of => row #["proj", spell type, toJson index, ← addExpr of]
    | .mdata _ inner => addExpr inner
    | .fvar _ | .mvar _ => row #["const", "?", .arr #[]]
  modify fun table => { table with exprs := table.exprs.insert ⟨e⟩ number }
  return number

def describeDeclaration (env : Environment) (info : ConstantInfo) : StateM Table Json := do
  let names (list : List Name) := ("names", spellAll list.toArray)
  let numbers (list : List Nat) := ("numbers", toJson list)
  let flags (list : List (String × Bool)) := ("flags", toJson ((list.filter (·.2)).map (·.1)))
  let fields : List (String × Json) ← match info with
    | .axiomInfo _ => pure [("kind", Json.str "axiom")]
    | .thmInfo _ => pure [("kind", Json.str "theorem")]
    | .defnInfo v => pure [("kind", Json.str "definition"), ("value", ← addExpr v.value),
        flags [("abbreviation", v.hints.isAbbrev)]]
    | .inductInfo v => pure [("kind", Json.str "inductive"), numbers [v.numParams, v.numIndices],
        names v.ctors, flags [("recursive", v.isRec), ("class", isClass env v.name)]]
    | .ctorInfo v =>
      pure [("kind", Json.str "constructor"), numbers [v.numParams, v.numFields], names [v.induct]]
    | .recInfo v => pure [("kind", Json.str "recursor"), names (v.rules.map (·.ctor)),
        numbers [v.numParams, v.numIndices, v.numMotives, v.numMinors], flags [("k", v.k)],
        ("rules", .arr (← v.rules.toArray.mapM (addExpr ·.rhs)))]
    | _ => pure [("kind", Json.str "opaque")]
  return Json.mkObj <| fields ++ [("name", .str (spell info.name)), ("type", ← addExpr info.type),
    ("levels", toJson (info.levelParams.map toString))]

def describeDeclarations (env : Environment) (infos : Array ConstantInfo) : Json :=
  let (found, table) := (infos.mapM (describeDeclaration env)).run {}
  Json.mkObj [("declarations", .arr found), ("table", .arr table.rows)]

/-- A name that somebody wrote, and that Lean did not make up, has a place in the source. -/
def writtenAt (name : Name) : CoreM (Option Position) :=
  return (← findDeclarationRangesCore? name).map (·.range.pos)

end CanonicalHelper
