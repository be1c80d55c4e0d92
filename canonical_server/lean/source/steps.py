"""The steps of a proof in its syntax tree, and those around an error that a search can replace."""

from __future__ import annotations

from collections.abc import Iterator

from canonical_server.lean.source.syntax import Node
from canonical_server.lean.source.text import Edit, Lines

INDENTED = "Tactic.tacticSeq1Indented"
SEQUENCES = (INDENTED, "Tactic.tacticSeqBracketed")
ALL_GOALS = "Tactic.«tactic_<;>_»"
"""`a <;> b`."""

_ENDS_IN_A_TERM = frozenset(
    {"Command.declValSimple", "Term.basicFun", "Term.matchAlt", "Term.structInstFieldDef"}
    | {"Term.letIdDecl", "Term.haveIdDecl", "Term.letPatDecl", "Term.fromTerm", "Tactic.exact"}
    | {"Lean.calcStep", "Lean.calcFirstStep", "Term.have", "Term.let", "«term_<|_»"}
)
_HOLDS_TERMS = frozenset({"Term.paren", "Term.anonymousCtor", "Term.app"})
_NO_TERMS = ("Termination.suffix", "Term.whereDecls", "Term.hygienicLParen", "atom")


def tactics_of(sequence: Node) -> list[Node]:
    return [child for child in sequence.children if child.children]


def is_tactic(node: Node) -> bool:
    parent = node.parent
    return bool(node.children and parent and parent.kind in (*SEQUENCES, ALL_GOALS))


def is_for_all_cases(node: Node) -> bool:
    """The tactic in `induction n with grind`."""
    siblings = node.parent.children if node.parent and node.children else []
    is_after_with = len(siblings) > 1 and siblings[0].text == "with" and siblings[1] is node
    return is_after_with and siblings[1].children[0].text != "|"


def is_term(node: Node) -> bool:
    """One that a proof may stand in for, unlike a pattern, a name that is bound or a function."""
    parent = node.parent
    if parent is None or node.kind in _NO_TERMS or node.kind.startswith("Tactic.tacticSeq"):
        return False
    if parent.kind in _ENDS_IN_A_TERM:
        return node is [child for child in parent.children if child.kind not in _NO_TERMS][-1]
    if parent.kind == "Term.app" and node is parent.children[0]:
        return False
    return parent.kind in _HOLDS_TERMS and node.kind != "Term.namedArgument" and not _binds(parent)


def _binds(node: Node) -> bool:
    """It is within the pattern of a `match` or a `fun`."""
    for inner in node.ancestors():
        if inner.parent and inner.parent.kind in ("Term.matchAlt", "Term.basicFun"):
            return inner is not inner.parent.children[-1]
    return False


def left_open(tree: Node, start: int, end: int) -> Node | None:
    """The sequence of tactics that Lean means when it reports unsolved goals at this place."""
    for around in tree.covering(start, end).ancestors():
        inside = (n for n in around.walk() if n.kind in SEQUENCES and n.start >= start)
        if found := next((n for n in inside if n.end >= end and tactics_of(n)), None):
            return found
    return None


def separator(lines: Lines, sequence: Node) -> str:
    """What goes before one more tactic of this sequence, in the way that it is written."""
    first = tactics_of(sequence)[0]
    row, column = lines.position(first.start)
    if lines.line(row)[:column].strip(" ·.") and lines.position(sequence.end)[0] == row:
        return "; "
    return lines.newline + " " * column


def around(lines: Lines, tree: Node, start: int, end: int, left: int) -> Iterator[Edit]:
    """Each edit puts a `sorry` in place of a larger part: the term at the error, or its tactic
    with the rest of the block. If the error is that some goals are `left`, a step is added."""
    node = tree.covering(start, max(end, start + 1))
    if left and (sequence := left_open(tree, start, end)):
        node = tactics_of(sequence)[-1]
        joint = " <;> " if node.kind == ALL_GOALS and left > 1 else separator(lines, sequence)
        yield Edit(node.end, node.end, f"{joint}sorry")
    for part in node.ancestors():
        if is_tactic(part) and part.parent is not None:
            if part.parent.kind in SEQUENCES:
                tactics = tactics_of(part.parent)
                for first in dict.fromkeys((part, tactics[0])):
                    yield Edit(first.start, tactics[-1].end, "sorry")
            elif part is part.parent.children[-1]:
                yield Edit(part.start, part.end, "sorry")
        elif is_term(part) and part.kind not in ("Term.byTactic", "Term.paren"):
            yield Edit(part.start, part.end, "sorry")
        if part is tree:
            return
