"""The first tries at a case that has no loop left. The search over proof states gets the others."""

from __future__ import annotations

from collections.abc import Collection, Generator, Iterable
from dataclasses import replace

from canonical_server.lean.session.states import Failure, ProofState
from canonical_server.provers.loops.case_tactics import CaseTactics
from canonical_server.provers.loops.workshop import Workshop, grafted, open_leaf, open_states
from canonical_server.steps.running import BRIEF
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import Form, Tactic

HASTY_SECONDS, HASTY_SHARE, PATIENCE = 0.45, 0.05, 4
"""A first try gets the more of those seconds and that share of the time, and a second one that many
times as much."""
MAX_DEPTH = 4
"""Of the connectives and branches that are taken apart."""

Closing = Generator[None, None, Script]
Trying = Generator[None, None, Script | None]


class Closer:
    """`ignored` and `unfolds` are as for `CaseTactics`."""

    def __init__(
        self, shop: Workshop, state: ProofState, ignored: Collection[str], unfolds: bool = True
    ) -> None:
        self._shop, self._state, self._ignored, self._unfolds = shop, state, ignored, unfolds
        self._tactics = CaseTactics(shop, state, ignored, unfolds)
        self._seconds = max(HASTY_SECONDS, HASTY_SHARE * shop.seconds / shop.effort)
        self._is_slow = False
        """A first try has run out of time, and so would the like of it."""

    def at_once(self) -> Trying:
        """By one quick tactic, as a case that asks nothing of a loop is closed."""
        return (yield from self._first([Tactic("grind")], BRIEF))

    def hastily(self) -> Closing:
        """As far as it gets, with the specification unfolded and in its normal form."""
        if script := (yield from self._first(self._tactics.arithmetic(), BRIEF)):
            return script
        tactic = self._tactics.normalizing()
        if tactic and (script := self._shop.step(self._state, tactic)):
            return (yield from self._below(script, MAX_DEPTH))
        return (yield from self._closed(MAX_DEPTH))

    def patiently(self) -> Trying:
        """Without the hypotheses that only slow Lean down."""
        seconds, clearing = PATIENCE * self._seconds, self._tactics.clearing()
        if script := (yield from self._first(self._tactics.by_prefix(), seconds)):
            return script
        if clearing and (script := self._shop.step(self._state, clearing)):
            proof = yield from Closer(self._shop, script.cases[0].state, ()).patiently()
            return proof and replace(script, cases=(proof,))
        return (yield from self._first(self._tactics.patient(), seconds))

    def _closed(self, depth: int, grinds: bool = True) -> Closing:
        tactics = self._tactics
        script = yield from self._first(tactics.quick(), BRIEF)
        if script is None and grinds:
            script = yield from self._unless_slow(tactics.grinds())
        if script is None and depth and (tactic := tactics.parting()):
            if parted := self._shop.step(self._state, tactic):
                return (yield from self._below(parted, depth - 1))
        script = script or (yield from self._first(tactics.witnessing(), self._seconds))
        script = script or (yield from self._unless_slow(tactics.remedies()))
        return script or open_leaf(self._state)

    def _below(self, script: Script, depth: int) -> Closing:
        proofs = {}
        # `grind` begins by introducing variables, so such a case is nothing new to it.
        is_new = script.tactic.form is not Form.INTRO
        for case in open_states(script):
            closer = Closer(self._shop, case, self._ignored, self._unfolds)
            closer._is_slow = self._is_slow and not is_new
            proofs[case] = yield from closer._closed(depth, grinds=is_new)
        return grafted(script, proofs.get)

    def _first(self, tactics: Iterable[Tactic], seconds: float) -> Trying:
        for tactic in tactics:
            yield
            script = None if self._shop.is_late else self._shop.step(self._state, tactic, seconds)
            if script and not script.cases:
                return script
        return None

    def _unless_slow(self, tactics: Iterable[Tactic]) -> Trying:
        for tactic in tactics:
            if self._is_slow:
                break
            if script := (yield from self._first([tactic], self._seconds)):
                return script
            result = self._shop.states.result(self._state, str(tactic))
            self._is_slow = isinstance(result, Failure) and result.limit is not None
        return None
