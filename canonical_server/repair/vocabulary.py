"""The names that a file's imports declare."""

from __future__ import annotations

from functools import cached_property, lru_cache
from pathlib import Path

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Definition
from canonical_server.lean.library.imports import Library
from canonical_server.lean.library.olean import Module, Stamp
from canonical_server.lean.source.outline import Heading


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

    def is_definition(self, word: str, heading: Heading) -> bool:
        """One that somebody wrote: a generated name will not outlast the next upgrade."""
        name = self.resolve(word, heading)
        found = self.library.find(name) if name else None
        if name is None or found is None:
            return False
        return isinstance(found[1], Definition) and found[0].is_written(name)


def _spaces(heading: Heading) -> list[str]:
    parts = names.components(heading.namespace)
    return [*(names.join(parts[:n]) for n in range(len(parts), 0, -1)), *heading.opens]


def readings(word: str, heading: Heading) -> list[str]:
    """The full names that a word may stand for in a declaration."""
    return [*(f"{space}.{word}" for space in _spaces(heading)), word.removeprefix("_root_.")]


def spellings(name: str, heading: Heading) -> list[str]:
    """The ways to write a name in a declaration, the shortest first."""
    short = (name.removeprefix(f"{s}.") for s in _spaces(heading) if name.startswith(f"{s}."))
    return sorted({*short, name}, key=len)


@lru_cache(maxsize=8192)
def declared_in(path: Path, _stamp: Stamp) -> tuple[str, ...]:
    module = Module(path, False)
    declared = zip(module.names(), module.hashes, strict=True)
    return tuple(n for n, digest in declared if digest in module.written and names.is_public(n))
