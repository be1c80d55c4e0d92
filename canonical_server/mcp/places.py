"""Which part of a file a line, a column or a declaration's name stands for."""

from __future__ import annotations

from dataclasses import dataclass

from canonical_server.lean.errors import SetupError
from canonical_server.lean.source.holes import find_holes
from canonical_server.lean.source.outline import Outline
from protocol_schemas.files import Span


@dataclass(frozen=True, slots=True)
class Selection:
    within: Span | None = None
    mend: bool = False
    """It has no `sorry`, so what is meant is a proof that fails."""


def find_place(
    outline: Outline, line: int | None, column: int | None, declaration: str | None
) -> Selection:
    """The nearest `sorry` on the line, or else the whole declaration. Both count from 1."""
    holes = find_holes(outline)
    if line is None:
        if column is not None:
            raise SetupError("`column` needs a `line`")
        if declaration is None:
            return Selection()
        return Selection(mend=not any(h.heading and h.heading.is_named(declaration) for h in holes))
    if declaration is not None:
        raise SetupError("give a `line` or a `declaration`, not both")
    count = outline.text.removesuffix("\n").count("\n") + 1
    if line > count:
        raise SetupError(f"there is no line {line}; the file has {count}")
    first = outline.lines.offset(line - 1, 0)
    last = first + len(outline.lines.line(line - 1))
    near = [hole for hole in holes if first <= hole.start <= last]
    if near and column is not None:
        at = first + column - 1
        near = [min(near, key=lambda hole: max(hole.start - at, at - hole.end, 0))]
    if near:
        return Selection(Span(start=near[0].start, end=near[-1].end))
    command = outline.command_at(last if column is None else min(first + column - 1, last))
    if command is None or not command.headings or command.end < first:
        command = outline.command_at(last)
    if command is None or not command.headings or command.end < first:
        lines = sorted({outline.lines.position(hole.start)[0] + 1 for hole in holes})
        nearest = sorted(sorted(lines, key=lambda other: abs(other - line))[:5])
        hint = f"; there is a `sorry` on line {', '.join(map(str, nearest))}" if nearest else ""
        raise SetupError(f"line {line} is in no declaration{hint}")
    has_hole = any(hole.command == command for hole in holes)
    return Selection(Span(start=command.start, end=command.end), mend=not has_hole)
