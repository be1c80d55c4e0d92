"""The modules that a file could import, and which of them provide a name or a piece of syntax."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from pathlib import Path

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Definition
from canonical_server.kernel.expr import Lit, head_name
from canonical_server.kernel.substitution import subterms
from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.imports import Library
from canonical_server.lean.library.olean import Module, stamp
from canonical_server.lean.project.setup import Setup, lean_files, module_name
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.text import BOM, read_source
from canonical_server.repair.vocabulary import declared_in

_LEAN = "Lean"
_TOOLS = (_LEAN, "Lake", "LakeMain", "Leanc", "LeanChecker")
_PARSERS = ("Lean.ParserDescr", "Lean.TrailingParserDescr")
_DEFINES_SYNTAX = ("syntax", "macro", "elab", "notation", "infix", "infixl", "infixr", "prefix")


class Providers:
    def __init__(self, setup: Setup, file: Path, confine: Callable[[str], Path]) -> None:
        """`confine` raises on a path that may not be read."""
        self._setup, self._confine = setup, confine
        depth = len(names.components(setup.module))
        self._root = file.parents[min(depth, len(file.parents)) - 1]
        parts = file.with_suffix("").parts
        self._own = {setup.module, *(names.join(parts[-n:]) for n in range(2, len(parts)))}
        """What the file may be called. The search path may hold another version of it."""
        self._outlines: dict[str, Outline] = {}
        self._imports: dict[str, Sequence[str]] = {}

    @cached_property
    def _compiled(self) -> dict[str, Path]:
        found: dict[str, Path] = {}
        for root in self._setup.search_path:
            for path in root.rglob("*.olean"):
                # What we compiled from the project may have lost its source since.
                if not path.with_suffix(".key").exists():
                    found.setdefault(module_name(path, root), path)
        return found

    @cached_property
    def _sources(self) -> dict[str, Path]:
        """The project's own, which may not be built."""
        return {module_name(path, self._root): path for path in lean_files(self._root)}

    @cached_property
    def modules(self) -> list[str]:
        """Without Lean's own implementation, which only programs that extend Lean need."""
        built = (name for name in self._compiled if name.partition(".")[0] not in _TOOLS)
        return sorted({*built, *self._sources})

    def _outline(self, module: str) -> Outline:
        if module not in self._outlines:
            try:
                text = read_source(self._confine(str(self._sources[module])))
            except SetupError:
                text = ""
            self._outlines[module] = Outline(text.removeprefix(BOM))
        return self._outlines[module]

    def below(self, module: str) -> set[str]:
        """With the module itself."""
        found, todo = {module}, [module]
        while todo:
            name = todo.pop()
            if name not in self._imports:
                if name in self._compiled:
                    self._imports[name] = Module(self._compiled[name], False).imports
                else:
                    is_own = name in self._sources
                    self._imports[name] = self._outline(name).header.imports if is_own else ()
            todo += (new := set(self._imports[name]) - found)
            found |= new
        return found

    def _best(self, modules: Iterator[str]) -> list[str]:
        """Those that import least go first. One that imports the file itself cannot serve."""
        closures = {module: self.below(module) for module in modules}
        usable = [module for module, below in closures.items() if self._own.isdisjoint(below)]
        return sorted(usable, key=lambda module: len(closures[module]))

    def successors(self, gone: str) -> list[str]:
        """The parts of a module that was split, or else the place that it moved to."""
        parts = self._best(m for m in self.modules if names.parent(m) == gone)
        if parts:
            return [m for m in parts if not any(m in self.below(o) for o in parts if o != m)]
        words = gone.split(".")
        moved = self._best(m for m in self.modules if m.split(".")[-1] == words[-1])
        shared = {m: len(set(m.split(".")[1:]) & set(words[1:])) for m in moved}
        # Many modules are called `Basic`, and have nothing else in common.
        likely = [m for m in moved if shared[m] > 1 or len(moved) == 1]
        return sorted(likely, key=lambda module: -shared[module])[:1]

    def of_name(self, readings: Sequence[str]) -> list[str]:
        wanted = set(readings)

        def declares(module: str) -> bool:
            if path := self._compiled.get(module):
                return not wanted.isdisjoint(declared_in(path, stamp(path)))
            commands = self._outline(module).commands
            return any(h.name in wanted for command in commands for h in command.headings)

        found = self._best(filter(declares, self.modules))
        if found or not any(name.startswith(f"{_LEAN}.") for name in wanted):
            return found
        of_lean = (name for name in sorted(self._compiled) if name.startswith(f"{_LEAN}."))
        return self._best(filter(declares, of_lean))

    def of_syntax(self, word: str) -> list[str]:
        """A tactic may be implemented apart from its syntax; a module named above both has both."""
        found = self._best(module for module in self.modules if self._has_token(module, word))
        parts = found[0].split(".") if found else []
        above = (".".join(parts[:size]) for size in range(1, len(parts)))
        facades = self._best(m for m in above if m in self._compiled or m in self._sources)
        return list(dict.fromkeys([*found[:1], *facades, *found]))

    def _has_token(self, module: str, word: str) -> bool:
        path = self._compiled.get(module)
        if path is None:
            outline = self._outline(module)
            for command in outline.commands:
                texts = [token.text for token in outline.between(command.start, command.end)]
                literals = (text[1:-1].strip() for text in texts if text.startswith('"'))
                if not set(texts).isdisjoint(_DEFINES_SYNTAX) and word in literals:
                    return True
            return False
        # The constant that describes a piece of syntax is named after its first word.
        needle = re.compile("_?".join(map(re.escape, word.replace("_", ""))), re.IGNORECASE)
        named = [name for name in declared_in(path, stamp(path)) if needle.search(name)]
        library = Library([Module(path, True)]) if named else Library()
        for found in filter(None, map(library.find, named)):
            if isinstance(parser := found[1], Definition) and head_name(parser.type) in _PARSERS:
                values = (e.value for e in subterms(parser.load()) if isinstance(e, Lit))
                if any(isinstance(value, str) and value.strip() == word for value in values):
                    return True
        return False
