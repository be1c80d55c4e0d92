"""All the small terms over some symbols, one for each behaviour in the tests."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from operator import eq

from canonical_server.kernel.expr import Expr
from canonical_server.provers.lemmas.terms import FunctionSymbol, PlainTerm
from canonical_server.provers.lemmas.trials import FEW, UNKNOWN, Trials, Vector

MAX_UNKNOWN = FEW // 3


class Bank:
    """An atom counts as size one, whatever it is."""

    def __init__(
        self, trials: Trials, symbols: Sequence[FunctionSymbol], atoms: Sequence[PlainTerm]
    ) -> None:
        self._trials, self._symbols, self._atoms = trials, symbols, atoms
        self.first: dict[Vector, PlainTerm] = {}
        self._by_size: dict[tuple[Expr, int], list[tuple[PlainTerm, Vector]]] = {}
        self.size = 0

    def grow(self) -> Iterator[tuple[PlainTerm, PlainTerm]]:
        """The terms of the next size, each with the first that behaves like it."""
        self.size += 1
        for term, vector in self._candidates():
            if vector.count(UNKNOWN) <= MAX_UNKNOWN:
                first = self.first.get(vector)
                if first is None and UNKNOWN in vector:
                    first = next((t for v, t in self.first.items() if agree(v, vector)), None)
                if first is None:
                    first = self.first[vector] = term
                    self._by_size.setdefault((term.type, self.size), []).append((term, vector))
                yield term, first

    def _candidates(self) -> Iterator[tuple[PlainTerm, Vector]]:
        if self.size == 1:
            yield from ((atom, self._trials.vector(atom)) for atom in self._atoms)
        for symbol in self._symbols:
            for sizes in _partitions(self.size - 1, len(symbol.domain)):
                choices = [self._by_size.get(k, ()) for k in zip(symbol.domain, sizes, strict=True)]
                for args in product(*choices):
                    vector = self._trials.applied(symbol, [vector for _, vector in args])
                    yield symbol(*[term for term, _ in args]), vector


def agree(a: Vector, b: Vector) -> bool:
    """Wherever both are known, which must be often enough."""
    if any(x != y and x and y for x, y in zip(a, b, strict=True)):
        return False
    return sum(map(eq, a, b)) - min(a.count(UNKNOWN), b.count(UNKNOWN)) >= FEW // 4


def _partitions(total: int, parts: int) -> Iterator[tuple[int, ...]]:
    if not parts:
        yield from [()] * (total == 0)
    for first in range(1, total - parts + 2) if parts else ():
        yield from ((first, *rest) for rest in _partitions(total - first, parts - 1))
