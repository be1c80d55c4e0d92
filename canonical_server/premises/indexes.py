"""The indexes of imported lemmas. Files that import the same modules share them."""

from __future__ import annotations

import sys
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple
from weakref import WeakKeyDictionary

from canonical_server import __version__
from canonical_server.lean.library.imports import Library
from canonical_server.lean.library.olean import Module
from canonical_server.lean.library.theorem_index import Theorems, index_theorems
from canonical_server.premises.memory import Memory
from canonical_server.premises.patterns import Entry, PatternIndex, entries
from canonical_server.premises.ranking import Lemma, LemmaIndex


class Row(NamedTuple):
    lemma: Lemma
    entries: tuple[Entry, ...]

    @staticmethod
    def of(name: str, parts: Sequence[Sequence[str]], is_simp: bool, module: int) -> Row:
        """`parts` is as in `Theorems`."""
        (head, *symbols), *sides = ([*map(sys.intern, part)] for part in parts)
        return Row(Lemma(name, head, tuple(symbols), module), tuple(entries(name, sides, is_simp)))


class IndexSegment:
    """The lemmas of the modules that were first needed together."""

    def __init__(self, rows: Collection[Row]) -> None:
        self.lemmas = LemmaIndex([row.lemma for row in rows])
        self.patterns = PatternIndex(entry for row in rows for entry in row.entries)


@dataclass(frozen=True, slots=True)
class Imported:
    shelves: Sequence[IndexSegment] = ()
    modules: Collection[int] = ()
    """The shelves may hold others too."""

    def names(self) -> list[str]:
        lemmas = (lemma for shelf in self.shelves for lemma in shelf.lemmas.lemmas)
        return [lemma.name for lemma in lemmas if lemma.module in self.modules]


class LemmaIndexCache:
    def __init__(self, store: Memory) -> None:
        self._store = store
        self._serials = count()
        self._read: WeakKeyDictionary[Module, tuple[int, list[Row]]] = WeakKeyDictionary()
        self._shelved: WeakKeyDictionary[Module, tuple[int, IndexSegment]] = WeakKeyDictionary()
        self._libraries: WeakKeyDictionary[Library, Imported] = WeakKeyDictionary()

    def of(self, library: Library) -> Imported:
        if library not in self._libraries:
            for module in library.modules:
                if module not in self._read and module not in self._shelved:
                    self._index(module)
            self._shelve(library)
        return self._libraries[library]

    def _index(self, module: Module) -> None:
        key = f"{__version__} {module.path} {module.stamp}"
        theorems: Theorems | None = self._store.get("theorems", key)
        if theorems is None:
            theorems = index_theorems(module.path)
            self._store.put("theorems", key, theorems)
        serial = next(self._serials)
        rows = [Row.of(name, parts, name in module.simp, serial) for name, parts in theorems]
        self._read[module] = serial, rows
        module.close()

    def _shelve(self, library: Library) -> None:
        new = {module: self._read.pop(module) for module in library.modules if module in self._read}
        shelf = IndexSegment([row for _, rows in new.values() for row in rows])
        self._shelved.update({module: (serial, shelf) for module, (serial, _) in new.items()})
        places = [self._shelved[module] for module in reversed(library.modules)]
        shelves = list(dict.fromkeys(shelf for _, shelf in places))
        self._libraries[library] = Imported(shelves, {serial for serial, _ in places})
