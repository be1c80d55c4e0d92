"""The proofs of imported theorems that state much the same as a goal, read from their source.

Nothing is elaborated or recorded for them, so a library of any size costs only what a goal reads.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from canonical_server.lean.library.sources import LibrarySources
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.syntax import Event, Offsets, read_tree
from canonical_server.lean.source.written import WrittenProof, proof_in, written_theorems
from canonical_server.premises.precedents import Precedent, is_worth_following

READ = 6
"""Of the theorems with the nearest statements."""

Parsing = Callable[[str], Sequence[Event]]
"""The syntax tree of a command, with the notations that the goal has."""


def imported_precedents(
    nearest: Sequence[tuple[str, float]], sources: LibrarySources, parse: Parsing
) -> Iterator[Precedent]:
    """`nearest` are theorems, each with how much it shares with the goal, from 0 to 1."""
    for name, overlap in nearest:
        outline = Outline(sources.text_of(name) or "")
        for theorem in written_theorems(outline):
            if is_worth_following(outline.text[theorem.body.end :]):
                yield Precedent(theorem.statement, overlap, partial(_proof, outline, parse))


def _proof(outline: Outline, parse: Parsing) -> WrittenProof:
    tree = read_tree(parse(outline.text), Offsets(outline.text))
    return proof_in(outline, tree) if tree else WrittenProof()
