"""Whether a proposition holds of given values: true, false, or not known."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Iterable, Sequence

from canonical_server.evaluation.evaluator import Evaluator
from canonical_server.evaluation.generating import Discarded, Generator
from canonical_server.evaluation.plans import Action, Instruction, InvertedConstructor
from canonical_server.evaluation.values import (
    PROOF,
    Arrow,
    Data,
    Meaning,
    Truth,
    Universe,
    Value,
    are_apart,
    settled,
)
from canonical_server.kernel.declarations import Environment, Inductive

MAX_ENVIRONMENTS = 8
MAX_DERIVATION = 120
STEPS_IN_A_DERIVATION = 8
"""Trying the rules of a predicate takes about as long as so many calls."""
SAMPLE_SIZES = (0, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4, 5, 5, 6, 6)
SMALL_NUMBERS = 16

Domain = tuple[Iterable[Value], bool]
"""Values to try, and whether they are all that matter."""


class Logic(Evaluator):
    def __init__(self, env: Environment) -> None:
        super().__init__(env)
        self.presumes = False
        """Take what holds of every sample to hold, where the values are too many to try."""
        self.generator = Generator(self)
        self._deriving: list[tuple[Value, ...]] = []
        self.namespace |= {"equal": self.equal, "domain": self.domain}
        self.namespace |= {"quantify": self.quantify, "holds": self.holds}

    def domain(self, type_: Meaning) -> Domain:
        if (every := self.generator.every(type_)) is not None:
            return every, True
        if not isinstance(type_, Data):
            return self._samples(type_), False
        if "samples" not in type_.known:
            type_.known["samples"] = self._samples(type_)
        return type_.known["samples"], False

    def _samples(self, type_: Meaning) -> list[Value]:
        generator = Generator(self)
        if isinstance(type_, Data) and type_.name in generator.native & {"Nat", "Int"}:
            signs = (1,) if type_.name == "Nat" else (1, -1)
            return list(dict.fromkeys(s * n for n in range(SMALL_NUMBERS) for s in signs))
        found = []
        for size in SAMPLE_SIZES if isinstance(type_, (Data, Arrow)) else ():
            try:
                found.append(settled(generator.draw(type_, size)))
            except Discarded:
                continue
        return list(dict.fromkeys(found))

    def quantify(self, decisive: bool, domain: Domain, test: Callable[[Value], Truth]) -> Truth:
        """`∃` if one true case is decisive, `∀` if a false one is."""
        values, is_whole = domain
        is_known, tick = is_whole or (self.presumes and bool(values)), self.namespace["tick"]
        for value in values:
            tick()
            truth = test(value)
            if truth is decisive:
                return decisive
            is_known &= truth is not None
        return not decisive if is_known else None

    def equal(self, type_: Callable[[], Meaning], a: Value, b: Value) -> Truth:
        if a == b:
            return True
        return False if are_apart(a, b) else self._extensionally(type_(), a, b)

    def _extensionally(self, type_: Meaning, a: Value, b: Value) -> Truth:
        if a == b or are_apart(a, b):
            return bool(a == b)
        if isinstance(type_, Arrow):
            codomain, domain = type_.codomain, self.domain(type_.domain)
            return self.quantify(
                False, domain, lambda x: self._extensionally(codomain(x), a(x), b(x))
            )
        if isinstance(type_, Universe) and type_.is_prop:
            left, right = a(), b()
            return None if left is None or right is None else left == right
        if isinstance(type_, Data):
            variant, fields = self.split(type_, a)
            pairs = [(*own, other) for own, other in zip(fields, variant.fields(b), strict=True)]
            return self.quantify(False, (pairs, True), lambda p: self._extensionally(*p))
        return None

    def holds(self, predicate: Inductive, args: tuple[Value, ...]) -> Truth:
        found = self.derive(predicate, args)
        return True if isinstance(found, tuple) else found

    def derive(
        self, predicate: Inductive, args: tuple[Value, ...]
    ) -> tuple[InvertedConstructor, Sequence[Value]] | Truth:
        """The last rule of a derivation, with its fields; or else whether there may be one."""
        claim = (predicate.name, *args)
        if claim in self._deriving:
            return False  # A shortest derivation does not go round.
        if len(self._deriving) > MAX_DERIVATION or predicate.name == "HEq":
            return None
        for _ in range(STEPS_IN_A_DERIVATION):
            self.namespace["tick"]()
        self._deriving.append(claim)
        try:
            result: Truth = False
            for rule in self.generator.rules(predicate.name):
                values = rule.match(args)
                truth = values is not None and self._satisfy(rule.steps, values)
                if truth and values is not None:
                    return rule, rule.fields(values)
                result = None if truth is None else result
            return result
        finally:
            self._deriving.pop()

    def _satisfy(self, steps: Sequence[Instruction], values: list[Value]) -> Truth:
        """If true, it leaves the witnesses in `values`."""
        if not steps:
            return True
        step, rest = steps[0], steps[1:]

        def proceed(value: Value) -> Truth:
            values[step.place] = value
            return self._satisfy(rest, values)

        result = step.run(*values)
        if step.action == Action.CHOOSE:
            return self.quantify(True, self.domain(result), proceed)
        if step.action == Action.COMPUTE:
            return proceed(result)
        if result is False:
            return False
        later = proceed(PROOF)
        return later if result or later is False else None


_recent: OrderedDict[Environment, Logic] = OrderedDict()


def logic_of(env: Environment) -> Logic:
    """It keeps what it has compiled, for the environments that were last used."""
    logic = _recent[env] = _recent.pop(env) if env in _recent else Logic(env)
    if len(_recent) > MAX_ENVIRONMENTS:
        _recent.popitem(last=False)
    return logic
