"""The lemmas that Lean has proved, for other goals about the same definitions.

Only statements are kept. Finding them is the cost; each is proved again where it is used.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from canonical_server.kernel.expr import Expr, FVar, head_name
from canonical_server.kernel.substitution import subterms
from canonical_server.premises.memory import Memory
from canonical_server.provers.lemmas.ordering import rank
from canonical_server.provers.lemmas.reading import TheoryReader
from canonical_server.provers.lemmas.terms import (
    Clause,
    FunctionSymbol,
    PlainTerm,
    symbols,
    variable,
)

KIND = "lemmas"
MAX_KEPT = 24
"""For each function."""


def _spelt(type_: Expr) -> str:
    return " ".join(e.name if isinstance(e, FVar) else head_name(e) for e in subterms(type_))


def _label(symbol: FunctionSymbol) -> str:
    return (
        f"{symbol.name or symbol.notation}({', '.join(map(_spelt, (*symbol.domain, symbol.type)))})"
    )


class Notebook:
    """A lemma is filed under its highest function, and is lost when that one changes."""

    def __init__(self, memory: Memory, reader: TheoryReader) -> None:
        self._memory, self._reader = memory, reader

    def _key(self, symbol: FunctionSymbol) -> str:
        return f"{_label(symbol)} {self._reader.kernel.env[symbol.name].digest}"

    def keep(self, clause: Clause) -> None:
        own = [s for s in symbols(*clause.terms) if s.name and not s.is_standard]
        if own:
            key, numbers = self._key(max(own, key=rank)), dict[PlainTerm, int]()
            sides = [_encoded(term, numbers) for term in clause.terms]
            kept = self._memory.get(KIND, key) or []
            if sides not in kept:
                self._memory.put(KIND, key, [*kept, sides][-MAX_KEPT:])

    def recall(self, words: Sequence[FunctionSymbol]) -> Iterator[Clause]:
        """Those about lower functions first. One about a function that is not here is left out."""
        reader = self._reader
        known = (*reader.symbols.values(), reader.negation, reader.conjunction, reader.disjunction)
        labelled = {_label(symbol): symbol for symbol in known}
        types = {_spelt(t): t for symbol in known for t in (*symbol.domain, symbol.type)}

        def decoded(code: Any, own: dict[int, PlainTerm]) -> PlainTerm:
            if isinstance(code[0], int):
                return own.setdefault(code[0], variable("x", types[code[1]]))
            return labelled[code[0]](*(decoded(arg, own) for arg in code[1:]))

        for symbol in sorted((s for s in words if s.name and not s.is_standard), key=rank):
            for codes in self._memory.get(KIND, self._key(symbol)) or ():
                with suppress(LookupError, TypeError, ValueError):
                    own: dict[int, PlainTerm] = {}
                    a, b, *rest = (decoded(code, own) for code in codes)
                    yield Clause(tuple(zip(rest[::2], rest[1::2], strict=True)), (a, b))


def _encoded(term: PlainTerm, numbers: dict[PlainTerm, int]) -> list[Any]:
    if term.head is None:
        return [numbers.setdefault(term, len(numbers)), _spelt(term.type)]
    return [_label(term.head), *(_encoded(arg, numbers) for arg in term.args)]
