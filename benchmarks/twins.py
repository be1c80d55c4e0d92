"""Goals from finished files: above a theorem, a twin with the same statement and no proof."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from canonical_server.lean.source.holes import body_start, find_holes
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.text import Edit, apply_edits

NO_HOLE = "(sorryAx _ false)"
SUFFIX = "_twin"


@dataclass(frozen=True)
class Theorem:
    name: str
    twin: Edit
    proof: str
    """Its author's."""


def lines_of(proof: str) -> int:
    return proof.strip().count("\n") + 1


def theorems(text: str) -> list[Theorem]:
    """Those that stand alone in their command, and have no `sorry`."""
    outline, found = Outline(text), []
    for command in outline.commands:
        if len(command.headings) != 1 or not (heading := command.headings[0]).name:
            continue
        words = outline.between(command.start, command.end)
        body = body_start(outline, heading, command.end)
        first = (*heading.modifiers, heading.keyword)[0]
        if heading.keyword.text not in ("theorem", "lemma") or first.start != command.start:
            continue
        if body is None or any(word.text == "sorry" for word in words):
            continue
        name, *_, last = outline.between(heading.keyword.end, body.start)
        is_private = any(word.text == "private" for word in heading.modifiers)
        stem = name.text.removesuffix("»")
        statement = f"{stem}{SUFFIX}{name.text[len(stem) :]}{text[name.end : last.end]}"
        margin = "\n" + " " * first.column
        twin = f"{'private ' * is_private}theorem {statement} := by{margin}  sorry\n{margin}"
        proof = text[body.start : command.end].removeprefix(":=").strip().removeprefix("by")
        found.append(Theorem(heading.name, Edit(first.start, first.start, twin), proof))
    return found


def with_twins(text: str, chosen: Collection[Theorem]) -> str:
    """The file ends at the last twin. A `sorry` of the author's is no hole any more."""
    text = text[: max(theorem.twin.start for theorem in chosen)]
    outline = Outline(text)
    edits = [
        Edit(hole.start, hole.end, "exact " * _is_tactic(outline, hole.start) + NO_HOLE)
        for hole in find_holes(outline)
    ]
    return apply_edits(text, [*edits, *(theorem.twin for theorem in chosen)])


def _is_tactic(outline: Outline, offset: int) -> bool:
    before = outline.tokens[outline.token_index(offset) - 1].text
    words = outline.between(outline.command_at(offset).start, offset)
    return before not in (":=", "exact", "(", ",", "⟨") and any(w.text == "by" for w in words)
