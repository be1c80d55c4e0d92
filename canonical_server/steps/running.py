"""Running a step for a search: within its time, and on nothing that it may not rest on."""

from __future__ import annotations

import logging
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from canonical_server.lean.session.states import Failure, ProofState, ProofStates, Step
from canonical_server.premises.allowance import Allowance
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import Tactic
from protocol_schemas.options import split_names

GLANCE, BRIEF, USUAL, LONG = 0.08, 0.25, 0.5, 2.0
"""Seconds that a step may take."""
LEAST_SECONDS = 0.05
"""A step that begins at the deadline still gets these."""
LOGGED_CHARACTERS = 60
_SUGGESTED = re.compile(r"(simp(?:_all)?) only(?:\s*\[(.*)\])?", re.DOTALL)

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class StepRunner:
    states: ProofStates
    allowance: Allowance
    deadline: Callable[[], float] = lambda: float("inf")
    banned: frozenset[tuple[int, Tactic]] = frozenset()
    """Each step with the key of its state. Lean has run them, but refused the finished proof."""

    def run(self, state: ProofState, tactic: Tactic, seconds: float) -> Step | Failure:
        if self.banned and (state.key, tactic) in self.banned:
            return Failure("Lean has refused a proof with it")
        started, before = time.monotonic(), self.states.steps
        left = max(self.deadline() - started, LEAST_SECONDS)
        result = self.states.run(state, str(tactic), min(seconds, left))
        if isinstance(result, Step) and not self.allowance.permits(result.basis):
            result = Failure("it rests on what is not allowed")
        if self.states.steps > before:
            taken = time.monotonic() - started
            log.debug("%d: %s: %s (%.3f s)", state.id, tactic, _ending(result), taken)
        return result

    def attempt(self, state: ProofState, tactic: Tactic, seconds: float) -> Step | None:
        result = self.run(state, tactic, seconds)
        return result if isinstance(result, Step) else None

    def spelt_out(self, state: ProofState, simplifier: Tactic, seconds: float) -> Tactic | None:
        """As a `simp only` with just the lemmas that it uses there. `None` if it fails."""
        step = self.attempt(state, replace(simplifier, kind=f"{simplifier.kind}?"), seconds)
        if step is None or (found := _SUGGESTED.search(step.said)) is None:
            return None
        lemmas = sorted(split_names(" ".join((found[2] or "").split())))
        return replace(simplifier, lemmas=tuple(lemmas), only=True)

    def close(self, state: ProofState, tactic: Tactic, seconds: float) -> Script | None:
        step = self.attempt(state, tactic, seconds)
        return Script(state, tactic, (), step.basis) if step and not step.states else None


def _ending(result: Step | Failure) -> object:
    if isinstance(result, Failure):
        return result.message[:LOGGED_CHARACTERS]
    return [state.id for state in result.states]
