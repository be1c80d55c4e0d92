"""Enough of Lean's lexical rules to tell code from comments and strings."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from canonical_server.kernel.names import IDENTIFIER

DOC_COMMENT = "/--"
OPENERS = frozenset(["(", "[", "{", "⟨", "⦃", "@[", "‹"])
CLOSERS = frozenset(")]}⟩⦄›")

_TOKEN = re.compile(
    rf"""(?P<line>--[^\r\n]*)
    |(?P<block>/-)
    |r(?P<hashes>\#*)"(?:.*?"(?P=hashes)|.*)
    |"(?:[^"\\]|\\.)*"?
    |'(?:[^'\\\n]|\\[xu][0-9a-fA-F]+|\\.)'
    |[`#.?]?{IDENTIFIER.replace("[^»]*", "[^«»]*")}
    |\d+|:=|=>|<;>|@\[|[^\s\ufeff]""",
    re.VERBOSE | re.DOTALL,
)
_BLOCK = re.compile(r"/-|-/")
_CHUNK = re.compile(r'(?:[^"\\{]|\\.)*"?', re.DOTALL)
"""The text of an interpolated string, up to its end or to its next `{`."""
_INTERPOLATING = {
    1: ("s!", "m!", "f!", "println!", "dbg_trace", "throwError"),
    2: ("throwErrorAt",),
    4: ("trace", "Macro.trace"),
}
"""Lean's own words that make a string interpolated, by how many tokens before it they stand."""


class Token(NamedTuple):
    text: str
    """A documentation comment is `DOC_COMMENT`."""
    start: int
    end: int
    column: int
    begins_line: bool


def tokenize(text: str, restarts: Sequence[int] = ()) -> tuple[list[Token], list[Token]]:
    """The code, and the comments other than docstrings. No token runs over one of `restarts`: those
    are places where Lean has seen one begin, in ascending order."""
    scanner = _Scanner(text)
    for limit in (*restarts, len(text)):
        scanner.scan(limit)
    return scanner.code, scanner.comments


class _Scanner:
    def __init__(self, text: str) -> None:
        self.code: list[Token] = []
        self.comments: list[Token] = []
        self._text, self._at, self._line_start, self._begins_line = text, 0, 0, True
        self._braces: list[bool] = []
        """For each open `{`, whether a string goes on after its `}`."""

    def scan(self, limit: int) -> None:
        text = self._text
        while found := _TOKEN.search(text, self._at, limit):
            word, (start, end) = found[0], found.span()
            if found["line"]:
                self.comments.append(self._take(word, start, end))
            elif found["block"]:
                self._block_comment(start, min(_comment_end(text, end + 1), limit))
            elif word[0] == '"' and self._is_interpolated():
                self._chunk(start, start + 1, limit)
            else:
                self.code.append(self._take(word, start, end))
                if word == "{":
                    self._braces.append(False)
                elif word == "}" and self._braces and self._braces.pop():
                    self._chunk(end, end, limit)

    def _is_interpolated(self) -> bool:
        code = self.code
        return any(len(code) >= n and code[-n].text in words for n, words in _INTERPOLATING.items())

    def _chunk(self, start: int, inside: int, limit: int) -> None:
        """A piece of an interpolated string is a token. So is the `{` that may end it."""
        piece = _CHUNK.match(self._text, inside, limit)
        assert piece is not None
        end = piece.end()
        is_closed = piece[0].endswith('"') and not _is_escaped(self._text, end - 1)
        if start < end:
            # With a quote in front, no piece can be taken for a word of the code.
            self.code.append(self._take('"' + piece[0], start, end))
        if not is_closed and self._text.startswith("{", end, limit):
            self.code.append(self._take("{", end, end + 1))
            self._braces.append(True)

    def _block_comment(self, start: int, end: int) -> None:
        if self._text.startswith(DOC_COMMENT, start):
            self.code.append(self._take(DOC_COMMENT, start, end))
        else:
            self.comments.append(self._take(self._text[start:end], start, end))
            self._begins_line = self.comments[-1].begins_line

    def _take(self, word: str, start: int, end: int) -> Token:
        if (newline := self._text.rfind("\n", self._at, start)) >= 0:
            self._line_start, self._begins_line = newline + 1, True
        token = Token(word, start, end, start - self._line_start, self._begins_line)
        if (newline := self._text.rfind("\n", start, end)) >= 0:
            self._line_start = newline + 1
        self._at, self._begins_line = end, False
        return token


def _is_escaped(text: str, at: int) -> bool:
    first = at
    while text[first - 1] == "\\":
        first -= 1
    return (at - first) % 2 == 1


def _comment_end(text: str, at: int) -> int:
    depth = 1
    for mark in _BLOCK.finditer(text, at):
        depth += 1 if mark[0] == "/-" else -1
        if depth == 0:
            return mark.end()
    return len(text)


def spaced(tokens: Iterable[Token]) -> str:
    """The same for texts that differ only in layout and comments."""
    return " ".join(token.text for token in tokens)
