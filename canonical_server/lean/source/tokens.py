"""Enough of Lean's lexical rules to tell code from comments and strings."""

from __future__ import annotations

import re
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


class Token(NamedTuple):
    text: str
    """A documentation comment is `DOC_COMMENT`."""
    start: int
    end: int
    column: int
    begins_line: bool


def tokenize(text: str) -> tuple[list[Token], list[Token]]:
    """The code, and the comments other than docstrings."""
    code: list[Token] = []
    comments: list[Token] = []
    at = line_start = 0
    begins_line = True
    while found := _TOKEN.search(text, at):
        start, end = found.span()
        if (newline := text.rfind("\n", at, start)) >= 0:
            line_start, begins_line = newline + 1, True
        word = found[0]
        if found["block"]:
            end = _comment_end(text, end + 1)
            word = DOC_COMMENT if text.startswith(DOC_COMMENT, start) else ""
            if not word:
                comments.append(Token(text[start:end], start, end, start - line_start, begins_line))
        if word:
            token = Token(word, start, end, start - line_start, begins_line)
            (comments if found["line"] else code).append(token)
            begins_line = False
        if (newline := text.rfind("\n", start, end)) >= 0:
            line_start = newline + 1
        at = end
    return code, comments


def _comment_end(text: str, at: int) -> int:
    depth = 1
    for mark in _BLOCK.finditer(text, at):
        depth += 1 if mark[0] == "/-" else -1
        if depth == 0:
            return mark.end()
    return len(text)
