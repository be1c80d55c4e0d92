"""Each suggestion was checked with the other holes open. Here they are checked together."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from canonical_server.lean.source.text import Edit
from canonical_server.pipeline.document import Document
from protocol_schemas.files import HoleResult


async def combine(document: Document, results: Sequence[HoleResult]) -> tuple[list[Edit], str]:
    """As many first suggestions as bring no new error, and a note on any that were left out.

    A definition that gets a value, or becomes `noncomputable`, can break what follows it.
    """
    solved = [result for result in results if result.suggestions]
    if not solved:
        return [], ""
    known: set[int] | None = None

    def edits_of(chosen: Sequence[HoleResult]) -> list[Edit]:
        every = (e for result in chosen for e in result.suggestions[0].edits)
        return sorted({Edit(e.start, e.end, e.text) for e in every})

    async def is_fine(chosen: Sequence[HoleResult]) -> bool:
        nonlocal known
        edits = edits_of(chosen)
        if any(a.end > b.start for a, b in pairwise(edits)):
            return False
        errors = await document.errors(edits)
        if errors and known is None:
            known = {error.start for error in await document.errors()}
        starts = {edit.start for edit in edits}
        return all(e.start in (known or ()) and e.start not in starts for e in errors)

    async def extend(kept: list[HoleResult], more: list[HoleResult]) -> list[HoleResult]:
        if await is_fine(kept + more):
            return kept + more
        if len(more) == 1:
            return kept
        half = len(more) // 2
        return await extend(await extend(kept, more[:half]), more[half:])

    kept = await extend([], solved)
    left = ", ".join(f"{r.decl} (line {r.line})" for r in solved if r not in kept)
    return edits_of(kept), left and f"left out, as Lean would reject the rest of the file: {left}"
