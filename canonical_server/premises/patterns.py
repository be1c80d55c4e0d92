"""Finding the lemmas that may match a term, from the constants of their sides alone."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

_SYNONYMS = {"GE.ge": "LE.le", "GT.gt": "LT.lt", "Ne": "Eq"}
_UNRELIABLE = re.compile(
    r"(^|\.)(inst[A-Z]|_proof_|proof_\d|match_\d)|^(HAdd\.hAdd|OfNat\.ofNat|Nat\.succ|Nat\.zero|Not)$"
)
"""Constants that a term may lack, and still match a pattern that has them."""


class Entry(NamedTuple):
    name: str
    backwards: bool
    is_simp: bool
    """Its author marked it `@[simp]`, so using it always brings a term nearer to normal form."""
    symbols: tuple[str, ...]
    """Those of the side to be matched, with its head first."""


def entries(name: str, sides: Sequence[Sequence[str]], is_simp: bool) -> Iterator[Entry]:
    for backwards, side in zip((False, True), sides, strict=False):
        if side:
            head, *others = (_SYNONYMS.get(symbol, symbol) for symbol in side)
            reliable = (symbol for symbol in others if not _UNRELIABLE.search(symbol))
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


@dataclass(frozen=True, slots=True)
class Lemmas:
    """What the simplifier may use."""

    indexes: Sequence[PatternIndex]
    """The file's own comes first."""
    is_usable: Callable[[str], bool]
    unfolds: Callable[[str], bool]
    """Whether a definition is marked `@[simp]`."""
    ranked: Sequence[str] = ()
    """Lemmas that are likely to help with the whole goal, the likeliest first."""
