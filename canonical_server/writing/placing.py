"""Fitting a term into the text around a hole."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from canonical_server.lean.source.holes import Hole
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.text import Edit
from canonical_server.writing.layout import (
    BEGIN,
    BEGIN_HANGING,
    INDENT,
    TIE,
    WIDTH,
    block,
    lay_out,
    one_line,
)
from canonical_server.writing.rendering import Rendering

_BEGIN_TERM = frozenset({":=", "=>", "↦", "(", "⟨", ",", "exact", "from", "then", "else", "["})
_BEGIN_TACTICS = frozenset({"by", "·", "=>"})
_END_TERM = frozenset({")", "⟩", "}"})
_SELF_CONTAINED = re.compile(r"\w+( only)?( \[[^\[\]]*\])?")
"""Steps that take no more arguments, so that a comma or a keyword may follow them."""
_END_STEP = frozenset({",", "]", "then", "else"})
_AFTER_NONCOMPUTABLE = frozenset({"partial", "unsafe", "nonrec", "local", "scoped"})


def placements(
    outline: Outline, hole: Hole, is_tactic: bool | None, renderings: Sequence[Rendering]
) -> list[tuple[Rendering, str]]:
    """The texts to try in the hole, in order. The last is in parentheses."""
    place = _Place(outline, hole)
    kinds = (False, True) if is_tactic is None else (is_tactic,)
    found: dict[str, Rendering] = {}
    for rendering in renderings:
        for kind in kinds:
            if not kind and (inline := place.inline(rendering)):
                found.setdefault(inline, rendering)
            found.setdefault(place.text(rendering, kind), rendering)
    for last in renderings[-1:]:
        for kind in kinds:
            marked = last.as_tactics() if kind else last.as_term()
            found.setdefault(
                place.enclosed(marked) if last.is_script else f"({one_line(marked)})", last
            )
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
        self.newline = outline.lines.newline

    def _ends_here(self, rendering: Rendering, is_tactic: bool) -> bool:
        """Whether what follows the hole cannot be taken for a part of the text."""
        if self.next is None or self.next.text in _END_TERM:
            return True
        if self.next.text in _END_STEP and _SELF_CONTAINED.fullmatch(rendering.tactic):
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

    def inline(self, rendering: Rendering) -> str | None:
        """A short script in the middle of a line stays on it, even past the margin: on lines of its
        own, Lean would want it to the right of the field or argument that it is."""
        steps = rendering.tactic.split("\n")
        if not rendering.is_script or self.next is None or self.next.begins_line or len(steps) < 2:
            return None
        text = "by " + "; ".join(steps)
        is_flat = not any(
            step.startswith((" ", "|", "·", "next")) or ":= by" in step for step in steps
        )
        if not is_flat or len(text) > max(WIDTH - self.own.column, WIDTH // 2):
            return None
        return text if self.next.text in _END_TERM and self.before in _BEGIN_TERM else f"({text})"

    def enclosed(self, marked: str) -> str:
        """To the right of all that comes before it, which any block allows."""
        text = f"({BEGIN_HANGING}{marked[1:]})" if marked.startswith(BEGIN) else f"({marked})"
        room = max(WIDTH - self.own.column, WIDTH // 3)
        return lay_out(text, width=room).replace("\n", self.newline + " " * self.own.column)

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
    """For a term's hole after `:=`, the same text with the line broken where a person would: after
    the `by` of a script, and before a term that does not fit."""
    place = _Place(outline, hole)
    before = outline.tokens[outline.token_index(hole.start) - 1]
    gap = outline.text[before.end : hole.start]
    if before.text != ":=" or gap.strip() or place.next is not None:
        return None
    if rendering.is_script:
        text = f" by{gap}{place.text(rendering, is_tactic=True)}" if "\n" in gap else None
    else:
        squeezed = place.text(rendering, is_tactic=False)
        is_cramped = "\n" in squeezed or place.own.column + len(squeezed) > WIDTH
        indent = outline.lines.position(hole.command.start)[1] + INDENT
        below = f"\n{' ' * indent}{lay_out(rendering.as_term(), indent, indent)}"
        text = below.replace("\n", place.newline) if is_cramped and "\n" not in gap else None
    return Edit(before.end, hole.end, text) if text else None


def in_place_of_exact(outline: Outline, hole: Hole, rendering: Rendering) -> Edit | None:
    """For `exact sorry`, a script as the tactics that it is."""
    before = outline.tokens[outline.token_index(hole.start) - 1]
    gap = outline.text[before.end : hole.start]
    if before.text != "exact" or gap.strip() or not rendering.is_script:
        return None
    whole = replace(hole, start=before.start)
    return Edit(whole.start, whole.end, _Place(outline, whole).text(rendering, is_tactic=True))


def without_trailing_space(text: str, edit: Edit) -> Edit:
    """An edit that begins with a new line also takes the spaces that it would leave behind."""
    start = edit.start
    while edit.text.startswith(("\n", "\r\n")) and text[start - 1] == " ":
        start -= 1
    return replace(edit, start=start)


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
