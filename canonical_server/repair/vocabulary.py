"""The names that a file's imports declare."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import combinations
from pathlib import Path

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Definition
from canonical_server.lean.library.imports import Library
from canonical_server.lean.library.olean import Module, Stamp
from canonical_server.lean.source.outline import Heading
from canonical_server.learning.past import Past, fingerprint
from canonical_server.premises.lemma_index import LemmaIndex
from canonical_server.repair.successors import similar

MAX_COMPARED, MAX_NEAREST = 40, 3
MAX_CHAINED, MAX_OPENS = 3, 10
"""So many of the last so many opened names may form one namespace, as in `open Lean Elab Term`."""


class LibraryNames:
    def __init__(self, library: Library) -> None:
        self.library = library

    @cached_property
    def names(self) -> list[str]:
        """Without Lean's own implementation, which is most of them and no proof's subject."""
        library = self.library
        own = (m for m in library.modules if library.may_assume(m) or "Lean" not in m.path.parts)
        return [name for module in own for name in declared_in(module.path, module.stamp)]

    def resolve(self, word: str, heading: Heading) -> str | None:
        return next((n for n in readings(word, heading) if n in self.library), None)

    def successor(self, word: str, heading: Heading) -> str | None:
        """Of a name that is deprecated."""
        name = self.resolve(word, heading)
        found = self.library.find(name) if name else None
        return found[0].successors.get(name) if found and name else None

    def stating(self, past: Past, gone: Sequence[str]) -> list[str]:
        """The lemmas that state what a name did, or else the nearest. `gone` are its readings."""
        old = next((past.constants[name] for name in gone if name in past.constants), None)
        if old is None:
            return []
        index = LemmaIndex.of(self.library)
        best = index.overlap(old.features).best(MAX_COMPARED, foreign_cost=1.0)
        near = [index.name(lemma) for _, lemma in best if not index.is_deprecated[lemma]]
        found = ((name, self.library.find(name)) for name in near)
        same = [name for name, one in found if one and one[1].type.hash == old.type]
        return same or near[:MAX_NEAREST]

    def defining(self, past: Past, gone: Sequence[str]) -> str | None:
        """A definition of a similar name, with just the type and the value that one had."""
        for old in (name for name in gone if name in past.constants):
            was = past.constants[old]
            for name in similar(old, self.names, MAX_COMPARED) if was.value is not None else ():
                found = self.library.find(name)
                if found and fingerprint(found[1], self.library)[:2] == was[:2]:
                    return name
        return None

    def is_definition(self, word: str, heading: Heading) -> bool:
        """One that somebody wrote: a generated name will not outlast the next upgrade."""
        name = self.resolve(word, heading)
        found = self.library.find(name) if name else None
        if name is None or found is None:
            return False
        return isinstance(found[1], Definition) and found[0].is_written(name)


@lru_cache(maxsize=256)
def _spaces(namespace: str, opens: tuple[str, ...]) -> tuple[str, ...]:
    """What an `open` names may lie within the namespace, or within what was opened before."""
    parts = names.components(namespace)
    enclosing = [names.join(parts[:n]) for n in range(len(parts), 0, -1)]
    within = (f"{outer}.{inner}" for inner in opens for outer in enclosing)
    sizes = range(2, MAX_CHAINED + 1)
    chains = (".".join(chain) for n in sizes for chain in combinations(opens[-MAX_OPENS:], n))
    return tuple(dict.fromkeys([*enclosing, *opens, *within, *chains]))


def readings(word: str, heading: Heading) -> list[str]:
    """The full names that a word may stand for in a declaration."""
    spaces = _spaces(heading.namespace, heading.opens)
    return [*(f"{space}.{word}" for space in spaces), word.removeprefix("_root_.")]


def spellings(name: str, heading: Heading) -> list[str]:
    """The ways to write a name in a declaration, the shortest first."""
    spaces = _spaces(heading.namespace, heading.opens)
    short = (name.removeprefix(f"{s}.") for s in spaces if name.startswith(f"{s}."))
    return sorted({*short, name}, key=len)


@lru_cache(maxsize=8192)
def declared_in(path: Path, _stamp: Stamp) -> tuple[str, ...]:
    module = Module(path, False)
    declared = zip(module.names(), module.hashes, strict=True)
    return tuple(n for n, digest in declared if digest in module.written and names.is_public(n))
