module
public meta import CanonicalClient.Relay
public meta import CanonicalClient.Request

/-! The `canonical` tactic. -/

open Lean Elab Meta Tactic

public meta section
namespace CanonicalClient

/-- Milliseconds that the daemon may take beyond the timeout, to start and to read the imports. -/
def patience : Nat := 120000

/-- Run a candidate on the main goal. If Lean rejects it, nothing changes. -/
def attempt (source : String) : TacticM Bool := do
  let .ok parsed := Parser.runParserCategory (← getEnv) `tactic s!"(\n{source})" | return false
  let (before, goal) := (← saveState, ← getMainGoal)
  let logged ← modifyGetThe Core.State fun state => (state.messages, { state with messages := {} })
  let run : TacticM Bool := withEnableInfoTree false do
    let left ← Tactic.run goal do
      withoutRecover <| Term.withoutErrToSorry <| evalTactic parsed
    let proof ← instantiateMVars (.mvar goal)
    return left.isEmpty && !proof.hasExprMVar && !(← Core.getMessageLog).hasErrors
  let accepted ← tryCatchRuntimeEx run fun _ => pure false
  unless accepted do before.restore
  Core.setMessageLog logged
  return accepted

def offer (source header : String) : TacticM Unit := do
  let column := ((← getFileMap).toPosition ((← getRef).getPos?.getD 0)).column
  let indented := source.replace "\n" ("\n".pushn ' ' column)
  TryThis.addSuggestion (← getRef) { suggestion := .string indented } (header := header)

/-- Say why there is no proof, and offer an outline if there is one that Lean accepts. -/
def fail (result : Json) : TacticM Unit := do
  let start ← saveState
  let outlines := (result.getObjValAs? (Array String) "outlines").toOption.getD #[]
  let outline ← outlines.findM? attempt
  start.restore
  outline.forM (offer · "An outline, with cases left open:")
  throwError "canonical: no proof: {(result.getObjValAs? String "message").toOption.getD ""}"

/-- Ask the daemon, and close the main goal with the first term that Lean accepts. -/
def search (seconds : Nat) (options : String) (premises : Array Name) : TacticM Unit := do
  let described ← describe (← getMainGoal) premises ((← Term.getDeclName?).getD .anonymous)
  let settings := Json.mkObj [
    ("timeout", toJson seconds), ("premises", toJson (premises.map ("_root_." ++ spell ·)))]
  let params := Json.mkObj <| described ++ [
    ("protocol", toJson protocolVersion), ("options", settings), ("syntax", options),
    ("call", ← describeCall)]
  let start ← saveState
  let (found, result) ← withRelay fun relay => do
    relay.send [("id", 1), ("method", "canonical/goal"), ("params", params)]
    let mut found : Array String := #[]
    repeat
      let message ← relay.receive ((← IO.monoMsNow) + 1000 * seconds + patience)
      let text (key : String) := (message.getObjValD key).getObjValAs? String "message"
      if let .ok fault := text "error" then throwError "canonical: {fault}"
      if let .ok result := message.getObjVal? "result" then return (found, result)
      let candidate := message.getObjValD "params"
      let .ok spellings := candidate.getObjValAs? (Array String) "tactics" | continue
      let accepted ← spellings.findM? fun source => do
        start.restore
        attempt source
      found := found ++ accepted.toArray
      if found.size ≥ (candidate.getObjValAs? Nat "wanted").toOption.getD 1 then break
      let verdict := Json.mkObj [("request", 1), ("accepted", accepted.isSome)]
      relay.send [("method", "canonical/verdict"), ("params", verdict)]
    return (found, Json.null)
  start.restore
  let some first := found[0]? | fail result
  discard <| attempt first
  pruneSolvedGoals
  found.forM (offer · "Try this:")

/--
`canonical 10 +synth (count := 3) [foo, bar]` searches for a term of the goal's type for up to ten
seconds, with `foo` and `bar` as premises. It closes the goal, and offers each term that it found.
-/
syntax (name := canonical) "canonical" (ppSpace num)? Parser.Tactic.optConfig
  (" [" withoutPosition(ident,*,?) "]")? : tactic

elab_rules : tactic
  | `(tactic| canonical $(seconds)? $config:optConfig $[[$names,*]]?) => withMainContext do
    -- The daemon is elaborating this file for a later call, and must not be asked in turn.
    if (← IO.getEnv "CANONICAL_NESTED").isSome then
      return ← evalTactic (← `(tactic| sorry))
    let mut premises := #[]
    let mut options := config.raw.reprint.getD ""
    for name in (names.map (·.getElems)).getD #[] do
      if ((← getLCtx).findFromUserName? name.getId).isSome then continue
      if name.getId == `Pi && (← resolveGlobalName `Pi).isEmpty then
        options := "+pi " ++ options
      else
        premises := premises.push (← realizeGlobalConstNoOverloadWithInfo name)
    search ((seconds.map (·.getNat)).getD 5) ((if names.isSome then "[] " else "") ++ options) premises

end CanonicalClient
