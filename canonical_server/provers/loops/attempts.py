"""Which invariant to try next, given what Lean could not show of the last."""

from __future__ import annotations

from collections.abc import Iterator

from canonical_server.provers.loops.choosing import Conjunct, InvariantChooser

MAX_CHOICES = 3


class Attempts:
    def __init__(self, chooser: InvariantChooser) -> None:
        self._chooser = chooser
        self._unshown: list[Conjunct] = []
        self._has_open_exit = False

    def note_failure(self, conjunct: Conjunct | None) -> None:
        """To show that this one stays true or, without one, that the goal holds at an exit."""
        self._has_open_exit |= conjunct is None
        if conjunct is not None:
            self._unshown.append(conjunct)

    def invariants(self) -> Iterator[list[Conjunct] | None]:
        """`None` is a pause. The least one comes first, then one by equations, then a stronger,
        then one without the conjunct that has failed."""
        refused: set[Conjunct] = set()
        for _ in range(MAX_CHOICES):
            if (least := (yield from self._chooser.invariant(refused))) is None:
                return
            self._unshown, self._has_open_exit = [], False
            yield (least := self._chooser.with_limits(least))
            exact = self._chooser.with_limits(self._chooser.with_definitions(least))
            if set(exact) != set(least):
                yield exact
            stronger = self._chooser.strengthened(least, with_claims=self._has_open_exit)
            if len(stronger) > len(least):
                yield stronger
            if not least:
                return
            suspects = [conjunct for conjunct in self._unshown if conjunct in least] or least
            refused.add(max(suspects, key=lambda conjunct: conjunct.cost))
