"""Testing as a prover: it ends the search of a goal that is false."""

from __future__ import annotations

import logging
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace

from canonical_server.evaluation.testing import Counterexample, Tester
from canonical_server.evaluation.values import FAILURES
from canonical_server.kernel import levels
from canonical_server.kernel.expr import Const, Sort, head_name
from canonical_server.kernel.goal import Goal, closed_in
from canonical_server.kernel.levels import Level, Param
from canonical_server.kernel.substitution import pis, substitute, subterms
from canonical_server.lean.session.interface import Denial
from canonical_server.lean.session.rows import open_goal
from canonical_server.provers.interface import Attempt, Disproof, Problem
from canonical_server.provers.refutation.certifying import Certifier

SLICE_SECONDS = 0.005
MAX_UNCONFIRMED = 3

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
            if "refuting" not in problem.notes:
                problem.notes["refuting"] = _Refuting(problem)
            refuting: _Refuting = problem.notes["refuting"]
            tester, left = refuting.tester, self.share * problem.options.timeout
            while tester.tried < self.tests and not refuting.is_finished and left > 0:
                started = time.thread_time()
                found = tester.run(SLICE_SECONDS)
                left -= time.thread_time() - started
                if found is not None and refuting.confirms(found):
                    yield Disproof(str(found) or Disproof.NO_VALUES)
                    return True
                yield None
        except FAILURES as error:
            log.debug("the goal cannot be tested: %r", error, exc_info=error)
            return True
        if tester.trial.fault is not None:
            raise tester.trial.fault
        return True


class _Refuting:
    """A goal that is false in some universes is false, so it is tested in the smallest."""

    def __init__(self, problem: Problem) -> None:
        stated = problem.whole_goal or problem.goal
        self._problem, self._levels = problem, _smallest_universes(stated)
        context, target = open_goal(closed_in(stated, self._levels), len(stated.context))
        self._goal = replace(stated, context=context, target=target)
        self._unconfirmed: set[str] = set()
        self.tester = Tester(self._goal, presume=True, is_thorough=True)

    @property
    def is_finished(self) -> bool:
        return self.tester.is_finished or len(self._unconfirmed) >= MAX_UNCONFIRMED

    def confirms(self, found: Counterexample) -> bool:
        if str(found) in self._unconfirmed:
            return False
        try:
            proof = Certifier(self._goal, found).refutation()
        except FAILURES as error:
            log.debug("no proof can be written from %s: %r", found, error)
        else:
            if self._problem.refutes(Denial(self._levels, proof, lambda: self._statements(found))):
                return True
        log.debug("Lean does not confirm the counterexample %s", found)
        self._unconfirmed.add(str(found))
        return False

    def _statements(self, found: Counterexample) -> list[str]:
        values = {v: v.value for v in found.variables if v.value is not None}
        statement = pis([v for v in found.variables if v not in values], found.conclusion)
        for _ in values:
            statement = substitute(statement, values)
        tactics = self._problem.write_term(replace(self._goal, context=()), statement)
        return [" ".join(tactic.removeprefix("exact ").split()) for tactic in tactics]


def _smallest_universes(goal: Goal) -> Mapping[str, Level]:
    """Those in which `Type u` and `Sort u` are both `Type`."""
    found: dict[str, Level] = {}
    for e in subterms(closed_in(goal, {})):
        if isinstance(e, Sort) and isinstance(e.level, Param):
            found[e.level.name] = levels.ONE
        elif isinstance(e, (Sort, Const)):
            for level in (e.level,) if isinstance(e, Sort) else e.levels:
                for name in levels.parameters(level):
                    found.setdefault(name, levels.ZERO)
    return found
