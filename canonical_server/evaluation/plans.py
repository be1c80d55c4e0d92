"""The order in which to give variables their values, so that a hypothesis rejects them early."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from canonical_server.evaluation.evaluator import Evaluator, Variant
from canonical_server.evaluation.values import Value
from canonical_server.kernel import literals
from canonical_server.kernel.declarations import Constructor, KernelError
from canonical_server.kernel.expr import BinderInfo, Expr, FVar, call, head_name, unapply
from canonical_server.kernel.substitution import free_variables, lambdas


class Action(Enum):
    CHOOSE = auto()
    COMPUTE = auto()
    CHECK = auto()


@dataclass(frozen=True, slots=True)
class Instruction:
    action: Action
    place: int
    run: Callable[..., Value]
    """From all the values to the type to choose in, the value, or the truth."""


def decision(evaluator: Evaluator, variable: FVar) -> Expr | None:
    """For an instance of `Decidable`, the one value that it can have."""
    if variable.info != BinderInfo.INSTANCE or not evaluator.primitives.is_standard:
        return None
    parameters, result = evaluator.kernel.telescope(variable.type)
    if head_name(result := evaluator.kernel.whnf(result)) != "Decidable":
        return None
    return lambdas(parameters, call("Classical.propDecidable", *unapply(result)[1]))


def plan(
    evaluator: Evaluator, variables: Sequence[FVar], given: Collection[FVar]
) -> list[Instruction]:
    """A variable that a hypothesis equates with a term is computed, not chosen."""
    waiting = [v for v in variables if v not in given]
    needs = {v: set(free_variables(v.type, v.value or v.type)) for v in waiting}
    proofs = {v for v in waiting if evaluator.kernel.is_proof(v)}
    equations = [(v, v.value) for v in waiting if v.value is not None and v not in proofs]
    for proof in (v for v in waiting if v in proofs and head_name(v.type) == "Eq"):
        _, a, b = unapply(proof.type)[1]
        pairs = ((a, b), (b, a))
        equations += [(x, e) for x, e in pairs if isinstance(x, FVar) and x.value is None]
    equations += [(v, e) for v in waiting if (e := decision(evaluator, v)) is not None]
    defined = {x for x, e in equations if x not in free_variables(e)}
    steps = []
    while waiting:
        ready = [v for v in waiting if needs[v].isdisjoint(waiting)]
        solved = (p for p in equations if set(free_variables(p[1])).isdisjoint(waiting))
        if variable := next((v for v in ready if v in proofs), None):
            action, run = Action.CHECK, evaluator.meaning(variables, variable.type)
        elif equation := next((p for p in solved if p[0] in ready), None):
            variable = equation[0]
            action, run = Action.COMPUTE, evaluator.function(variables, equation[1])
        else:
            variable = min(ready, key=lambda v: v in defined)
            action, run = Action.CHOOSE, evaluator.meaning(variables, variable.type)
        steps.append(Instruction(action, variables.index(variable), run))
        waiting.remove(variable)
    return steps


class InvertedConstructor:
    """A constructor of an inductive family, read from its indices back to its fields."""

    def __init__(self, evaluator: Evaluator, constructor: Constructor) -> None:
        self.constructor, self._evaluator = constructor, evaluator
        kernel = evaluator.kernel
        kernel.renew()
        self._variables, result = kernel.telescope(constructor.type)
        self._given = self._variables[: constructor.params]
        self._splits: list[tuple[int, Variant, list[int]]] = []
        indices = unapply(kernel.whnf(result))[1][constructor.params :]
        self._places = [*range(constructor.params), *map(self._pattern, indices)]
        self.steps = plan(evaluator, self._variables, self._given)

    def _pattern(self, e: Expr) -> int:
        """The place for a value that has to be `e`."""
        kernel = self._evaluator.kernel
        try:
            reduced = literals.as_constructor(kernel.whnf(e)) if free_variables(e) else e
        except KernelError:
            reduced = e
        if isinstance(reduced, FVar) and reduced not in self._given:
            self._given.append(reduced)
            return self._variables.index(reduced)
        subject, place = FVar("index", kernel.infer(e)), len(self._variables)
        self._variables.append(subject)
        self._given.append(subject)
        if (constructor := kernel.constructor(reduced)) and not kernel.is_proof(e):
            split = (place, self._evaluator.variant(constructor.name), list[int]())
            self._splits.append(split)
            split[2].extend(map(self._pattern, unapply(reduced)[1][constructor.params :]))
        else:
            self._variables.append(FVar("h", call("Eq", subject.type, subject, e)))
        return place

    def match(self, args: Sequence[Value]) -> list[Value] | None:
        """The values that the parameters and indices settle. `steps` gives the others."""
        values: list[Value] = [None] * len(self._variables)
        for place, arg in zip(self._places, args, strict=True):
            values[place] = arg
        for source, variant, places in self._splits:
            if not variant.test(values[source]):
                return None
            for place, field in zip(places, variant.fields(values[source]), strict=True):
                values[place] = field
        return values

    def fields(self, values: Sequence[Value]) -> Sequence[Value]:
        return values[self.constructor.params :][: self.constructor.fields]
