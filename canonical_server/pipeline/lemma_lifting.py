"""The lemmas of a proof that Lean accepts above its theorem."""

from __future__ import annotations

from collections.abc import Sequence

from canonical_server.lean.source.tokens import spaced, tokenize
from canonical_server.pipeline.document import Document
from canonical_server.writing.lifting import haves, liftings
from protocol_schemas.files import Lifted


async def lifted_lemmas(document: Document, offset: int, proofs: Sequence[str]) -> list[Lifted]:
    """For each `have` that one of the `proofs` states, the tidiest text."""
    outline, found = (await document.parsed()).outline, list[Lifted]()
    if (command := outline.command_at(offset)) is None:
        return found
    written = [spaced(tokenize(proof)[0]) for proof in proofs]
    for have in haves(outline, command):
        if not any(have.claim in proof for proof in written):
            continue
        for lifted in liftings(outline, command, have):
            errors = await document.server.errors(lifted.text + "\n")
            if all(error.start < lifted.changed.start for error in errors):
                found.append(lifted)
                break
    return found
