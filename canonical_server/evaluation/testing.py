"""Looking for values at which a goal is false."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from canonical_server.evaluation.alphabet import Alphabet
from canonical_server.evaluation.definitions import definitions_below
from canonical_server.evaluation.faults import Trial
from canonical_server.evaluation.generating import Discarded
from canonical_server.evaluation.logic import Logic, logic_of
from canonical_server.evaluation.plans import Action, decision
from canonical_server.evaluation.sampling import Model, Sampler
from canonical_server.evaluation.spelling import Speller
from canonical_server.evaluation.values import Value, settled
from canonical_server.kernel import names
from canonical_server.kernel.expr import Expr, FVar, Pi
from canonical_server.kernel.goal import Goal
from canonical_server.kernel.substitution import free_variables, open_binder

TESTS = 300
"""Enough for most false statements, when little time is given."""
MAX_STUCK = 24
"""Tests that cannot be evaluated, before any that can, after which no more are tried."""
SHRINKING_SECONDS = 0.1
_SIZES = (1, 2, 3, 2, 4, 3, 5, 4, 6, 8)
_LARGER_SIZES = (*_SIZES, 5, 7, 10, 12, 16, 40)


@dataclass(frozen=True, slots=True)
class Counterexample:
    variables: Sequence[FVar]
    """The goal's context, and then what its target quantifies over."""
    values: Sequence[Value]
    conclusion: Expr
    inferred: frozenset[FVar]
    """The instances that Lean finds by itself."""
    assignments: tuple[tuple[str, str], ...]
    """The name and the value, as Lean source, of each variable that matters."""
    is_certain: bool
    """If not, a quantifier over too many values was judged by samples."""

    def __str__(self) -> str:
        return ", ".join(f"{name} := {value}" for name, value in self.assignments)


class Tester:
    """Tests one statement, and can go on where it stopped. Raises `FAILURES` if it cannot begin."""

    def __init__(self, goal: Goal, presume: bool = False, is_thorough: bool = False) -> None:
        """`is_thorough`: with the odd models too, and the literals in the goal's definitions."""
        self.trial = Trial()
        self._logic, self._presume = logic_of(goal.env), presume
        self._logic.kernel.renew()
        self._logic.refuel()
        self._variables, self._conclusion = list(goal.context), goal.target
        while isinstance(self._conclusion, Pi):
            variable, self._conclusion = open_binder(self._conclusion)
            self._variables.append(variable)
        self._sampler = Sampler(self._logic, self._variables)
        terms = [goal.target, *(variable.type for variable in goal.context)]
        if is_thorough:
            terms += map(self._logic.body, definitions_below(self._logic, *terms))
        self._sampler.generator.alphabet = Alphabet.of(terms)
        is_claim = self._logic.kernel.is_proposition(self._conclusion)
        self._models = self._sampler.models() if is_claim else []
        if is_claim and is_thorough:
            self._models += self._sampler.odd_models()
        self._claim = self._logic.meaning(self._variables, self._conclusion)
        self._has_choice = any(s.action == Action.CHOOSE for m in self._models for s in m.steps)
        self.tried = self.passed = self._stuck = 0

    @property
    def is_finished(self) -> bool:
        if not self._has_choice:
            return self.tried >= len(self._models)
        return self._stuck >= MAX_STUCK and not self.passed and self._stuck * 2 > self.tried

    def run(self, seconds: float, tests: int | None = None) -> Counterexample | None:
        deadline = time.thread_time() + seconds
        for _ in count() if tests is None else range(tests):
            if self.is_finished or time.thread_time() > deadline:
                break
            with self.trial:
                if found := self._test():
                    return found
        return None

    def _test(self) -> Counterexample | None:
        turn, which = divmod(self.tried, len(self._models))
        sizes = _SIZES if turn < 60 else _LARGER_SIZES
        model, size = self._models[which], sizes[turn % len(sizes)] if turn > 5 else turn // 3
        self.tried += 1
        self._stuck += 1
        self._logic.presumes = self._presume
        self._logic.refuel()
        try:
            values = self._sampler.sample(model, size)
        except Discarded:
            self._stuck -= 1
            return None
        truth = self._claim(*values)
        self._stuck -= truth is not None
        self.passed += truth is True
        if truth is not False:
            return None
        values = list(map(settled, values))
        return self._report(model, self._shrink(model, values))

    def _fails(self, model: Model, values: Sequence[Value], place: int, value: Value) -> Value:
        with self.trial:
            self._logic.refuel()
            new = self._sampler.changed(model, values, place, value)
            return new if new is not None and self._claim(*new) is False else None
        return None

    def _shrink(self, model: Model, values: list[Value]) -> list[Value]:
        deadline = time.thread_time() + SHRINKING_SECONDS
        while True:
            for place, less in self._smaller(model, values):
                if time.thread_time() > deadline:
                    return values
                if new := self._fails(model, values, place, less):
                    values = new
                    break
            else:
                return values

    def _smaller(self, model: Model, values: Sequence[Value]) -> Iterator[tuple[int, Value]]:
        for step in model.steps:
            if step.action == Action.CHOOSE:
                with self.trial:
                    for less in self._sampler.generator.smaller(
                        step.run(*values), values[step.place]
                    ):
                        yield step.place, less

    def _report(self, model: Model, values: list[Value]) -> Counterexample | None:
        logic = self._logic
        is_certain = self._is_refuted(model, values, presume=False)
        if not is_certain and not (self._presume and self._is_refuted(model, values, presume=True)):
            return None
        inferred = frozenset(v for v in model.fixed if not logic.kernel.is_type_former(v))
        inferred |= {v for v in self._variables if decision(logic, v) is not None}
        claims = [v.type for v in self._variables if logic.kernel.is_proof(v)]
        mentioned = _closure(self._conclusion, *claims)
        shown = [
            (v, value)
            for v, value in zip(self._variables, values, strict=True)
            if v in mentioned and v not in inferred and not v.value and not logic.kernel.is_proof(v)
        ]
        assignments = tuple(
            (_name(v), spell(logic, self._variables, values, v, value)) for v, value in shown
        )
        return Counterexample(
            self._variables, values, self._conclusion, inferred, assignments, is_certain
        )

    def _is_refuted(self, model: Model, values: list[Value], presume: bool) -> bool:
        self._logic.presumes = presume
        self._logic.refuel()
        checks = (step for step in model.steps if step.action == Action.CHECK)
        return all(step.run(*values) for step in checks) and self._claim(*values) is False


def spell(
    logic: Logic, variables: Sequence[FVar], values: Sequence[Value], variable: FVar, value: Value
) -> str:
    return Speller(logic).show(logic.meaning(variables, variable.type)(*values), value)


def _name(variable: FVar) -> str:
    name = names.erase_macro_scopes(variable.name)
    return name if name == variable.name else f"{name}✝"


def _closure(*roots: Expr) -> set[FVar]:
    found = set(free_variables(*roots))
    parts = [part for v in found for part in (v.type, v.value) if part is not None]
    return found | _closure(*parts) if found else found


def find_counterexample(
    goal: Goal, seconds: float, tests: int | None = TESTS, presume: bool = False
) -> Counterexample | None:
    """Values at which the hypotheses hold and the target does not. Lean has not confirmed them.

    It stops after `seconds` of the thread's time or that many `tests`. With `presume`, a
    hypothesis such as `∀ n : Nat, …` counts as true if it holds of small values.
    """
    with Trial():
        return Tester(goal, presume).run(seconds, tests)
    return None
