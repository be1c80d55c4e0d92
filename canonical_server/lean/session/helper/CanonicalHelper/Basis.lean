prelude
import CanonicalHelper.Commands
import Lean.Util.CollectAxioms

/-! What a proof rests on. A proof that was skipped is elaborated when a result needs it. -/

open Lean Elab

namespace CanonicalHelper

/-- Where the constants of an environment come from. -/
structure Origins where
  checkpoints : Array Checkpoint
  /-- The axioms of those from other files, as far as they have been asked for. -/
  imported : IO.Ref (NameMap (Array Name))

/-- The checkpoint after the command that declares this constant. -/
partial def Origins.find? (origins : Origins) (name : Name) (low := 0)
    (high := origins.checkpoints.size) : Option Checkpoint :=
  let middle := (low + high) / 2
  if low ≥ high then origins.checkpoints[low]?
  else if origins.checkpoints[middle]?.any (·.state.env.contains name) then origins.find? name low middle
  else origins.find? name (middle + 1) high

/-- It looks like the proof that `debug.proofAsSorry` leaves. -/
def isBareSorry : Expr → Bool
  | .lam _ _ body _ | .mdata _ body => isBareSorry body
  | e => e.isAppOfArity ``sorryAx 2 && !e.isSyntheticSorry

structure Basis where
  seen : NameSet := {}
  admitted : NameSet := {}
  axioms : NameSet := {}
  /-- The theorems whose proofs Lean has not looked at yet. -/
  unchecked : NameSet := {}

/-- Add the axioms below a constant, and the declarations that fail or have a `sorry` of their own.
With a token to `verify` under, no theorem stays unchecked. -/
partial def collect (origins : Origins) (verify : Option IO.CancelToken) (env : Environment)
    (name : Name) : StateRefT Basis CoreM Unit := do
  if (← get).seen.contains name then return
  modify fun basis => { basis with seen := basis.seen.insert name }
  let admit := modify fun basis : Basis => { basis with admitted := basis.admitted.insert name }
  let assume (a : Name) := modify fun basis : Basis => { basis with axioms := basis.axioms.insert a }
  let follow (env : Environment) (e : Expr) := e.getUsedConstants.forM fun used =>
    if used == ``sorryAx then admit else collect origins verify env used
  if (env.getModuleIdxFor? name).isSome then
    let axioms ← match (← origins.imported.get).find? name with
      | some known => pure known
      | none => collectAxioms name
    origins.imported.modify (·.insert name axioms)
    for a in axioms do if a == ``sorryAx then admit else assume a
    return
  let some info := env.find? name | return
  follow env info.type
  match info with
  | .axiomInfo _ => assume name
  | .defnInfo { value, .. } | .opaqueInfo { value, .. } => follow env value
  | .inductInfo { ctors, .. } => ctors.forM (collect origins verify env)
  | .thmInfo { value, .. } =>
    let some skipped := if isBareSorry value then (origins.find? name).bind (·.skipped) else none
      | follow env value
    if let (some cancel, none) := (verify, ← skipped.result.get) then
      skipped.result.set (← skipped.run cancel)
    let some state ← skipped.result.get
      | modify fun basis => { basis with unchecked := basis.unchecked.insert name }
    match state.messages.hasErrors, state.env.find? name with
    | false, some (.thmInfo real) => follow state.env real.value
    | _, _ => admit
  | _ => pure ()

def basisOf (origins : Origins) (names : Array Name) (verify : Option IO.CancelToken := none) :
    CoreM (List (String × Json)) := do
  let (_, basis) ← (names.forM (collect origins verify (← getEnv))).run {}
  return [("admitted", spellAll basis.admitted.toArray), ("axioms", spellAll basis.axioms.toArray),
    ("unchecked", spellAll basis.unchecked.toArray)]

end CanonicalHelper
