"""Fitting a term into the text around a hole."""

from __future__ import annotations

from collections.abc import Sequence

from canonical_server.lean.source.holes import Hole
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.text import Edit
from canonical_server.writing.layout import INDENT, TIE, block, lay_out, one_line
from canonical_server.writing.rendering import Rendering

_BEGIN_TERM = frozenset({":=", "=>", "↦", "(", "⟨", ",", "exact", "from"})
_BEGIN_TACTICS = frozenset({"by", "·", "=>"})
_END_TERM = frozenset({")", "⟩", "}"})
_AFTER_NONCOMPUTABLE = frozenset({"partial", "unsafe", "nonrec", "local", "scoped"})


def placements(
    outline: Outline, hole: Hole, is_tactic: bool | None, renderings: Sequence[Rendering]
) -> list[tuple[Rendering, str]]:
    """The texts to try in the hole, in order. The last is in parentheses and on one line."""
    place = _Place(outline, hole)
    kinds = (False, True) if is_tactic is None else (is_tactic,)
    found = {place.text(r, kind): r for r in renderings for kind in kinds}
    for last in renderings[-1:]:
        for kind in kinds if not last.is_script else ():
            text = one_line(last.as_tactics() if kind else last.as_term())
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
            is_simple = ends and not rendering.renaming and rendering.is_one_step
            tactics = rendering.as_branch()
            return lay_out(tactics if is_simple else f"({tactics})", column, column)
        aligned = lay_out(tactics, column, column - INDENT * rendering.is_script).lstrip()
        is_followed = self.next is not None and self.next.column == column
        if "\n" not in aligned or column <= self.indent or is_followed:
            return aligned
        # Far to the right, it would be squeezed against the margin.
        return lay_out(tactics if rendering.is_script else block([tactics]), column, self.indent)


def beside_definition(outline: Outline, hole: Hole, rendering: Rendering) -> Edit | None:
    """For a script in a term's hole that begins a line: the same, with `by` after the `:=`."""
    place = _Place(outline, hole)
    before = outline.tokens[outline.token_index(hole.start) - 1]
    gap = outline.text[before.end : hole.start]
    if before.text != ":=" or "\n" not in gap or gap.strip() or not rendering.is_script:
        return None
    return Edit(before.end, hole.end, f" by{gap}{place.text(rendering, is_tactic=True)}")


def combined(renderings: Sequence[Rendering]) -> Rendering:
    """One tactic for a hole that is run on several goals, from a proof of each."""
    distinct = list(dict.fromkeys(renderings))
    if len(distinct) == 1:
        return distinct[0]
    closes = not any(r.is_script for r in distinct)
    alternatives = [f"|{TIE}{r.as_branch()}" for r in distinct]
    choice = ("first" if closes else "solve") + block(alternatives, soft=closes)
    return Rendering("by" + block([choice]), is_atomic=False)


def make_noncomputable(hole: Hole) -> Edit | None:
    heading = hole.heading
    if heading is None or any(m.text == "noncomputable" for m in heading.modifiers):
        return None
    later = [m for m in heading.modifiers if m.text in _AFTER_NONCOMPUTABLE]
    at = (later or [heading.keyword])[0].start
    return Edit(at, at, "noncomputable ")
