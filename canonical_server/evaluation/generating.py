"""Values of a type: at random, all of them, and smaller than a given one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice, product
from random import Random

from canonical_server.evaluation import maps
from canonical_server.evaluation.alphabet import PLAIN_CHARACTERS, Alphabet
from canonical_server.evaluation.evaluator import Evaluator, Variant
from canonical_server.evaluation.plans import Action, InvertedConstructor
from canonical_server.evaluation.primitives import SIGNED_WORDS
from canonical_server.evaluation.values import (
    NOTHING,
    PROOF,
    Arrow,
    Data,
    FiniteMap,
    KnownType,
    Meaning,
    Stuck,
    Universe,
    Value,
    is_first_order,
)
from canonical_server.kernel.declarations import Constructor
from canonical_server.kernel.literals import WORDS

MAX_FINITE = 256
MAX_OVERDRAFT = 8
"""How far below size zero a value may nest, for a type that has nothing smaller."""
ATTEMPTS = 6
PLAIN_SIZE = 2
"""Up to this size, nothing is drawn from the statement's alphabet."""
OWN_NUMBER, OWN_CHARACTER, OWN_STRING, NEGATIVE = 0.2, 0.5, 0.3, 0.35
"""The chance of a value from that alphabet, and of a minus sign."""
_WORDS = (*WORDS, *SIGNED_WORDS)
_TRUTHS = [KnownType(False), KnownType(True)]


class Discarded(Stuck):
    """The values drawn do not meet a condition. Others may."""


class Generator:
    def __init__(self, evaluator: Evaluator, seed: int = 0) -> None:
        self._evaluator, self.random = evaluator, Random(seed)
        self.alphabet = Alphabet()
        primitives = evaluator.primitives
        self.native = {"Nat"} if primitives.has_numbers else set()
        self._maps = maps.MAPS if primitives.is_standard else ()
        if primitives.is_standard:
            self.native |= {"Int", "Fin", "Char", "String", "BitVec", *_WORDS}

    def draw(self, type_: Meaning, size: int) -> Value:
        """A value with about `size` recursive constructors at most."""
        if isinstance(type_, Data):
            if type_.name in self.native:
                return self._native(type_, max(size, 1))
            if type_.name in self._maps:
                return self._map(type_, size)
            return self._constructed(type_, size)
        if isinstance(type_, Arrow):
            return self._function(type_, size)
        if isinstance(type_, Universe) and type_.is_prop:
            return self.random.choice(_TRUTHS)
        if type_ is True:
            return PROOF
        raise Discarded if type_ is False else Stuck

    def _below(self, limit: int) -> int:
        return int(self.random.random() * limit)

    def _takes_own(self, size: int, chance: float) -> bool:
        return size > PLAIN_SIZE and self.random.random() < chance

    def _character(self, size: int) -> str:
        if self._takes_own(size, OWN_CHARACTER):
            return self.random.choice(self.alphabet.characters)
        return self.random.choice(PLAIN_CHARACTERS[: size + 1])

    def _string(self, size: int) -> str:
        if self.alphabet.strings and self._takes_own(size, OWN_STRING):
            own = self.random.choice(self.alphabet.strings)
            more = self._character(size)
            return self.random.choice([own, own, own + more, more + own])
        return "".join(self._character(size) for _ in range(self._below(size + 1)))

    def _native(self, type_: Data, size: int) -> Value:
        name = type_.name
        if name == "String":
            return self._string(size)
        if name == "Char":
            return ord(self._character(size))
        number = self._below(size + 1)
        if self.alphabet.numbers and self._takes_own(size, OWN_NUMBER):
            number = self.random.choice(self.alphabet.numbers)
        if name == "Nat":
            return number
        number = -number if self.random.random() < NEGATIVE else number
        if name == "Int":
            return number
        if not (limit := _limit(type_)):
            raise Discarded
        if name != "Fin" and self._takes_own(size, OWN_NUMBER):
            # Where a signed word turns over.
            return (limit // 2 + number) % limit
        return (self.random.randrange(limit) if size > 4 and self._below(2) else number) % limit

    def _map(self, type_: Data, size: int) -> Value:
        of_key, of_value = type_.args[0](), type_.args[1]
        keys = [self.draw(of_key, size) for _ in range(self._below(size + 1))]
        return maps.table((key, self.draw(of_value(key)(), size)) for key in keys)

    def _function(self, type_: Arrow, size: int) -> Value:
        domain = type_.domain
        if isinstance(domain, Data) and not domain.inductive.constructors:
            return FiniteMap(NOTHING)
        if type_.is_dependent:
            return self._dependent(type_, size)
        codomain = type_.codomain(None)
        table = FiniteMap(self.draw(codomain, size))
        if isinstance(domain, Data) and self._is_first_order(domain):
            table.draw = lambda: self.draw(codomain, size)
        return table

    def _dependent(self, type_: Arrow, size: int) -> Value:
        if (arguments := self.every(type_.domain)) is None or not arguments:
            raise Stuck
        entries = {argument: self.draw(type_.codomain(argument), size) for argument in arguments}
        return FiniteMap(entries[arguments[0]], entries)

    def _is_first_order(self, type_: Data) -> bool:
        if "first order" not in type_.known:
            samples = [self.draw(type_, size) for size in (1, 3, 5, 5)]
            type_.known["first order"] = all(map(is_first_order, samples))
        return bool(type_.known["first order"])

    def _branching(self, type_: Data) -> list[tuple[Variant, Meaning, int]]:
        """Each constructor, with how many of its fields may hold the type itself."""
        if "branching" not in type_.known:
            found = []
            for variant, rest in self._evaluator.variants(type_):
                count, after = 0, rest
                while isinstance(after, Arrow) and not after.is_dependent:
                    count += _mentions(after.domain, type_)
                    after = after.codomain(None)
                count += isinstance(after, Arrow) and type_.inductive.is_recursive
                found.append((variant, rest, count))
            type_.known["branching"] = found
            type_.known["leaves"] = [entry for entry in found if not entry[2]]
            type_.known["nodes"] = [entry for entry in found if entry[2]]
        branching: list[tuple[Variant, Meaning, int]] = type_.known["branching"]
        return branching

    def _constructed(self, type_: Data, size: int) -> Value:
        if size < -MAX_OVERDRAFT or not type_.inductive.constructors:
            raise Discarded
        if type_.inductive.indices:
            return self._indexed(type_, size)
        self._branching(type_)
        leaves, nodes = type_.known["leaves"], type_.known["nodes"]
        for _ in range(ATTEMPTS):
            grows = nodes and (not leaves or self._below(max(size, 0) + 1))
            options = nodes if grows else leaves
            variant, rest, branches = options[self._below(len(options))]
            own = size - 1 if branches < 2 else min(size - 1, (size + 1) // branches)
            fields = []
            try:
                while isinstance(rest, Arrow):
                    domain = rest.domain
                    if branches and _mentions(domain, type_):
                        fields.append(self.draw(domain, own))
                    elif type_.inductive.is_recursive:
                        other = min(size + 1, 2 + size // 3) if size >= 0 else size - 1
                        is_native = isinstance(domain, Data) and domain.name in self.native
                        fields.append(self.draw(domain, max(other, 2) if is_native else other))
                    else:
                        fields.append(self.draw(domain, size))
                    rest = rest.codomain(fields[-1])
            except Discarded:
                if size < 0:
                    raise
            else:
                return variant.build(*fields)
        raise Discarded

    def rules(self, name: str) -> list[InvertedConstructor]:
        return self._evaluator.remembered(f"rules {name}", lambda: self._rules(name))

    def _rules(self, name: str) -> list[InvertedConstructor]:
        env = self._evaluator.kernel.env
        constructors = map(env.get, getattr(env[name], "constructors", ()))
        return [
            InvertedConstructor(self._evaluator, c)
            for c in constructors
            if isinstance(c, Constructor)
        ]

    def _indexed(self, type_: Data, size: int) -> Value:
        rules = self.random.sample(self.rules(type_.name), len(type_.inductive.constructors))
        if size <= 0:
            rules.sort(key=lambda rule: rule.constructor.fields)
        for rule in rules:
            if (values := rule.match(type_.args)) is None:
                continue
            try:
                for step in rule.steps:
                    self._evaluator.namespace["tick"]()
                    result = step.run(*values)
                    is_value = step.action == Action.COMPUTE
                    values[step.place] = result if is_value else self.draw(result, size - 1)
            except Discarded:
                continue
            return self._evaluator.variant(rule.constructor.name).build(*rule.fields(values))
        raise Discarded

    def every(self, type_: Meaning) -> list[Value] | None:
        """All the values, if they are few."""
        if isinstance(type_, bool):
            return [PROOF] * type_
        if isinstance(type_, Universe):
            return [*_TRUTHS] if type_.is_prop else None
        if isinstance(type_, Arrow):
            return self._every_function(type_)
        if type_ is None or type_.inductive.is_recursive or type_.inductive.indices:
            return None
        if "every" not in type_.known:
            type_.known["every"] = self._every_value(type_)
        values: list[Value] | None = type_.known["every"]
        return values

    def _every_function(self, type_: Arrow) -> list[Value] | None:
        arguments = None if type_.is_dependent else self.every(type_.domain)
        results = self.every(type_.codomain(None)) if arguments else None
        if not arguments or results is None or len(results) ** len(arguments) > MAX_FINITE:
            return None
        if not all(map(is_first_order, arguments)):
            return None
        rows = product(results, repeat=len(arguments))
        return [FiniteMap(row[0], dict(zip(arguments, row, strict=True))) for row in rows]

    def _every_value(self, type_: Data) -> list[Value] | None:
        if type_.name in self._maps:
            return None
        if type_.name in self.native:
            is_few = type_.name in ("Fin", "BitVec", *_WORDS) and _limit(type_) <= MAX_FINITE
            return list(range(_limit(type_))) if is_few else None
        found = []
        for variant, whole in self._evaluator.variants(type_):
            partial: list[tuple[tuple[Value, ...], Meaning]] = [((), whole)]
            while partial:
                fields, rest = partial.pop(0)
                if not isinstance(rest, Arrow):
                    found.append(variant.build(*fields))
                elif (values := self.every(rest.domain)) is None or len(partial) > MAX_FINITE:
                    return None
                else:
                    partial += [((*fields, value), rest.codomain(value)) for value in values]
        return found

    def smaller(self, type_: Meaning, value: Value) -> Iterator[Value]:
        """The boldest first. Each is of the type."""
        if isinstance(value, FiniteMap) and isinstance(type_, Arrow):
            if not type_.is_dependent and value.default is not NOTHING:
                yield from self._smaller_function(type_.codomain(None), value)
        elif isinstance(type_, Data) and type_.name in self.native:
            yield from self._smaller_native(type_, value)
        elif isinstance(value, maps.Entries):
            rows = value.entries
            yield from (maps.table([*rows[:at], *rows[at + 1 :]]) for at in range(len(rows)))
        elif isinstance(type_, Data) and not type_.inductive.indices:
            variant, fields = self._evaluator.split(type_, value)
            for other, _ in self._evaluator.variants(type_):
                if other is variant and not fields:
                    break
                if not other.constructor.fields:
                    yield other.build()
            yield from (field for own, field in fields if own is type_)
            for at, (own, field) in enumerate(fields):
                for less in self.smaller(own, field):
                    changed = [less if i == at else v for i, (_, v) in enumerate(fields)]
                    if self._fits(type_, variant, changed, [t for t, _ in fields]):
                        yield variant.build(*changed)

    def _smaller_native(self, type_: Data, value: Value) -> Iterator[Value]:
        if type_.name == "String":
            yield from (value[:at] + value[at + 1 :] for at in range(len(value)))
            for at, character in enumerate(value):
                simpler = self.alphabet.simpler_than(character)
                yield from (value[:at] + other + value[at + 1 :] for other in simpler)
        elif type_.name == "Char":
            yield from map(ord, self.alphabet.simpler_than(chr(value)))
        elif type_.name in SIGNED_WORDS:
            nearer = _nearer_to_zero(signed(type_, value))
            yield from (less % _limit(type_) for less in nearer if less % _limit(type_) != value)
        else:
            yield from _nearer_to_zero(value)

    def _fits(
        self, type_: Data, variant: Variant, fields: Sequence[Value], types: Sequence[Meaning]
    ) -> bool:
        """Whether the later fields keep their types, and the proofs their truth."""
        now = self._evaluator.split(type_, variant.build(*fields))[1]
        return all(new is old for (new, _), old in zip(now, types, strict=True))

    def _smaller_function(self, codomain: Meaning, table: FiniteMap) -> Iterator[FiniteMap]:
        for key, result in table.entries.items():
            yield FiniteMap(result)
            yield FiniteMap(table.default, {k: v for k, v in table.entries.items() if k != key})
        for less in islice(self.smaller(codomain, table.default), 4):
            yield FiniteMap(less, table.entries)
        for key, result in table.entries.items():
            for less in islice(self.smaller(codomain, result), 4):
                yield FiniteMap(table.default, table.entries | {key: less})


def _limit(type_: Data) -> int:
    if type_.name in _WORDS:
        return 1 << int(type_.name.partition("Int")[2])
    return int(type_.args[0]) if type_.name == "Fin" else 1 << int(type_.args[0])


def signed(type_: Data, value: int) -> int:
    """The number that a value stands for."""
    is_negative = type_.name in SIGNED_WORDS and value >= _limit(type_) // 2
    return value - _limit(type_) if is_negative else value


def _mentions(type_: Meaning, inner: Data) -> bool:
    if type_ is inner:
        return True
    if not isinstance(type_, Data):
        return False
    return any(isinstance(arg, KnownType) and _mentions(arg(), inner) for arg in type_.args)


def _nearer_to_zero(value: int) -> Iterator[int]:
    if value < 0:
        yield -value
    distance = abs(value)
    while distance:
        yield value - distance if value > 0 else value + distance
        distance //= 2
