prelude
import CanonicalHelper.Commands

/-! The syntax trees of commands, for `lean/source/syntax.py`. -/

open Lean

namespace CanonicalHelper

/-- A kind opens a node and `null` closes it. A token is its bytes, and whether it is a name.
`false` stands where a syntax error left a part out. -/
partial def flatten (found : Array Json) : Syntax → Array Json
  | .missing => found.push (.bool false)
  | .atom (.original _ start _ stop) _ => found.push (toJson [start.byteIdx, stop.byteIdx, 0])
  | .ident (.original _ start _ stop) .. => found.push (toJson [start.byteIdx, stop.byteIdx, 1])
  | .node _ kind parts =>
    if kind == nullKind then parts.foldl flatten found
    else
      let opened := found.push (.str (toString (kind.replacePrefix `Lean.Parser .anonymous)))
      (parts.foldl flatten opened).push .null
  | _ => found

/-- Of the commands that touch a part of the file. -/
def listTrees (ref : IO.Ref File) (first last : Position) (cancel : IO.CancelToken) : IO Json := do
  let file ← extend ref ((← ref.get).offsetOf last) cancel
  let points := file.checkpoints.filter fun point =>
    !point.command.isOfKind ``Parser.Command.eoi && file.offsetOf first < point.parser.pos.byteIdx &&
      point.command.getPos?.any (·.byteIdx ≤ file.offsetOf last)
  return .arr (points.map fun point => .arr (flatten #[] point.command))

/-- Of a text that differs from a file only within proofs. Each command is parsed with the grammar
of its counterpart, so nothing is elaborated. `null` if the text has more commands. -/
def treesLike (like : File) (text : String) : IO Json := do
  let input := Parser.mkInputContext text like.input.fileName
  let mut parser := (← Parser.parseHeader input).2.1
  let mut found := #[]
  for point in like.checkpoints do
    let (command, next, _) := parseNext input { point with parser }
    parser := next
    unless command.isOfKind ``Parser.Command.eoi do found := found.push (.arr (flatten #[] command))
    if Parser.isTerminalCommand command then return .arr found
  return .null

end CanonicalHelper
