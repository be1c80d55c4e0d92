"""Values for the variables of a context, such that its hypotheses hold."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from canonical_server.evaluation.generating import Discarded, Generator
from canonical_server.evaluation.logic import Logic
from canonical_server.evaluation.plans import Action, Instruction, decision, plan
from canonical_server.evaluation.primitives import items, linked
from canonical_server.evaluation.values import (
    PROOF,
    Data,
    KnownType,
    Meaning,
    Stuck,
    Value,
)
from canonical_server.kernel import levels
from canonical_server.kernel.declarations import Inductive
from canonical_server.kernel.expr import BinderInfo, Const, Expr, FVar, Sort
from canonical_server.kernel.instances import Synthesizer
from canonical_server.kernel.substitution import substitute

CARRIERS = ("Nat", "Bool", "Int")
"""What a type variable may stand for. On a finite type, laws can be checked."""
MAX_EMPTIED = 3
"""The type variables that are tried as an empty type, one at a time."""
RETRIES = 4
"""Of the last variable, when a hypothesis fails."""
ASCENDING = 0.5
"""How often a list of numbers is sorted for such a retry. Hardly any long one is so by chance."""
REUSE = 0.15
"""How often a variable takes the value of an earlier one."""
INSTANCE_ATTEMPTS = 100
_EQUALITIES = ("instDecidableEqNat", "instDecidableEqBool", "Int.instDecidableEq")
"""Tried first, as there are hundreds of instances of that shape."""


@dataclass(frozen=True, slots=True)
class Model:
    """A type for each type variable, and the instances that Lean would find for those."""

    fixed: dict[FVar, Value]
    steps: Sequence[Instruction]
    is_complete: bool
    """No instance has to be made up."""


class Sampler:
    def __init__(self, logic: Logic, variables: Sequence[FVar], seed: int = 0) -> None:
        self.logic, self.variables = logic, variables
        self.generator = Generator(logic, seed)
        self._plans: dict[frozenset[FVar], list[Instruction]] = {}

    def models(self) -> list[Model]:
        """The most telling first."""
        if not any(map(self._is_type, self.variables)):
            return [self._model({})]
        found: list[Model] = []
        for carrier in map(self.logic.kernel.env.get, CARRIERS):
            if isinstance(carrier, Inductive) and not (len(found) > 1 and found[0].is_complete):
                found.append(self._model(self._all_as(carrier)))
        return sorted(found, key=lambda model: not model.is_complete)

    def odd_models(self) -> list[Model]:
        """What people forget: that an instance need obey no law, and that a type may be empty."""
        truth, empty = map(self.logic.kernel.env.get, ("Bool", "Empty"))
        if not isinstance(truth, Inductive) or not (carriers := self._all_as(truth)):
            return []
        found = []
        if len(self._model(carriers).fixed) > len(carriers):
            found.append(self._model(carriers, finds_instances=False))
        if isinstance(empty, Inductive):
            inhabited = {variable.type for variable in self.variables}
            emptied = [variable for variable in carriers if variable not in inhabited]
            found += [self._model(carriers | {v: empty}) for v in emptied[:MAX_EMPTIED]]
        return found

    def _all_as(self, carrier: Inductive) -> dict[FVar, Inductive]:
        return dict.fromkeys(filter(self._is_type, self.variables), carrier)

    def _is_type(self, variable: FVar) -> bool:
        sort = variable.type
        return isinstance(sort, Sort) and not levels.is_prop(sort.level) and not variable.value

    def _model(self, carriers: Mapping[FVar, Inductive], finds_instances: bool = True) -> Model:
        logic, is_complete = self.logic, True
        terms: dict[FVar, Expr] = {}
        fixed: dict[FVar, Value] = {}
        for variable in self.variables:
            if (carrier := carriers.get(variable)) is not None:
                terms[variable] = Const(carrier.name)
                is_lifted = variable.type != Sort(levels.ONE)
                fixed[variable] = KnownType(
                    Data(carrier, is_lifted=True) if is_lifted else logic.data(carrier, ())
                )
            elif not finds_instances or decision(logic, variable) is not None:
                continue
            elif variable.info == BinderInfo.INSTANCE and terms and variable.value is None:
                instance = self._instance(substitute(variable.type, terms))
                is_complete &= instance is not None
                if instance is not None:
                    terms[variable], fixed[variable] = instance, logic.function((), instance)()
        given = frozenset(fixed)
        if given not in self._plans:
            self._plans[given] = plan(logic, self.variables, given)
        return Model(fixed, self._plans[given], is_complete)

    def _instance(self, type_: Expr) -> Expr | None:
        kernel = self.logic.kernel
        kernel.renew()

        def search() -> Expr | None:
            known = [Const(name) for name in _EQUALITIES if name in kernel.env]
            first = [FVar("inst", kernel.infer(e), value=e) for e in known]
            return Synthesizer(kernel, first, INSTANCE_ATTEMPTS).synthesize(type_)

        return self.logic.remembered(f"instance {type_.hash}", search)

    def sample(self, model: Model, size: int) -> list[Value]:
        """Raises `Discarded` if a hypothesis is false, and `Stuck` if that is not known."""
        values = [model.fixed.get(variable) for variable in self.variables]
        chosen: dict[int, tuple[Meaning, Value]] = {}
        at, last, retries = 0, -1, 0
        while at < len(model.steps):
            step = model.steps[at]
            result = step.run(*values)
            if step.action == Action.CHOOSE:
                retries, last = retries if at == last else RETRIES, at
                chosen.pop(at, None)
                values[step.place] = self._choose(result, size, list(chosen.values()))
                is_standard = self.logic.primitives.is_standard
                if is_standard and retries < RETRIES and self.generator.random.random() < ASCENDING:
                    values[step.place] = _ascending(result, values[step.place], retries % 2 == 0)
                chosen[at] = result, values[step.place]
            elif step.action == Action.COMPUTE:
                values[step.place] = result
            elif result:
                values[step.place] = PROOF
            elif retries:
                at, retries = last - 1, retries - 1
            else:
                raise Stuck if result is None else Discarded
            at += 1
        return values

    def _choose(self, type_: Meaning, size: int, chosen: list[tuple[Meaning, Value]]) -> Value:
        random = self.generator.random
        if random.random() < REUSE and (alike := [v for own, v in chosen if own is type_]):
            return random.choice(alike)
        return self.generator.draw(type_, size)

    def changed(
        self, model: Model, values: Sequence[Value], place: int, value: Value
    ) -> list[Value] | None:
        """With one value replaced, if the hypotheses still hold and the others keep their types."""
        new = [*values[:place], value, *values[place + 1 :]]
        for step in model.steps:
            result = step.run(*new)
            if step.action == Action.COMPUTE:
                new[step.place] = result
            elif step.action == Action.CHECK and not result:
                return None
            elif isinstance(result, Data) and result is not step.run(*values):
                if result.name != "Fin" or new[step.place] >= result.args[0]:
                    return None
        return new


def _ascending(type_: Meaning, value: Value, is_strict: bool) -> Value:
    if not (isinstance(type_, Data) and type_.name in ("List", "Array") and type_.args):
        return value
    element = type_.args[0]()
    if not (isinstance(element, Data) and element.name in ("Nat", "Int")):
        return value
    numbers = items(value if type_.name == "List" else value[1])
    ordered = linked(sorted(set(numbers) if is_strict else numbers))
    return ordered if type_.name == "List" else (0, ordered)
