"""What the workers on one goal tell each other, through memory that they share.

Each walks the same tree with a Lean of its own. It leaves out the steps that have failed for
another, and puts off the moves that another has begun until it has none of its own. There is no
lock: a lost note only costs a step that is run twice.
"""

from __future__ import annotations

import hashlib
import mmap
from enum import IntEnum

from canonical_server.lean.session.states import ProofState
from canonical_server.provers.tactics.moves import Move

VALUE_BITS = 16
"""Of a word of the board. The others are a hash of what the value is about."""
MAX_VALUE = (1 << VALUE_BITS) - 1
PROBES = 4
BUDGET_UNITS = 1024
"""In one of a budget, as it is noted."""


class Fate(IntEnum):
    """Of a move's own step."""

    UNTRIED = 0
    RUNNING = 1
    FAILS = 2
    CLOSES = 3
    LEAVES_GOALS = 4


class Team:
    """Without a board, the worker is alone and nothing is noted."""

    def __init__(self, board: mmap.mmap | None = None) -> None:
        self._words = None if board is None else memoryview(board).cast("Q")

    def fate(self, state: ProofState, move: Move) -> Fate:
        return Fate(self._read(_subject("step", state, move)))

    def note_fate(self, state: ProofState, move: Move, fate: Fate) -> None:
        self._write(_subject("step", state, move), fate)

    def has_failed(self, state: ProofState, move: Move, budget: float) -> bool:
        """Somebody has searched its subgoals in vain, with this budget or more."""
        return self._read(_subject("subgoals", state, move)) > budget * BUDGET_UNITS

    def note_failure(self, state: ProofState, move: Move, budget: float) -> None:
        self._raise(_subject("subgoals", state, move), int(budget * BUDGET_UNITS) + 1)

    def is_best_outline(self, share: float) -> bool:
        """Nobody has offered one that closes more of the goal."""
        return self._raise("outline", int(share * MAX_VALUE))

    def _raise(self, subject: str, value: int) -> bool:
        if is_highest := value >= self._read(subject):
            self._write(subject, min(value, MAX_VALUE))
        return is_highest

    def _slot(self, words: memoryview, subject: str) -> tuple[int | None, int]:
        """Where its note is or would go, if there is room, and the hash that marks it."""
        digest = hashlib.blake2b(subject.encode("utf-8", "replace"), digest_size=6).digest()
        mark = int.from_bytes(digest)
        slots = ((mark + probe) % len(words) for probe in range(PROBES))
        return next((at for at in slots if words[at] >> VALUE_BITS in (0, mark)), None), mark

    def _read(self, subject: str) -> int:
        if self._words is None:
            return 0
        at, mark = self._slot(self._words, subject)
        word = 0 if at is None else self._words[at]
        return word & MAX_VALUE if word >> VALUE_BITS == mark else 0

    def _write(self, subject: str, value: int) -> None:
        if self._words is not None:
            at, mark = self._slot(self._words, subject)
            if at is not None:
                self._words[at] = mark << VALUE_BITS | value


def _subject(topic: str, state: ProofState, move: Move) -> str:
    return f"{topic} {state.key} {move.kind.name} {move.cost} {move.tactic}"
