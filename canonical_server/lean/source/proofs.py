"""Where the body of a declaration lies, as Lean parsed it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

from canonical_server.lean.source.outline import BODIES, Command, Heading, Outline, defining_sign
from canonical_server.lean.source.syntax import Node
from canonical_server.lean.source.text import Edit

_SUFFIXES = ("Termination.suffix", "Term.whereDecls")


@dataclass(frozen=True, slots=True)
class Body:
    """All that follows a statement, from its `:=`, `where` or first `|`."""

    tree: Node
    start: int
    end: int
    value: tuple[int, int]
    """Without the `:=`, the reasons for termination and the definitions after `where`."""

    def holds(self, start: int, end: int) -> bool:
        return self.start <= start and end <= self.end

    def replaced(self, term: str) -> Edit:
        start, end = self.value
        return Edit(start, end, term if start > self.start else f":= {term}")


def body_of(outline: Outline, command: Command, heading: Heading) -> Body | None:
    """`None` also if the outline is only a guess."""
    for body in bodies(outline, command):
        if command.heading_at(body.start) == heading:
            return body
    return None


def bodies(outline: Outline, command: Command) -> Iterator[Body]:
    tree = outline.tree_of(command)
    if tree is None or not command.headings:
        return
    after = 0
    for node in tree.walk():
        if node.kind in BODIES and node.start >= after:
            after = node.end
            is_cut_short = tree.is_cut_short and node.end == tree.end
            yield _body(node, _unparsed_end(outline, command) if is_cut_short else node.end)
    if not after and (sign := defining_sign(tree)):
        last = tree.children[-1]
        yield Body(last, sign.start, last.end, (last.start, last.end))


def _body(node: Node, end: int) -> Body:
    parts = node.children
    if parts[0].kind == "Term.matchAltsWhereDecls":
        parts = parts[0].children
    own = [part for part in parts if part.kind not in _SUFFIXES and part.text != ":="]
    if not own:
        return Body(node, node.start, end, (node.start, end))
    return Body(node, node.start, end, (own[0].start, own[-1].end if end == node.end else end))


def _unparsed_end(outline: Outline, command: Command) -> int:
    """Lean skips what follows a syntax error. Only the indented lines of that are the proof's."""
    margin = outline.lines.position(command.start)[1]
    skipped = outline.between(command.end, outline.reach(command))
    own = list(takewhile(lambda token: not token.begins_line or token.column > margin, skipped))
    return own[-1].end if own else command.end
