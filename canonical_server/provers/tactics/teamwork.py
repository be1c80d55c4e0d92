"""What the workers on one goal tell each other, through memory that they share.

Each walks the same graph with a Lean of its own. It leaves out the steps that have failed for
another, and puts off the moves that another has begun. There is no
lock: a lost note only costs a step that is run twice.
"""

from __future__ import annotations

import hashlib
import mmap
from enum import IntEnum

from canonical_server.lean.session.states import ProofState
from canonical_server.learning.prices import Trait
from canonical_server.provers.tactics.moves import Family, Move

VALUE_BITS = 16
"""Of a word of the board. The others are a hash of what the value is about."""
MAX_VALUE = (1 << VALUE_BITS) - 1
PROBES = 4


class Fate(IntEnum):
    """Of a move's own step, or of listing a family."""

    UNTRIED = 0
    RUNNING = 1
    FAILS = 2
    CLOSES = 3
    LEADS_ON = 4


class Team:
    """Without a board, the worker is alone and nothing is noted."""

    def __init__(self, board: mmap.mmap | None = None) -> None:
        self._words = None if board is None else memoryview(board).cast("Q")

    def fate(self, state: ProofState, move: Move | Family) -> Fate:
        return Fate(self._read(_subject(state, move)))

    def note_fate(self, state: ProofState, move: Move | Family, fate: Fate) -> None:
        self._write(_subject(state, move), fate)

    def is_best_outline(self, share: float) -> bool:
        """Nobody has offered one that closes more of the goal."""
        value = int(share * MAX_VALUE)
        if is_best := value >= self._read("outline"):
            self._write("outline", value)
        return is_best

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


def _subject(state: ProofState, move: Move | Family) -> str:
    tactic = move.tactic if isinstance(move, Move) else ""
    tries = Trait.SECOND_TRY in move.traits, Trait.PATIENT_TRY in move.traits
    return f"{state.key} {move.kind.name} {tries} {tactic}"
