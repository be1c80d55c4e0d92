"""Following proofs step by step: of similar theorems, of neighbouring cases, and a broken one."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from canonical_server.learning.prices import MoveKind, Trait, Traits
from canonical_server.provers.tactics.moves import Move
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import Tactic

MAX_BORROWED, MAX_RESUMED = 10, 4
_TELLING = re.compile(r"\w[_.]\w")
"""A step that names no lemma is one that the search would try anyway."""


def followed_moves(scripts: Sequence[Sequence[str]]) -> Iterator[Move]:
    """The first step of each. `scripts` are the likeliest first."""
    for rank, items in enumerate(scripts):
        yield _following(items, MoveKind.FOLLOWED_START, {Trait.LATER_PRECEDENT: rank})


def resumed_moves(old_steps: Sequence[str]) -> Iterator[Move]:
    """A broken proof, from each of its first steps on."""
    starts = range(min(len(old_steps), MAX_RESUMED))
    return followed_moves([old_steps[start:] for start in starts])


def _following(items: Sequence[str], kind: MoveKind, traits: Traits) -> Move:
    if len(items) == 1:
        return Move(kind, Tactic.read(items[0]), traits)
    sequel = (_following(items[1:], MoveKind.FOLLOWED_STEP, {}),)
    rest = Move(MoveKind.FOLLOWED_REST, Tactic.read("\n".join(items)), traits)
    return Move(kind, Tactic.read(items[0]), traits, sequel=sequel, with_rest=rest)


def borrowed_moves(steps: Sequence[str], source: Trait) -> Iterator[Move]:
    for rank, step in enumerate(islice(filter(_TELLING.search, steps), MAX_BORROWED)):
        traits = {source: 1, Trait.LATER_STEP: rank}
        yield Move(MoveKind.BORROWED_STEP, Tactic.read(step), traits, may_lose=True)


def repeating(proof: Script) -> Move:
    """The cases of one step are often proved alike."""
    kind = MoveKind.REPEATED_STEP if proof.cases else MoveKind.REPEATED_CLOSER
    distinct = {case.tactic: case for case in proof.cases}.values()
    return Move(kind, proof.tactic, sequel=tuple(map(repeating, distinct)))
