"""Each suggestion was checked with the other holes open. Here they are checked together."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from canonical_server.lean.project.compiling import blame
from canonical_server.lean.source.text import Edit
from canonical_server.pipeline.document import Document
from protocol_schemas.files import HoleResult, Suggestion


def is_admitted(result: HoleResult) -> bool:
    """It is a broken proof whose failing steps have become `sorry`."""
    return result.kind == "failure" and result.outline is not None


def change_of(result: HoleResult) -> Suggestion | None:
    """What is written to the file for it."""
    return result.outline if is_admitted(result) else next(iter(result.suggestions), None)


async def combine(document: Document, results: Sequence[HoleResult]) -> tuple[list[Edit], str]:
    """As many first suggestions as bring no new error, and a note on any that were left out.

    A definition that gets a value, or becomes `noncomputable`, can break what follows it.
    """
    solved = [result for result in results if change_of(result)]
    if not solved:
        return [], ""
    known: set[int] | None = None
    outline = document.outline
    # An error that mending brought to light is in the report, though not in the text as it came.
    unmended = [r.span.start for r in results if r.kind != "sorry" and not change_of(r)]
    broken = set(map(outline.command_at, unmended))

    def edits_of(chosen: Sequence[HoleResult]) -> list[Edit]:
        every = (e for change in map(change_of, chosen) if change for e in change.edits)
        return sorted({Edit(e.start, e.end, e.text) for e in every})

    async def is_fine(chosen: Sequence[HoleResult]) -> bool:
        nonlocal known
        edits = edits_of(chosen)
        if any(a.end > b.start for a, b in pairwise(edits)):
            return False
        errors = await document.errors(edits)
        is_filled = {e.start for e in edits_of([r for r in chosen if r.kind == "sorry"])}
        errors = [e for e in errors if e.start in is_filled or blame(outline, e) not in broken]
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

    # One mended proof may need another, so they are first taken all at once.
    mends = [result for result in solved if result.kind not in ("sorry", "shortening")]
    rest = [result for result in solved if result not in mends]
    if not mends or not rest:
        kept = await extend([], solved)
    else:
        kept = solved if await is_fine(solved) else await extend(await extend([], mends), rest)
    left = ", ".join(f"{r.decl} (line {r.line})" for r in solved if r not in kept)
    return edits_of(kept), left and f"left out, as Lean would reject the rest of the file: {left}"
