"""The values of terms in a fixed series of tests. Each value has a number, and each call is
made once, so testing a statement is mostly looking up.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from random import Random

from canonical_server.evaluation.faults import Trial
from canonical_server.evaluation.generating import Generator
from canonical_server.evaluation.values import Value
from canonical_server.kernel.expr import Expr
from canonical_server.provers.lemmas.reading import TheoryReader
from canonical_server.provers.lemmas.terms import (
    Clause,
    FunctionSymbol,
    PlainTerm,
    variable,
    variables,
)

FEW, MANY = 40, 400
"""Tests. Most false statements fail within the first few."""
STEPS = 600
UNKNOWN = 0
"""The number of a value that could not be computed."""
POOL = 60
_SIZES = (3, 2, 4, 3, 5, 2, 4, 1)

Vector = tuple[int, ...]


class _Calls(dict[Vector, int]):
    def __init__(self, trials: Trials, symbol: FunctionSymbol) -> None:
        self._trials, self._symbol = trials, symbol

    def __missing__(self, args: Vector) -> int:
        result = self[args] = UNKNOWN if UNKNOWN in args else self._trials.run(self._symbol, args)
        return result


class Trials:
    def __init__(self, reader: TheoryReader, seed: int = 0) -> None:
        self._reader, self._random = reader, Random(seed)
        self._generator = Generator(reader.logic, seed)
        self._values: list[Value] = [None]
        self._numbers: dict[tuple[int, Value], int] = {}
        self._calls: dict[FunctionSymbol, _Calls] = {}
        self._variables: dict[Expr, list[PlainTerm]] = {}
        self._trial = Trial()
        self._pools: dict[Expr, list[int]] = {}
        self._vectors: dict[int, dict[PlainTerm, Vector]] = {FEW: {}, MANY: {}}
        self._verdicts: dict[Clause, int | None] = {}

    def _number(self, type_: Expr, value: Value) -> int:
        number = self._numbers.setdefault((type_.hash, value), len(self._values))
        if number == len(self._values):
            self._values.append(value)
        return number

    def run(self, symbol: FunctionSymbol, args: Vector) -> int:
        logic = self._reader.logic
        logic.refuel(STEPS)
        logic.presumes = True
        with self._trial:
            value = symbol.run(*[self._values[arg] for arg in args])
            return UNKNOWN if value is None else self._number(symbol.type, value)
        return UNKNOWN

    def variable(self, type_: Expr, index: int) -> PlainTerm:
        """Statements are tested with these in place of their own variables."""
        known = self._variables.setdefault(type_, [])
        while len(known) <= index:
            pool, vector = self._pool(type_), []
            for test in range(MANY):
                if known and self._random.random() < 0.12:
                    vector.append(self._vectors[MANY][self._random.choice(known)][test])
                else:
                    vector.append(self._random.choice(pool))
            known.append(variable(f"{'xyzuvw'[len(known) % 6]}{len(self._pools)}", type_))
            self._vectors[MANY][known[-1]] = tuple(vector)
            self._vectors[FEW][known[-1]] = tuple(vector[:FEW])
        return known[index]

    def _pool(self, type_: Expr) -> list[int]:
        if type_ not in self._pools:
            pool = self._pools[type_] = []
            meaning = cache(lambda: self._reader.meaning(type_))
            for at in range(POOL):
                self._reader.logic.refuel()
                with self._trial:
                    value = self._generator.draw(meaning(), _SIZES[at % len(_SIZES)])
                    pool.append(self._number(type_, value))
            pool += [] if pool else [UNKNOWN]
        return self._pools[type_]

    def renaming(self, own: Sequence[PlainTerm]) -> dict[PlainTerm, PlainTerm]:
        counts, renaming = dict[int, int](), {}
        for term in own:
            index = counts[term.type.hash] = counts.get(term.type.hash, -1) + 1
            renaming[term] = self.variable(term.type, index)
        return renaming

    def canonical(self, clause: Clause) -> Clause:
        return clause.replace(self.renaming(variables(*clause.terms)))

    def applied(self, symbol: FunctionSymbol, args: Sequence[Vector], length: int = FEW) -> Vector:
        calls = self._calls.get(symbol)
        if calls is None:
            calls = self._calls[symbol] = _Calls(self, symbol)
        return (
            tuple(map(calls.__getitem__, zip(*args, strict=True)))
            if args
            else (calls[()],) * length
        )

    def vector(self, term: PlainTerm, length: int = FEW) -> Vector:
        """Of a term in our own variables."""
        known = self._vectors[length]
        if term not in known:
            assert term.head is not None
            known[term] = self.applied(
                term.head, [self.vector(a, length) for a in term.args], length
            )
        return known[term]

    def passes(self, clause: Clause) -> int | None:
        """How many tests meet the premises and bear it out. `None` if one fails or none runs."""
        clause = self.canonical(clause)
        if clause not in self._verdicts:
            is_refuted = self._count(clause, FEW) is None
            self._verdicts[clause] = None if is_refuted else self._count(clause, MANY)
        return self._verdicts[clause]

    def _count(self, clause: Clause, length: int) -> int | None:
        tests: Sequence[int] = range(length)
        for premise in clause.premises:
            a, b = (self.vector(side, length) for side in premise)
            if not any(a) or not any(b):
                return None
            tests = [test for test in tests if a[test] == b[test] != UNKNOWN]
        a, b = (self.vector(side, length) for side in clause.conclusion)
        known = [a[test] == b[test] for test in tests if a[test] and b[test]]
        return len(known) if all(known) and (known or not tests) else None
