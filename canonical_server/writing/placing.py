"""Fitting a term into the text around a hole."""

from __future__ import annotations

from collections.abc import Sequence

from canonical_server.lean.session.probing import Site
from canonical_server.lean.source.holes import Hole
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.text import Edit
from canonical_server.writing.layout import INDENT, block, lay_out, one_line
from canonical_server.writing.rendering import Rendering

_BEGIN_TERM = frozenset({":=", "=>", "↦", "(", "⟨", ",", "exact", "from"})
_BEGIN_TACTICS = frozenset({"by", "·", "=>"})
_END_TERM = frozenset({")", "⟩", "}"})
_AFTER_NONCOMPUTABLE = frozenset({"partial", "unsafe", "nonrec", "local", "scoped"})


def placements(
    outline: Outline, hole: Hole, site: Site, renderings: Sequence[Rendering]
) -> list[tuple[Rendering, str]]:
    """The texts to try in the hole, in order. The last is in parentheses and on one line."""
    place = _Place(outline, hole)
    kinds = (False, True) if site.is_tactic is None else (site.is_tactic,)
    found = {place.text(r, is_tactic): r for r in renderings for is_tactic in kinds}
    for last in renderings[-1:]:
        for is_tactic in kinds:
            text = one_line(last.as_tactics() if is_tactic else last.as_term())
            found.setdefault(f"({text})", last)
    return [(rendering, text) for text, rendering in found.items()]


class _Place:
    def __init__(self, outline: Outline, hole: Hole) -> None:
        at, after = outline.token_index(hole.start), outline.token_index(hole.end)
        self.own, self.before = outline.tokens[at], outline.tokens[at - 1].text
        following = outline.tokens[after : after + 1]
        self.next = following[0] if following and following[0].start < hole.command.end else None
        line = outline.lines.line(outline.lines.position(hole.start)[0])
        # A bullet indents what follows it.
        self.indent = len(line) - len(line.lstrip(" ·"))
        self.newline = "\r\n" if "\r\n" in outline.text else "\n"

    def _ends_here(self, rendering: Rendering, is_tactic: bool) -> bool:
        """Whether what follows the hole cannot be taken for a part of the text."""
        if self.next is None or self.next.text in _END_TERM:
            return True
        if not self.next.begins_line:
            return False
        if self.next.text == "|":
            return " with" not in rendering.source
        return self.next.column <= (self.own.column if is_tactic else self.indent)

    def text(self, rendering: Rendering, is_tactic: bool) -> str:
        ends = self._ends_here(rendering, is_tactic)
        if is_tactic or self.before == "by":
            text = self._tactics(rendering, ends)
        else:
            term = rendering.as_term()
            is_atomic = rendering.is_atomic and not rendering.renaming
            bare = is_atomic or (ends and self.before in _BEGIN_TERM)
            text = lay_out(term if bare else f"({term})", self.own.column, self.indent)
        return text.replace("\n", self.newline)

    def _tactics(self, rendering: Rendering, ends: bool) -> str:
        tactics, column = rendering.as_tactics(), self.own.column
        opens_block = self.before in _BEGIN_TACTICS
        if not ends or not (opens_block or self.own.begins_line):
            is_simple = ends and not rendering.renaming and not rendering.is_script
            return lay_out(tactics if is_simple else f"({tactics})", column, column)
        aligned = lay_out(tactics, column, column - INDENT * rendering.is_script).lstrip()
        is_followed = self.next is not None and self.next.column == column
        if "\n" not in aligned or column <= self.indent or is_followed:
            return aligned
        # Far to the right, it would be squeezed against the margin.
        return lay_out(tactics if rendering.is_script else block([tactics]), column, self.indent)


def combined(renderings: Sequence[Rendering]) -> str:
    """One tactic for a hole that is run on several goals."""
    lines = (one_line(r.as_tactics()) for r in dict.fromkeys(renderings))
    return f"(first | {' | '.join(f'({line})' for line in lines)})"


def make_noncomputable(hole: Hole) -> Edit | None:
    heading = hole.heading
    if heading is None or any(m.text == "noncomputable" for m in heading.modifiers):
        return None
    later = [m for m in heading.modifiers if m.text in _AFTER_NONCOMPUTABLE]
    at = (later or [heading.keyword])[0].start
    return Edit(at, at, "noncomputable ")
