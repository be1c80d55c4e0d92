"""One compiled module. Nothing is decoded until it is asked for."""

from __future__ import annotations

import os
from array import array
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path

from canonical_server.kernel.declarations import (
    Axiom,
    Constructor,
    Declaration,
    Definition,
    Inductive,
    Recursor,
    Theorem,
)
from canonical_server.kernel.expr import Expr
from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.decoding import Decoder
from canonical_server.lean.library.regions import Heap, name_hash

Stamp = tuple[int, int, int] | None
Position = tuple[int, int]
"""A line from 1 and a column from 0, in code points."""

_AXIOM, _DEFINITION, _THEOREM, _OPAQUE, _QUOTIENT, _INDUCTIVE, _CONSTRUCTOR, _RECURSOR = range(8)
_ABBREVIATION, _IRREDUCIBLE, _CONSTANT_KEY = 1, 2, 4
_extension_hash = cache(name_hash)


def stamp(path: Path) -> Stamp:
    """Changes whenever the file does."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


class Module:
    """With `private`, a `module` is read with the bodies that it hides.

    Modules that are read together may share `spellings`, to decode each import's name only once.
    """

    def __init__(self, path: Path, private: bool, spellings: dict[int, str] | None = None) -> None:
        self.path, self.private, self.stamp = path, private, stamp(path)
        self._paths = [str(path)]
        if private and os.path.exists(hidden := f"{path}.private"):
            self._paths += [f"{path}.server", hidden]
        self._open: Heap | None = None
        self._declarations: dict[int, Declaration] = {}
        heap = self.heap
        imports, self._names, self._constants, _, self._entries = heap.fields(heap.root, 5)
        imported = [heap.fields(entry, 1)[0] for entry in heap.array(imports)]
        spellings = {} if spellings is None else spellings
        self.imports = [
            spellings.get(key) or spellings.setdefault(key, heap.name(name))
            for key, name in zip(heap.name_hashes(imported), imported, strict=True)
        ]
        self.hashes = array("Q", heap.name_hashes(heap.array(self._names)))
        """Of the name of each declaration."""

    @property
    def heap(self) -> Heap:
        if self._open is None:
            if stamp(self.path) != self.stamp:
                raise SetupError(f"{self.path} changed while it was in use; try again")
            self._open = Heap(self._paths)
        return self._open

    def close(self) -> None:
        """Give up the file's descriptors and pages until it is next read."""
        self._open = None

    def names(self) -> list[str]:
        heap = self.heap
        return [heap.name(name) for name in heap.array(self._names)]

    def is_theorem(self, index: int) -> bool:
        return self.heap.tag(self.heap.item(self._constants, index)) == _THEOREM

    def declaration(self, index: int) -> Declaration:
        if index not in self._declarations:
            self._declarations[index] = self._decode(self.heap.item(self._constants, index))
        return self._declarations[index]

    def _later(self, value: int) -> Callable[[], Expr]:
        return lambda: Decoder(self.heap).expr(value)

    def _decode(self, info: int) -> Declaration:
        heap = self.heap
        decoder = Decoder(heap)
        kind, value = heap.tag(info), heap.fields(info, 1)[0]
        raw_name, level_params, type_ = heap.fields(heap.fields(value, 1)[0], 3)
        name = heap.name(raw_name)
        base = name, tuple(map(heap.name, heap.items(level_params))), decoder.expr(type_)
        if kind == _AXIOM:
            return Axiom(*base)
        if kind == _THEOREM:
            return Theorem(*base, self._later(heap.fields(value, 2)[1]))
        if kind == _DEFINITION:
            _, body, hints = heap.fields(value, 3)
            abbreviation = heap.tag(hints) == _ABBREVIATION
            return Definition(*base, self._later(body), abbreviation, name in self._irreducible)
        if kind == _INDUCTIVE:
            _, params, indices, _, constructors = heap.fields(value, 5)
            members = tuple(map(heap.name, heap.items(constructors)))
            recursive = bool(heap.flag(value))
            return Inductive(
                *base, params >> 1, indices >> 1, members, recursive, name in self._classes
            )
        if kind == _CONSTRUCTOR:
            _, inductive, _, params, fields = heap.fields(value, 5)
            return Constructor(*base, heap.name(inductive), params >> 1, fields >> 1)
        if kind == _RECURSOR:
            _, _, params, indices, motives, minors, raw_rules = heap.fields(value, 7)
            triples = [heap.fields(rule, 3) for rule in heap.items(raw_rules)]
            rules = {heap.name(constructor): decoder.expr(rhs) for constructor, _, rhs in triples}
            counts = params >> 1, indices >> 1, motives >> 1, minors >> 1
            return Recursor(*base, *counts, rules, bool(heap.flag(value)))
        return Declaration(*base)

    @cached_property
    def _extensions(self) -> tuple[array[int], array[int]]:
        """The hashes of their names, and their entries."""
        heap = self.heap
        pairs = [heap.fields(pair, 2) for pair in heap.array(self._entries)]
        hashes = heap.name_hashes([extension for extension, _ in pairs])
        return array("Q", hashes), array("Q", [entries for _, entries in pairs])

    def _extension(self, name: str) -> tuple[int, ...]:
        """What the module added to one of the environment's extensions."""
        hashes, entries = self._extensions
        wanted = _extension_hash(name)
        return self.heap.array(entries[hashes.index(wanted)]) if wanted in hashes else ()

    def _pairs(self, extension: str) -> list[tuple[str, int]]:
        pairs = [self.heap.fields(entry, 2) for entry in self._extension(extension)]
        return [(self.heap.name(name), value) for name, value in pairs]

    @cached_property
    def _irreducible(self) -> set[str]:
        return {name for name, kind in self._pairs("reducibilityCore") if kind >> 1 == _IRREDUCIBLE}

    @cached_property
    def _classes(self) -> set[str]:
        return {name for name, _ in self._pairs("Lean.classExtension")}

    @cached_property
    def protected(self) -> set[str]:
        return set(map(self.heap.name, self._extension("Lean.protectedExt")))

    @cached_property
    def aliases(self) -> list[tuple[str, str]]:
        pairs = self._pairs("Lean.aliasExtension")
        return [(alias, self.heap.name(target)) for alias, target in pairs]

    @cached_property
    def instances(self) -> list[tuple[str, str, int]]:
        """The class, name and priority of each global instance."""
        heap = self.heap
        found = []
        for entry in self._extension("Lean.Meta.instanceExtension"):
            if heap.tag(entry) == 0:
                keys, _, priority, name = heap.fields(heap.fields(entry, 1)[0], 4)
                key = heap.array(keys)[:1]
                if key and heap.tag(key[0]) == _CONSTANT_KEY and not name & 1:
                    owner, own = (heap.name(heap.fields(v, 1)[0]) for v in (key[0], name))
                    found.append((owner, own, heap.natural(priority)))
        return found

    @cached_property
    def simp(self) -> frozenset[str]:
        """The theorems and the definitions that are marked `@[simp]` everywhere."""
        heap = self.heap
        found = []
        for scoped in self._extension("Lean.Meta.simpExtension"):
            if heap.tag(scoped) == 0:
                entry = heap.fields(scoped, 1)[0]
                named = heap.fields(entry, 1)[0]
                if heap.tag(entry) == 0:
                    origin = heap.fields(named, 5)[4]
                    if heap.tag(origin) != 0 or heap.flag(origin, 1):
                        continue
                    named = heap.fields(origin, 1)[0]
                found.append(heap.name(named))
        return frozenset(found)

    @cached_property
    def successors(self) -> dict[str, str]:
        """What each deprecated name says to use instead."""
        heap = self.heap
        pairs = self._pairs("Lean.Linter.deprecatedAttr")
        options = [(name, heap.fields(entry, 1)[0]) for name, entry in pairs]
        return {name: heap.name(heap.fields(new, 1)[0]) for name, new in options if not new & 1}

    @cached_property
    def starts(self) -> dict[str, Position]:
        """Where each declaration that has source text begins."""
        heap = self.heap
        found = {}
        for name, ranges in self._pairs("Lean.declRangeExt"):
            line, column = heap.fields(heap.fields(heap.fields(ranges, 1)[0], 1)[0], 2)
            found[name] = line >> 1, column >> 1
        return found
