"""Source text: reading it as people save it, places in it, and edits to it."""

from __future__ import annotations

import codecs
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from canonical_server.lean.errors import SetupError

MAX_FILE_BYTES = 8 << 20
BOM = "\ufeff"

Encoding = Literal["utf-8", "utf-16", "utf-32"]
"""What a column counts: bytes, UTF-16 units or code points."""

_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


def read_source(path: Path) -> str:
    """The file's text, with its line ends and its byte order mark if it has one."""
    try:
        if not path.is_file():
            cause = "it is not a regular file" if path.exists() else "no such file"
            raise SetupError(f"cannot read {path}: {cause}")
        with open(path, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise SetupError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise SetupError(f"{path} is larger than the limit of {MAX_FILE_BYTES >> 20} MB")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in data[:4]:
        raise SetupError(f"{path} is UTF-16, which Lean does not read; save it as UTF-8")
    if b"\r" in data and b"\n" not in data:
        raise SetupError(f"{path} ends its lines with CR, which Lean does not read; use LF or CRLF")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise SetupError(f"{path}:{line} is not UTF-8, which Lean requires") from None


class Lines:
    """Converts between offsets and `(line, column)`, both from 0."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._starts = [0, *(found.end() for found in re.finditer("\n", text))]

    @property
    def newline(self) -> str:
        """What new lines are to end with."""
        return "\r\n" if "\r\n" in self.text else "\n"

    def position(self, offset: int, encoding: Encoding = "utf-32") -> tuple[int, int]:
        line = bisect_right(self._starts, offset) - 1
        codec, width = _UNITS[encoding]
        before = self.text[self._starts[line] : offset]
        return line, len(before.encode(codec, "replace")) // width

    def offset(self, line: int, column: int, encoding: Encoding = "utf-32") -> int:
        """A place past the end of its line, or of the text, is that end."""
        if line >= len(self._starts):
            return len(self.text)
        codec, width = _UNITS[encoding]
        before = self.line(line).encode(codec, "replace")[: column * width]
        return self._starts[line] + len(before.decode(codec, "ignore"))

    def line(self, number: int) -> str:
        end = self._starts[number + 1] if number + 1 < len(self._starts) else len(self.text)
        return self.text[self._starts[number] : end].removesuffix("\n").removesuffix("\r")


@dataclass(frozen=True, slots=True, order=True)
class Edit:
    start: int
    end: int
    text: str


def apply_edits(text: str, edits: Iterable[Edit]) -> str:
    """The edits refer to `text` as it is, and do not overlap."""
    pieces, at = [], 0
    for edit in sorted(edits, key=lambda edit: (edit.start, edit.end)):
        pieces += [text[at : edit.start], edit.text]
        at = edit.end
    return "".join([*pieces, text[at:]])


def edited_offset(offset: int, edits: Iterable[Edit]) -> int:
    """Where a place outside of the edits is once they are made."""
    return offset + sum(len(e.text) - (e.end - e.start) for e in edits if e.end <= offset)


def original_offset(offset: int, edits: Iterable[Edit]) -> int:
    """Where a place was before the edits. One within an edit's text maps to the edit's start."""
    for edit in sorted(edits, key=lambda edit: (edit.start, edit.end)):
        if offset < edit.start:
            break
        if offset < edit.start + len(edit.text):
            return edit.start
        offset -= len(edit.text) - (edit.end - edit.start)
    return offset


def shared_length(a: str, b: str) -> int:
    """Of the common prefix."""
    sizes = range(1, min(len(a), len(b)) + 1)
    return bisect_left(sizes, True, key=lambda size: a[:size] != b[:size])
