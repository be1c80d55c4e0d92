"""Testing as a prover: it ends the search of a goal that is false."""

from __future__ import annotations

import logging
import re
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

from canonical_server.kernel import levels
from canonical_server.kernel.expr import PROP, Sort, head_name
from canonical_server.kernel.goal import Goal
from canonical_server.kernel.names import quoted
from canonical_server.kernel.substitution import pis, substitute
from canonical_server.lean.session.states import ProofState, ProofStates, Step
from canonical_server.provers.interface import Attempt, Disproof, Problem
from canonical_server.provers.refutation.certifying import Certifier
from canonical_server.provers.refutation.testing import UNEXPECTED, Counterexample, Tester

SLICE_SECONDS = 0.005
CONFIRMING_SECONDS = 3.0
MAX_UNCONFIRMED = 3
_UNIVERSE = re.compile(r"\b(?:Type|Sort) \w+")

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Refutation:
    """Its attempts at one goal go on from where the last one stopped."""

    tests: int
    share: float
    """Of the goal's time, at most."""

    def search(self, problem: Problem) -> Attempt:
        if not problem.goal.context and head_name(problem.goal.target) == "False":
            return True  # It needs no saying.
        try:
            if "tester" not in problem.notes:
                problem.notes["tester"] = Tester(problem.goal, presume=True), set()
            tester, rejected = problem.notes["tester"]
            left = self.share * problem.options.timeout
            while tester.tried < self.tests and not tester.is_finished and left > 0:
                started = time.thread_time()
                found = tester.run(SLICE_SECONDS)
                left -= time.thread_time() - started
                if len(rejected) >= MAX_UNCONFIRMED:
                    break
                if found is not None and str(found) not in rejected:
                    if _is_confirmed(problem, found):
                        yield Disproof(str(found) or "it has no variables")
                        break
                    log.debug("Lean does not confirm the counterexample %s", found)
                    rejected.add(str(found))
                yield None
        except UNEXPECTED as error:
            log.debug("the goal cannot be tested: %r", error, exc_info=error)
        return True


def _is_confirmed(problem: Problem, found: Counterexample) -> bool:
    """Whether Lean, at the hole, accepts a proof that its goal is false."""
    goal = problem.goal
    refutation = Certifier(goal, found).refutation()
    if not goal.has_tactics:
        with problem.host.off_the_clock():
            return any(map(problem.accepts, _terms(problem, found, refutation)))
    negating = "apply (fun {p : Prop} (_ : ¬p) (h : p) => h)"
    tactics = f"{_reverting(goal)}{negating}; (exact {refutation})"
    if problem.states is None or problem.root is None:
        with problem.host.off_the_clock():
            # Under a `try`, anything is accepted.
            return problem.accepts(f"by ({tactics}; sorry)") and not problem.accepts("by fail")
    states, root = problem.states, problem.root
    sorts = (v.type for v in found.variables if isinstance(v.type, Sort))
    if any(sort not in (PROP, Sort(levels.ONE)) for sort in sorts):
        # A universe cannot be chosen at the hole, and `ULift Nat` lacks most instances.
        step = states.run(root, f"{_reverting(goal)}skip", CONFIRMING_SECONDS)
        if isinstance(step, Step) and (text := states.show(step.states[0], [0])):
            lowered = Certifier(goal, found, lifts=False).refutation()
            if _runs(states, root, f"have : ¬({_UNIVERSE.sub('Type', text)}) := ({lowered})"):
                return True
    return _runs(states, root, tactics)


def _runs(states: ProofStates, root: ProofState, tactics: str) -> bool:
    checked = f"set_option debug.skipKernelTC false in ({tactics})"
    step = states.run(root, checked, CONFIRMING_SECONDS)
    if not isinstance(step, Step):
        log.debug("%s: %s", checked, step.message)
    return isinstance(step, Step) and len(step.states) == 1 and "sorryAx" not in step.used


def _terms(problem: Problem, found: Counterexample, refutation: str) -> Iterator[str]:
    """For a hole where there are no tactics, so that the goal has to be written out."""
    values = {v: v.value for v in found.variables if v.value is not None}
    statement = pis([v for v in found.variables if v not in values], found.conclusion)
    for _ in values:
        statement = substitute(statement, values)
    for text in problem.write_term(replace(problem.goal, context=()), statement):
        claim = " ".join(text.removeprefix("exact ").split())
        yield f"have refuted : ({claim}) → False := ({refutation}); sorry"


def _reverting(goal: Goal) -> str:
    hidden = {v: f"hidden{at}" for at, v in enumerate(goal.inaccessible())}
    renaming = f"rename_i {' '.join(hidden.values())}; " if hidden else ""
    every = " ".join(hidden.get(v) or quoted(v.name) for v in goal.context)
    return f"{renaming}revert {every}; " if every else ""
