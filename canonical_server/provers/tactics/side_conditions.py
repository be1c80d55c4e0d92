"""Data from the engine that leaves its arithmetic side conditions to Lean's automation."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass, replace

from canonical_server.engine.search import Search
from canonical_server.kernel.expr import App, Const, Expr, FVar, call
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.substitution import pis
from canonical_server.kernel.substitution import replace as rewritten
from canonical_server.lean.session.states import ProofState
from canonical_server.provers.interface import Attempt, Problem
from canonical_server.provers.tactics.choosing import Chooser
from canonical_server.provers.tactics.search import TacticSearch
from canonical_server.steps.running import BRIEF
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import Tactic
from canonical_server.translate.problem import translate
from canonical_server.translate.shortcuts import Gap
from canonical_server.translate.strategy import Strategy

MAX_TERMS, MAX_FORMS, PICKS = 24, 2, 6
LEAF_BUDGET = 0.5
PAUSE_SECONDS = 0.005


@dataclass(frozen=True, slots=True)
class SideConditions:
    def search(self, problem: Problem) -> Attempt:
        if problem.states is None or problem.root is None:
            return True
        root = problem.states.named(problem.root)
        goal, chooser = problem.states.view(root).goal, Chooser(problem)
        if not chooser.features(root).is_arithmetic:
            return True
        leaves = TacticSearch(problem.runner, chooser)
        # The engine may assume any inequality of numbers.
        m, n = FVar("m", Const("Nat")), FVar("n", Const("Nat"))
        assumed = FVar("assumed", pis([m, n], call("Nat.le", m, n)))
        widened = replace(goal, context=(*goal.context, assumed))
        translation = translate(
            widened, problem.with_picks(PICKS), Strategy(), problem.translations
        )
        search, kernel, tried = Search(translation.problem), Kernel(goal.env), 0

        def gap(e: Expr, _depth: int) -> Expr | None:
            is_assumed = isinstance(e, App) and e.fn is assumed and not e.loose
            return Gap("condition", kernel.infer(e)) if is_assumed else None

        while tried < MAX_TERMS and not (search.exhausted or search.gave_up):
            answer = search.run(PAUSE_SECONDS)
            yield None
            if answer is None:
                continue
            tried += 1
            term = rewritten(translation.read(answer), gap)
            if isinstance(term, Gap):
                continue
            for text in problem.write_term(goal, term)[:MAX_FORMS]:
                if text.startswith("exact ") and "sorry" in text and "assumed" not in text:
                    tactic = Tactic("refine", text.removeprefix("exact ").replace("sorry", "?_"))
                    if script := (yield from _finished(problem, leaves, root, tactic)):
                        yield script
                        return False
        return False


def _finished(
    problem: Problem, leaves: TacticSearch, root: ProofState, tactic: Tactic
) -> Generator[None, None, Script | None]:
    step, cases = problem.runner.attempt(root, tactic, BRIEF), []
    if step is None:
        return None
    for state in step.states:
        if (case := (yield from leaves.prove(state, LEAF_BUDGET))) is None:
            return None
        cases.append(case)
    return Script(root, tactic, tuple(cases), step.basis)
