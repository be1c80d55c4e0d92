"""Breaking printed text into lines.

The printer marks only blocks, whose items Lean wants aligned. Any other space may become a new
line, indented by the brackets around it.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

WIDTH = 100
INDENT = 2
BEGIN, BEGIN_SOFT, BEGIN_PHRASE, ITEM, END = "\x01\x02\x03\x04\x05"
BEGIN_HANGING = "\x07"
"""A block whose first item stays on the line, with the others aligned below it."""
TIE = "\x06"
"""A space at which no line breaks, nor before the word that it ends."""
_BEGIN_VERBATIM, _END_VERBATIM = "\x0e\x0f"

_PIECE = re.compile(r'\x0e[^\x0f]*\x0f|"(?:[^"\\]|\\.)*"|«[^»]*»|.', re.DOTALL)
_OPENERS, _CLOSERS = "([{⟨⦃" + BEGIN + BEGIN_SOFT + BEGIN_PHRASE + BEGIN_HANGING, ")]}⟩⦄" + END
_ON_ONE_LINE = {BEGIN: "", BEGIN_SOFT: "", BEGIN_PHRASE: "", END: "", ITEM: " ", TIE: " "}
_ON_ONE_LINE[BEGIN_HANGING] = ""
_STAYS = ("=>", ":=", "with", "by", "calc", ":", "=", "|")
"""Words that never begin a line."""


def block(items: Iterable[str], soft: bool = False) -> str:
    """Each item on a line of its own; if `soft`, only where they do not all fit on one."""
    return (BEGIN_SOFT if soft else BEGIN) + "".join(ITEM + item for item in items) + END


def verbatim(line: str) -> str:
    """It is never broken, and its brackets need not match."""
    return _BEGIN_VERBATIM + line.replace(TIE, " ") + _END_VERBATIM


def hanging(items: Iterable[str]) -> str:
    return BEGIN_HANGING + block(items).removeprefix(BEGIN)


def phrase(text: str) -> str:
    """Words that move to the next line together, rather than part."""
    return text if BEGIN in text or BEGIN_SOFT in text else BEGIN_PHRASE + text + END


@dataclass(slots=True)
class _Group:
    opener: str
    parts: list[str | _Group] = field(default_factory=list)
    width: float = 0
    """On one line; infinite if it cannot be."""


def _parse(text: str) -> _Group:
    stack = [_Group("")]
    for piece in _PIECE.findall(text):
        if piece in _OPENERS:
            stack.append(_Group(piece, width=float("inf") if piece == BEGIN else 0))
        if piece == ITEM and stack[-1].opener == BEGIN_HANGING:
            if len(stack[-1].parts) == 1:
                continue
            stack[-1].width = float("inf")
        stack[-1].parts.append(piece)
        stack[-1].width += len(_flat(piece))
        if piece in _CLOSERS and len(stack) > 1:
            done = stack.pop()
            stack[-1].parts.append(done)
            stack[-1].width += done.width
    return stack[0]


def _flat(part: str | _Group) -> str:
    if isinstance(part, _Group):
        return "".join(map(_flat, part.parts))
    return part[1:-1] if part.startswith(_BEGIN_VERBATIM) else _ON_ONE_LINE.get(part, part)


def _words(group: _Group) -> Iterator[tuple[str, list[str | _Group]]]:
    """What lies between the group's own spaces and items, with the separator before each."""
    separator = ""
    word: list[str | _Group] = []
    for part in group.parts:
        if part in (" ", ITEM):
            yield separator, word
            separator, word = str(part), []
        else:
            word.append(part)
    yield separator, word


class _Writer:
    def __init__(self, column: int, indent: int, width: int) -> None:
        self.pieces: list[str] = []
        self.column, self.indent, self._width = column, indent, width

    def put(self, text: str) -> None:
        self.pieces.append(text)
        self.column += len(text)

    def new_line(self, indent: int) -> None:
        self.pieces.append("\n" + " " * indent)
        self.column = self.indent = indent

    def group(self, group: _Group, trailing: int) -> None:
        """`trailing`: the width of the brackets that close right after it."""
        if self.column + group.width + trailing <= self._width:
            return self.put(_flat(group))
        items = continuation = self.indent + INDENT
        if group.opener == BEGIN_HANGING:
            items = self.indent = self.column
            continuation = items + INDENT
        words = list(_words(group))
        for number, (separator, word) in enumerate(words, start=1):
            after = trailing if number == len(words) else 0
            if separator == ITEM:
                self.new_line(items)
                continuation = items + INDENT
            elif separator and self._breaks_before(word, after, continuation):
                self.new_line(continuation)
            else:
                self.put(separator)
            for at, part in enumerate(word, start=1):
                if isinstance(part, _Group):
                    self.group(part, after + sum(isinstance(p, str) for p in word[at:]))
                else:
                    self.put(_flat(part))

    def _breaks_before(self, word: list[str | _Group], after: int, continuation: int) -> bool:
        if TIE in word:
            return False
        blocks = (BEGIN, BEGIN_SOFT)
        inline = [p for p in word if not (isinstance(p, _Group) and p.opener in blocks)]
        if all(isinstance(p, str) for p in inline) and "".join(map(str, inline)) in _STAYS:
            return False
        width = sum(p.width if isinstance(p, _Group) else len(p) for p in inline)
        # Room is kept for a word that has to stay on this line.
        return self.column + width + after + 6 > self._width and self.column > continuation


def lay_out(text: str, column: int = 0, indent: int = 0, width: int = WIDTH) -> str:
    """For text that begins in `column`, on a line that is indented by `indent`."""
    writer = _Writer(column, indent, width)
    writer.group(_parse(text), 0)
    return "".join(writer.pieces)


def one_line(text: str) -> str:
    """Valid unless the text has a block of tactics."""
    return _flat(_parse(text))
