"""Syntax trees as Lean parsed them, read from its raw printing of each command."""

from __future__ import annotations

import json
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate

from canonical_server.lean.source.text import Lines

ATOM, IDENT = "atom", "ident"

_TRACE = "[Elab.command]"
_STRING = r'"(?:[^"\\]|\\.)*"'
_ITEM = re.compile(
    rf"""\s*(?:\((?P<kind>(?:«[^»]*»|[^\s)]|\)(?![\s)\]]|$))+)|(?P<list>\[)|(?P<close>[)\]])
    |(?P<missing><missing>)
    |(?:{_STRING}:(?P<start>\d+):|\d+!?:)?
     (?:(?P<atom>{_STRING})|`(?P<ident>\[anonymous\]|(?:«[^»]*»|[^\s:)\]])+))
     (?::(?P<end>\d+)(?::(?P<trailing>{_STRING}))?)?)""",
    re.VERBOSE,
)
_ESCAPE = re.compile(r"\\(?:x..|u....|.)")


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


def read_commands(text: str, output: str) -> list[Node]:
    """The commands of a text, from the messages of `lean --json` with `Elab.command` traced."""
    places = _Places(text)
    traced: dict[tuple[int, int], str] = {}
    for line in output.split("\n"):
        try:
            message = json.loads(line)
            if message["data"].startswith(_TRACE):
                start, end = (places.of_position(message[side]) for side in ("pos", "endPos"))
                # A macro's expansion is reported before the command itself.
                traced[start, end] = message["data"]
        except (ValueError, TypeError, KeyError, AttributeError):
            continue  # the file may print anything
    commands: list[Node] = []
    for start, end in sorted(traced, key=lambda span: (span[0], -span[1])):
        if start < end and (not commands or commands[-1].end <= start):
            commands.append(_read_tree(traced[start, end], start, end, places))
    return commands


class _Places:
    """Lean counts bytes, in a text whose line ends it has made line feeds."""

    def __init__(self, text: str) -> None:
        self.text, self._lines = text, Lines(text)
        lines = text.replace("\r\n", "\n").encode("utf-8", "replace").split(b"\n")
        self._starts = list(accumulate((len(line) + 1 for line in lines), initial=0))

    def of_byte(self, byte: int) -> int:
        line = bisect_right(self._starts, byte) - 1
        return self._lines.offset(line, byte - self._starts[line], "utf-8")

    def of_position(self, position: dict[str, int]) -> int:
        return self._lines.offset(position["line"] - 1, position["column"])


def _read_tree(printed: str, start: int, end: int, places: _Places) -> Node:
    """A tree that cannot be read has its extent and no parts."""
    root, at = Node(""), printed.find("(")
    open_, is_cut_short = [root], False
    after: int | None = None  # the byte at which the space after the last token ends
    while item := _ITEM.match(printed, at):
        at = item.end()
        if item["kind"] or item["list"]:
            open_.append(Node(item["kind"] or ""))
        elif item["missing"]:
            is_cut_short = True
        elif item["close"]:
            done = open_.pop()
            open_[-1].children += _parts(done)
            if len(open_) == 1:
                break
        else:
            if item["start"] and item["trailing"]:
                span = places.of_byte(int(item["start"])), places.of_byte(int(item["end"]))
                after = int(item["end"]) + _byte_length(item["trailing"])
            elif item["end"]:
                continue  # made up by the parser, and not in the text
            elif after is None:
                # Lean prints no place for the first token and the last.
                span = start, start + len(_ESCAPE.sub("_", item["ident"] or item["atom"][1:-1]))
                after = -1
            else:
                span = _last_token(item, after, end, places)
            if start <= span[0] < span[1] <= end:
                kind = ATOM if item["atom"] else IDENT
                open_[-1].children.append(Node(kind, *span, places.text[span[0] : span[1]]))
    command = root.children[0] if len(open_) == 1 and root.children else Node("")
    command.start, command.end, command.is_cut_short = start, end, is_cut_short
    for node in command.walk():
        for child in node.children:
            child.parent = node
    return command


def _last_token(item: re.Match[str], after: int, end: int, places: _Places) -> tuple[int, int]:
    if after >= 0:
        return places.of_byte(after), end
    return end - len(_ESCAPE.sub("_", item["ident"] or item["atom"][1:-1])), end


def _byte_length(literal: str) -> int:
    return len(_ESCAPE.sub("_", literal[1:-1]).encode("utf-8", "replace"))


def _parts(node: Node) -> Sequence[Node]:
    if node.kind == "choice":
        return node.children[:1]
    if node.kind in ("", "group") or not node.children:
        return node.children
    node.start, node.end = node.children[0].start, node.children[-1].end
    return [node]
