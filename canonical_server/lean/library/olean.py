"""One compiled module. Nothing is decoded until it is asked for."""

from __future__ import annotations

import hashlib
import os
from array import array
from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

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
from canonical_server.lean.library.mapping import map_file
from canonical_server.lean.library.regions import Heap, name_hash

Stamp = tuple[int, int, int] | None
Position = tuple[int, int]
"""A line from 1 and a column from 0, in code points."""

_AXIOM, _DEFINITION, _THEOREM, _OPAQUE, _QUOTIENT, _INDUCTIVE, _CONSTRUCTOR, _RECURSOR = range(8)
_ABBREVIATION, _IRREDUCIBLE = 1, 2
_CONSTANT_KEYS = (0, 4)
"""Of a discrimination tree, in older Lean and in newer. In each the other tag is a scalar's."""
_RANGES = "Lean.declRangeExt"
_IMPORTS, _NAMES, _CONSTANTS, _ENTRIES = 0, 1, 2, 4
_DEPRECATIONS = "Lean.Linter.deprecatedAttr"
_SELECTORS = "Lean.LibrarySuggestions.librarySuggestionsExt"
_AXIOMS = "_private.Lean.Util.CollectAxioms.0.Lean.exportedAxiomsExt"
_extension_hash = cache(name_hash)


def stamp(path: Path | str) -> Stamp:
    """Changes whenever the file does."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


class Import(NamedTuple):
    module: str
    is_all: bool
    is_public: bool


class Outside(NamedTuple):
    """What was learnt of a module's file before, so that it need not be opened."""

    stamp: Stamp
    digest: str
    imports: list[Import]


class Module:
    """With `private`, a `module` is read with the bodies that it hides."""

    def __init__(
        self,
        path: Path | str,
        private: bool,
        known: Outside | None = None,
        on_open: Callable[[Module], None] = lambda _: None,
    ) -> None:
        self._on_open = on_open
        self.file, self.private = str(path), private
        self._open: Heap | None = None
        self._declarations: dict[int, Declaration] = {}
        if known is None:
            self.stamp = stamp(path)
            self._part(_NAMES)
        else:
            self.stamp, self.digest, self.header = known

    @cached_property
    def path(self) -> Path:
        return Path(self.file)

    @property
    def heap(self) -> Heap:
        if self._open is None:
            if stamp(self.file) != self.stamp:
                raise SetupError(f"{self.file} changed while it was in use; try again")
            has_more = self.private and os.path.exists(f"{self.file}.private")
            suffixes = ("", ".server", ".private") if has_more else ("",)
            self._open = Heap([self.file + suffix for suffix in suffixes])
            self._on_open(self)
        return self._open

    def close(self) -> None:
        """Give up the file's pages until it is next read."""
        self._open = None

    def apart(self, private: bool) -> Module:
        """Another reader of the same file. What it maps and decodes goes when it does."""
        other = Module(self.file, private, Outside(self.stamp, self.digest, self.header))
        # A file that has been deleted is still mapped.
        other._open = self._open if private == self.private else None
        return other

    def _part(self, index: int) -> int:
        return self.heap.fields(self.heap.root, 5)[index]

    @cached_property
    def digest(self) -> str:
        """Of its content, hidden bodies and all."""
        digest = hashlib.sha1(usedforsecurity=False)
        for file in filter(os.path.exists, (self.file, f"{self.file}.private")):
            try:
                digest.update(map_file(file))
            except OSError as error:
                raise SetupError(f"cannot read {file}: {error.strerror}") from None
        return digest.hexdigest()[:32]

    @cached_property
    def header(self) -> list[Import]:
        heap = self.heap
        return [
            Import(
                heap.name(heap.fields(entry, 1)[0]), *(bool(heap.flag(entry, i)) for i in (0, 1))
            )
            for entry in heap.array(self._part(_IMPORTS))
        ]

    @property
    def imports(self) -> list[str]:
        return [entry.module for entry in self.header]

    @property
    def hashes(self) -> array[int]:
        """Of the name of each declaration."""
        return array("Q", self.heap.name_hashes(self.heap.array(self._part(_NAMES))))

    def names(self) -> list[str]:
        heap = self.heap
        return [heap.name(name) for name in heap.array(self._part(_NAMES))]

    @cached_property
    def constants(self) -> int:
        """The address of the array of declarations."""
        return self._part(_CONSTANTS)

    def is_theorem(self, index: int) -> bool:
        return self.heap.tag(self.heap.item(self.constants, index)) == _THEOREM

    def declaration(self, index: int) -> Declaration:
        if index not in self._declarations:
            self._declarations[index] = self._decode(self.heap.item(self.constants, index))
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
        pairs = heap.array(self._part(_ENTRIES))
        hashes = heap.name_hashes(heap.column(pairs, 0))
        return array("Q", hashes), array("Q", heap.column(pairs, 1))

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

    def _instances(self, scoped: bool) -> Iterator[tuple[str, tuple[str, str, int]]]:
        heap = self.heap
        for entry in self._extension("Lean.Meta.instanceExtension"):
            if heap.tag(entry) == scoped:
                *namespace, instance = heap.fields(entry, 1 + scoped)
                keys, _, priority, name = heap.fields(instance, 4)
                key = heap.array(keys)[:1]
                is_constant = key and not key[0] & 1 and heap.tag(key[0]) in _CONSTANT_KEYS
                if is_constant and not name & 1:
                    owner, own = (heap.name(heap.fields(v, 1)[0]) for v in (key[0], name))
                    yield "".join(map(heap.name, namespace)), (owner, own, heap.natural(priority))

    @cached_property
    def instances(self) -> list[tuple[str, str, int]]:
        """The class, name and priority of each global instance."""
        return [instance for _, instance in self._instances(scoped=False)]

    @property
    def scoped_instances(self) -> list[tuple[str, tuple[str, str, int]]]:
        """Each with the namespace that must be open for it."""
        return list(self._instances(scoped=True))

    def marked_simp(self) -> Iterator[int]:
        """The names, not decoded, of what it marks `@[simp]` everywhere."""
        heap = self.heap
        for scoped in self._extension("Lean.Meta.simpExtension"):
            if heap.tag(scoped) == 0:
                entry = heap.fields(scoped, 1)[0]
                named = heap.fields(entry, 1)[0]
                if heap.tag(entry) == 0:
                    origin = heap.fields(named, 5)[4]
                    if heap.tag(origin) != 0 or heap.flag(origin, 1):
                        continue
                    named = heap.fields(origin, 1)[0]
                yield named

    @cached_property
    def simp(self) -> frozenset[str]:
        """The theorems and the definitions that are marked `@[simp]` everywhere."""
        return frozenset(map(self.heap.name, self.marked_simp()))

    def marked_deprecated(self) -> list[int]:
        """Names, not decoded."""
        return [self.heap.fields(entry, 2)[0] for entry in self._extension(_DEPRECATIONS)]

    @cached_property
    def deprecated(self) -> frozenset[str]:
        return frozenset(map(self.heap.name, self.marked_deprecated()))

    def axioms(self, name: str) -> frozenset[str] | None:
        """Those that a declaration rests on, if Lean wrote them down: not for a private one."""
        heap, wanted, entries = self.heap, name_hash(name), self._extension(_AXIOMS)
        at = bisect_left(entries, wanted, key=lambda e: heap.name_hash(heap.fields(e, 2)[0]))
        for found, axioms in (heap.fields(entry, 2) for entry in entries[at : at + 1]):
            if heap.name_hash(found) == wanted:
                return frozenset(map(heap.name, heap.array(axioms)))
        return None

    @cached_property
    def successors(self) -> dict[str, str]:
        """What each deprecated name says to use instead."""
        heap = self.heap
        pairs = self._pairs(_DEPRECATIONS)
        options = [(name, heap.fields(entry, 1)[0]) for name, entry in pairs]
        return {name: heap.name(heap.fields(new, 1)[0]) for name, new in options if not new & 1}

    @property
    def selectors(self) -> list[str]:
        """Of premises, as it registers them with Lean."""
        return list(map(self.heap.name, self._extension(_SELECTORS)))

    @cached_property
    def written(self) -> frozenset[int]:
        """The hashes of the names that have a place in the source. A `module` hides the places."""
        whole = self if self.private else self.apart(private=True)
        heap = whole.heap
        return frozenset(heap.name_hashes(heap.column(whole._extension(_RANGES), 0)))

    def is_written(self, name: str) -> bool:
        return name_hash(name) in self.written

    @cached_property
    def starts(self) -> dict[str, Position]:
        """Where each declaration that has source text begins."""
        heap = self.heap
        found = {}
        for name, ranges in self._pairs(_RANGES):
            line, column = heap.fields(heap.fields(heap.fields(ranges, 1)[0], 1)[0], 2)
            found[name] = line >> 1, column >> 1
        return found
