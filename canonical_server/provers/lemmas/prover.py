"""The search for lemmas as a prover."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from canonical_server.evaluation.values import FAILURES
from canonical_server.kernel.declarations import Inductive
from canonical_server.kernel.goal import Goal
from canonical_server.kernel.substitution import constants
from canonical_server.lean.library.environment import FileEnvironment
from canonical_server.lean.session.states import Step
from canonical_server.provers.interface import Attempt, Problem, StateSearch
from canonical_server.provers.lemmas.inventing import Inventor
from canonical_server.provers.lemmas.remembering import Notebook
from canonical_server.provers.lemmas.replaying import STEP_SECONDS, PlanRunner
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import Form, Tactic

_INTROS = Tactic("intros", form=Form.INTRO)

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class LemmaInvention:
    finisher: Callable[[Problem], StateSearch]
    """For the goals on which a plan's own tactics fail."""

    def search(self, problem: Problem) -> Attempt:
        if (states := problem.states) is None or problem.root is None:
            return True
        if not _has_recursive_data(problem.goal):
            return True
        root = start = states.named(problem.root)
        step = states.run(root, str(_INTROS), STEP_SECONDS)
        if isinstance(step, Step) and len(step.states) == 1 and step.states[0].key != root.key:
            start = step.states[0]
        try:
            inventor = Inventor(
                states.view(start).goal, _theorems(problem), partial(_is_allowed, problem)
            )
            notebook = Notebook(problem.memory, inventor.reader)
            for plan in inventor.plans(notebook.recall(inventor.words)):
                if plan is None:
                    yield None
                    continue
                replayer = PlanRunner(problem, inventor, start, self.finisher(problem))
                script = yield from replayer.script(plan)
                for lemma in replayer.proved:
                    notebook.keep(lemma.clause)
                if script is not None:
                    yield script if start is root else Script(root, _INTROS, (script,))
        except FAILURES as error:
            log.debug("no lemmas are looked for: %r", error)
        return True


def _has_recursive_data(goal: Goal) -> bool:
    """Without it there is no induction for a lemma to help, and reading the file is for nothing."""
    used = constants(goal.target, *(variable.type for variable in goal.context))
    behind = (found.type for name in used if (found := goal.env.get(name)) is not None)
    types = map(goal.env.get, {*used, *constants(*behind)})
    return any(isinstance(found, Inductive) and found.is_recursive for found in types)


def _theorems(problem: Problem) -> Iterator[str]:
    """Those that the user named, and the file's own."""
    env = problem.goal.env
    yield from problem.premises
    if problem.selects and isinstance(env, FileEnvironment):
        yield from env.own.names


def _is_allowed(problem: Problem, theorem: str) -> bool:
    env = problem.goal.env
    return not isinstance(env, FileEnvironment) or problem.allowance.permits(env.basis([theorem]))
