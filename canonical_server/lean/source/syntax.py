"""Syntax trees as Lean parsed them."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate

from canonical_server.lean.source.text import Lines

ATOM, IDENT = "atom", "ident"

Event = str | Sequence[int] | bool | None
"""A kind opens a node and `None` closes it. A token is its bytes, and whether it is a name. `False`
stands where a syntax error left a part out."""


@dataclass(eq=False, slots=True)
class Node:
    """Lean's anonymous groups are dissolved into their parents, and empty nodes are left out."""

    kind: str
    """Without `Lean.Parser.`, as in `Term.app`."""
    start: int = 0
    end: int = 0
    text: str = ""
    """Of a token."""
    children: list[Node] = field(default_factory=list, repr=False)
    parent: Node | None = field(default=None, repr=False)
    is_cut_short: bool = False
    """Of a command: a syntax error ended it."""

    def walk(self) -> Iterator[Node]:
        """Each node before its children, in the order of the text."""
        todo = [self]
        while todo:
            yield (node := todo.pop())
            todo += reversed(node.children)

    def ancestors(self) -> Iterator[Node]:
        """This node, and those around it from the inside out."""
        node: Node | None = self
        while node is not None:
            yield node
            node = node.parent

    def covering(self, start: int, end: int) -> Node:
        """The innermost node that holds this part of the text, or else this one."""
        node = self
        while inner := next((c for c in node.children if c.start <= start and end <= c.end), None):
            node = inner
        return node

    def child(self, *kinds: str) -> Node | None:
        return next((child for child in self.children if child.kind in kinds), None)


class Offsets:
    """Lean counts bytes, in a text whose line ends it has made line feeds."""

    def __init__(self, text: str) -> None:
        self.text, self._lines = text, Lines(text)
        lines = text.replace("\r\n", "\n").encode("utf-8", "replace").split(b"\n")
        self._starts = list(accumulate((len(line) + 1 for line in lines), initial=0))

    def of_byte(self, byte: int) -> int:
        line = bisect_right(self._starts, byte) - 1
        return self._lines.offset(line, byte - self._starts[line], "utf-8")

    def to_byte(self, offset: int) -> int:
        line, column = self._lines.position(offset)
        return self.byte_at(line + 1, column)

    def byte_at(self, line: int, column: int) -> int:
        """The first line is 1."""
        before = self._lines.line(line - 1)[:column]
        return self._starts[line - 1] + len(before.encode("utf-8", "replace"))


def read_tree(events: Iterable[Event], offsets: Offsets) -> Node | None:
    """`None` if it has no token."""
    open_, is_cut_short = [Node("")], False
    for event in events:
        if isinstance(event, str):
            open_.append(Node(event))
        elif isinstance(event, bool):
            is_cut_short = True
        elif event is None:
            done = open_.pop()
            open_[-1].children += _parts(done)
        elif event[0] < event[1]:
            start, end = offsets.of_byte(event[0]), offsets.of_byte(event[1])
            kind = IDENT if event[2] else ATOM
            open_[-1].children.append(Node(kind, start, end, offsets.text[start:end]))
    if not open_[0].children:
        return None
    command = open_[0].children[0]
    command.is_cut_short = is_cut_short
    for node in command.walk():
        for child in node.children:
            child.parent = node
    return command


def read_trees(commands: Iterable[Iterable[Event]], offsets: Offsets) -> list[Node]:
    trees = (read_tree(events, offsets) for events in commands)
    return [tree for tree in trees if tree is not None]


def _parts(node: Node) -> Sequence[Node]:
    if node.kind == "choice":
        return node.children[:1]
    if node.kind in ("", "group") or not node.children:
        return node.children
    node.start, node.end = node.children[0].start, node.children[-1].end
    return [node]
