"""Finding the lemmas that may match a term, from the constants of their sides alone."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from canonical_server.premises.features import LOOSE, SYNONYMS, symbol_key
from canonical_server.premises.lemma_index import LemmaIndex

FEW = 24
"""Of more lemmas than this, those are dropped that need a class of which there is no instance."""


class Entry(NamedTuple):
    name: str
    backwards: bool
    is_simp: bool
    """Its author marked it `@[simp]`, so using it always brings a term nearer to normal form."""
    symbols: tuple[str, ...] = ()
    """Those of the side to be matched, with its head first."""


def entries(name: str, sides: Sequence[Sequence[str]], is_simp: bool) -> Iterator[Entry]:
    for backwards, side in zip((False, True), sides, strict=False):
        if side:
            head, *others = (SYNONYMS.get(symbol, symbol) for symbol in side)
            reliable = (symbol for symbol in others if not LOOSE.search(symbol))
            yield Entry(name, backwards, is_simp and not backwards, (head, *reliable))


class PatternIndex:
    """Each entry is filed under its head and its rarest constant."""

    def __init__(self, found: Iterable[Entry]) -> None:
        listed = list(found)
        counts = Counter(symbol for entry in listed for symbol in entry.symbols)
        self._filed: dict[tuple[str, bool], dict[str, list[Entry]]] = {}
        for entry in listed:
            rarest = min(entry.symbols, key=counts.__getitem__)
            shelf = self._filed.setdefault((entry.symbols[0], entry.is_simp), {})
            shelf.setdefault(rarest, []).append(entry)

    def query(self, head: str, symbols: frozenset[str], is_simp: bool) -> Iterator[Entry]:
        shelf = self._filed.get((head, is_simp), {})
        for key in sorted(shelf.keys() & symbols):
            for entry in reversed(shelf[key]):
                if symbols.issuperset(entry.symbols):
                    yield entry


class ImportedPatterns:
    """The same for a library. `known` has the keys of the goal's constants and classes."""

    def __init__(self, index: LemmaIndex, known: set[int]) -> None:
        self._index, self._known = index, set(known)
        self._lacking: frozenset[int] | None = None

    def query(self, head: str, symbols: frozenset[str], is_simp: bool) -> Iterator[Entry]:
        index, keys = self._index, frozenset(map(symbol_key, symbols))
        found = list(index.sides(symbol_key(head), keys, is_simp))
        if len(found) > FEW:
            if self._lacking is None or not keys <= self._known:
                self._known |= keys
                self._lacking = index.classes - index.available_classes(self._known)
            lacking = self._lacking
            found = [
                side for side in found if lacking.isdisjoint(index.statement(side[0]).features)
            ]
        for lemma, backwards in found:
            if not index.is_deprecated[lemma]:
                yield Entry(index.name(lemma), backwards, is_simp)


@dataclass(frozen=True, slots=True)
class Lemmas:
    """What the simplifier may use."""

    indexes: Sequence[PatternIndex | ImportedPatterns]
    """The file's own comes first."""
    is_usable: Callable[[str], bool]
    unfolds: Callable[[str], bool]
    """Whether a definition is marked `@[simp]`."""
    ranked: Sequence[str] = ()
    """Lemmas that are likely to help with the whole goal, the likeliest first."""
