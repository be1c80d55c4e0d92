"""What a file imports: every module below it, behind one index of name hashes."""

from __future__ import annotations

import hashlib
from collections import OrderedDict
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from weakref import WeakValueDictionary

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Declaration
from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.olean import Module, stamp
from canonical_server.lean.library.regions import name_hash
from canonical_server.lean.source.outline import Header

MAX_LIBRARIES = 6
_INDEX_BITS = 24


def module_path(root: Path, module: str, suffix: str) -> Path:
    *folders, last = map(str, names.components(module) or [""])
    if any("/" in part or "\0" in part or part in ("", "..") for part in (*folders, last)):
        raise SetupError(f"`{module}` is not a module name")
    return root / "/".join((*folders, last + suffix))


def find_module(search_path: Sequence[Path], module: str) -> Path | None:
    paths = (module_path(root, module, ".olean") for root in search_path)
    return next((path for path in paths if path.exists()), None)


def imports_stamp(search_path: Sequence[Path], header: Header) -> tuple[object, ...]:
    """It changes when an import is built again, which it is whenever one below it is."""
    paths = {name: find_module(search_path, name) for name in header.imports}
    for name, path in paths.items():
        if path is None:
            raise SetupError(f"the import `{name}` has not been built; run `lake build`")
    return tuple(path and stamp(path) for path in paths.values())


class Library:
    def __init__(self, modules: Sequence[Module] = ()) -> None:
        self.modules = modules
        """Each after those that it imports."""
        self._index: dict[int, int] = {}
        self._found: dict[str, tuple[Module, Declaration] | None] = {}
        for number, module in enumerate(modules):
            first = number << _INDEX_BITS
            places = range(first, first + len(module.hashes))
            self._index.update(zip(module.hashes, places, strict=True))

    def find(self, name: str) -> tuple[Module, Declaration] | None:
        if name not in self._found:
            place = self._index.get(name_hash(name))
            if place is None:
                self._found[name] = None
            else:
                module = self.modules[place >> _INDEX_BITS]
                self._found[name] = module, module.declaration(place % (1 << _INDEX_BITS))
        return self._found[name]

    def __contains__(self, name: str) -> bool:
        return self.find(name) is not None

    @cached_property
    def digest(self) -> str:
        """Of the names of its declarations, so the same on any machine."""
        return hashlib.sha256(b"".join(m.hashes.tobytes() for m in self.modules)).hexdigest()

    @cached_property
    def instances(self) -> dict[str, list[tuple[str, int]]]:
        found: dict[str, list[tuple[str, int]]] = {}
        for module in self.modules:
            for class_name, name, priority in module.instances:
                found.setdefault(class_name, []).append((name, priority))
            module.close()
        return found

    @cached_property
    def aliases(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for module in self.modules:
            for alias, target in module.aliases:
                found.setdefault(alias, []).append(target)
            module.close()
        return found

    @cached_property
    def revealed(self) -> Library:
        """The same modules with their hidden bodies, to see what a theorem rests on."""
        if all(module.private for module in self.modules):
            return self
        modules = [Module(m.path, True) if self.may_assume(m) else m for m in self.modules]
        for module in modules:
            module.close()
        return Library(modules)

    def may_assume(self, module: Module) -> bool:
        """False for the toolchain's own modules, which have no `sorry` and no new axiom."""
        return self._standard is None or not module.path.is_relative_to(self._standard)

    @cached_property
    def _standard(self) -> Path | None:
        first = self.modules[0].path if self.modules else None
        return first.parent.parent if first and first.match("Init/Prelude.olean") else None

    def is_current(self) -> bool:
        return all(stamp(module.path) == module.stamp for module in self.modules)


class Libraries:
    """The libraries last used. They share the modules that they have in common."""

    def __init__(self) -> None:
        self._libraries: OrderedDict[tuple[tuple[Path, ...], Header], Library] = OrderedDict()
        self._modules: WeakValueDictionary[tuple[Path, bool], Module] = WeakValueDictionary()

    def __len__(self) -> int:
        return len(self._libraries)

    def load(self, search_path: Sequence[Path], header: Header) -> Library:
        key = (tuple(search_path), header)
        library = self._libraries.pop(key, None)
        if library is None or not library.is_current():
            library = Library(self._closure(search_path, header))
        self._libraries[key] = library
        if len(self._libraries) > MAX_LIBRARIES:
            self._libraries.popitem(last=False)
        return library

    def _closure(self, search_path: Sequence[Path], header: Header) -> list[Module]:
        seen: set[str] = set()
        ordered: list[Module] = []
        spellings: dict[int, str] = {}

        def visit(name: str) -> None:
            if name in seen:
                return
            seen.add(name)
            path = find_module(search_path, name)
            if path is None:
                raise SetupError(f"the import `{name}` has not been built; run `lake build`")
            key = (path, not header.is_module or name in header.import_all)
            module = self._modules.get(key)
            if module is None or module.stamp != stamp(path):
                module = self._modules[key] = Module(*key, spellings)
                module.close()
            for imported in module.imports:
                visit(imported)
            ordered.append(module)

        for name in header.imports:
            visit(name)
        return ordered
