"""From a goal to plans: first with the lemmas that its failures suggest, then with conjectures."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import groupby

from canonical_server.evaluation.logic import logic_of
from canonical_server.kernel.goal import Goal
from canonical_server.provers.lemmas import arithmetic
from canonical_server.provers.lemmas.conjecturing import (
    Explorer,
    classic_laws,
    difficulty,
    follows,
    operations,
    vocabulary,
)
from canonical_server.provers.lemmas.generalizing import Generalizer
from canonical_server.provers.lemmas.ordering import calls
from canonical_server.provers.lemmas.planning import Planner, Search
from canonical_server.provers.lemmas.plans import Hypothesis, Lemma, Plan, cited, leaves, needed
from canonical_server.provers.lemmas.reading import TheoryReader
from canonical_server.provers.lemmas.rewriting import Rules
from canonical_server.provers.lemmas.tasks import read_task, read_theorems
from canonical_server.provers.lemmas.terms import Clause, subsumes
from canonical_server.provers.lemmas.trials import Trials

LAWS = 1
ROUNDS = (
    (0, 0, 150),
    (0, 1, 100),
    (LAWS, 1, 150),
    (LAWS, 2, 200),
    (4, 2, 300),
    (5, 2, 500),
    (5, 3, 900),
    (6, 3, 1500),
    (7, 4, 5000),
    (7, 6, 50_000),
)
"""The size up to which terms are explored, the depth of lemmas, and the cases to look at."""
LAW_SIZE = 5
CONJECTURE_CASES = (30, 100)
"""At each depth."""
MAX_CONJECTURES = 60
"""In one round."""
GLANCE_CASES = 40
PRUNING_CASES = 120


class Inventor:
    """Raises `FAILURES` for a goal that has no first-order form."""

    def __init__(
        self,
        goal: Goal,
        theorems: Iterable[str] = (),
        is_allowed: Callable[[str], bool] = lambda _: True,
    ) -> None:
        self.reader = reader = TheoryReader(logic_of(goal.env), goal.context)
        self.task = read_task(reader, goal)
        self.trials = Trials(reader)
        self.words = vocabulary(reader, self.task.clause.terms)
        given = [*self.task.given, *read_theorems(reader, theorems, is_allowed)]
        self._granted = [*arithmetic.laws(reader), *given]
        self._generalizer = Generalizer(reader, self.trials, self.words)
        self.planner = Planner(Rules(reader, self._granted), self.trials, self._generalizer)
        self._unproved: list[Clause] = []

    def plans(self, recalled: Iterable[Clause] = ()) -> Iterator[Plan | None]:
        """`None` is a pause. It ends at once if the goal has no recursion, or passes no test."""
        task, recursive = self.task, [s for s in self.words if calls(s)]
        if not recursive:
            return
        if self.trials.passes(task.clause) is None and not task.hypotheses:
            return
        for clause in recalled:
            if self.trials.passes(clause):
                yield from self._settle(clause, 1)
        explored = 0
        is_known = all(symbol.is_standard for symbol in recursive)
        # The library has stated most of what exploring its own functions would find.
        for size, depth, cases in (r for r in ROUNDS if r[0] <= LAWS or not is_known):
            plan = (yield from self._explore(size)) if size > explored else None
            explored = size
            if plan := plan or (yield from self._attempt(depth, cases)):
                yield (yield from self._pruned(plan))
                return

    def _attempt(self, depth: int, cases: int) -> Search[Plan | None]:
        self.planner.forget_failures()
        with self.planner.limited(cases):
            return (yield from self.planner.prove(self.task.clause, depth, self.task.hypotheses))
        return None

    @cached_property
    def _explorer(self) -> Explorer:
        return Explorer(self.trials, self.planner.rules, self.words)

    def _conjectures(self, size: int) -> Iterator[Clause | None]:
        if size == LAWS:
            yield from classic_laws(self.reader, self.trials, self.words)
            yield from Explorer(self.trials, self.planner.rules, operations(self.words)).up_to(
                LAW_SIZE
            )
        else:
            yield from self._explorer.up_to(size)

    def _explore(self, size: int) -> Search[Plan | None]:
        """Prove what it can of the new conjectures and the old, until the goal follows."""
        new = []
        for clause in self._conjectures(size):
            new += [clause] if clause and clause not in self._unproved else []
            yield
        left = sorted([*self._unproved, *new[:MAX_CONJECTURES]], key=difficulty)
        for _, group in groupby(left, key=lambda clause: difficulty(clause)[0]):
            waiting, before = list(group), len(self.planner.rules.lemmas)
            for depth in (0, 1, 0):
                self.planner.forget_failures()
                known = len(self.planner.rules.lemmas)
                for clause in list(waiting):
                    if (yield from self._settle(clause, depth)):
                        waiting.remove(clause)
                        left = [other for other in left if other is not clause]
                if depth and known == len(self.planner.rules.lemmas):
                    break
            if len(self.planner.rules.lemmas) > before:
                if plan := (yield from self._attempt(1, GLANCE_CASES)):
                    return plan
        self._unproved = sorted(left, key=lambda clause: clause.size)[: MAX_CONJECTURES // 4]
        return None

    def _settle(self, clause: Clause, depth: int) -> Search[bool]:
        if follows(self.planner.rules, clause):
            return True
        with self.planner.limited(CONJECTURE_CASES[depth]):
            return (yield from self.planner.lemma(clause, depth)) is not None
        return False

    def _pruned(self, plan: Plan) -> Search[Plan]:
        """Rewriting uses every lemma that applies. Each proof is tried again without each."""
        plan = yield from self._leaner(self.task.clause, plan, self.task.hypotheses)
        done: set[Lemma] = set()
        while todo := [lemma for lemma in needed(plan) if lemma not in done]:
            done.add(lemma := todo[-1])
            if lemma.plan is not None:
                lemma.plan = yield from self._leaner(lemma.clause, lemma.plan, ())
        return plan

    def _leaner(
        self, clause: Clause, plan: Plan, hypotheses: tuple[Hypothesis, ...]
    ) -> Search[Plan]:
        for lemma in sorted(cited(plan), key=lambda lemma: -len(needed(lemma.plan))):
            if lemma in cited(plan) and not lemma.name:
                kept = [other for other in cited(plan) if other is not lemma and not other.name]
                if subsumes(clause, lemma.clause) is not None:
                    kept += [m for m in cited(lemma.plan) if m not in kept and not m.name]
                plan = (yield from self._again(clause, kept, hypotheses)) or plan
        # With its lemmas known from the start, a proof may need fewer splits.
        other = yield from self._again(clause, [m for m in cited(plan) if not m.name], hypotheses)
        return min(plan, other or plan, key=lambda own: len([*leaves(own)]))

    def _again(
        self, clause: Clause, lemmas: list[Lemma], hypotheses: tuple[Hypothesis, ...]
    ) -> Search[Plan | None]:
        rules = Rules(self.reader, [*self._granted, *lemmas])
        planner = Planner(rules, self.trials, self._generalizer)
        with planner.limited(PRUNING_CASES):
            return (yield from planner.prove(clause, 0, hypotheses))
        return None
