"""What a file imports: every module below it, behind one table of name hashes."""

from __future__ import annotations

import hashlib
import json
from array import array
from bisect import bisect_left
from collections import OrderedDict, deque
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

from canonical_server.kernel.declarations import Declaration
from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.cache import Columns, TableCache, Tables
from canonical_server.lean.library.closure import closure, relative_path
from canonical_server.lean.library.olean import Module, stamp
from canonical_server.lean.library.regions import name_hash
from canonical_server.lean.source.outline import Header

MAX_LIBRARIES = 6
MAX_MAPPED = 200
"""Modules. The pages of those opened before are given up, until they are next read."""
_INDEX_BITS = 24
_LISTS = ("instances", "scoped", "aliases", "selectors")


def module_path(root: Path, module: str, suffix: str) -> Path:
    return root / (relative_path(module) + suffix)


def find_module(search_path: Sequence[Path], module: str) -> Path | None:
    paths = (module_path(root, module, ".olean") for root in search_path)
    return next((path for path in paths if path.exists()), None)


def _summarize(module: Module) -> Columns:
    module = module.apart(module.private)
    lists = module.instances, module.scoped_instances, module.aliases, module.selectors
    texts = {key: json.dumps(rows)[1:-1].encode() for key, rows in zip(_LISTS, lists, strict=True)}
    return {"hashes": module.hashes, **texts}


def _merge(summaries: list[Tables]) -> Columns:
    places: dict[int, int] = {}
    for number, summary in enumerate(summaries):
        first, hashes = number << _INDEX_BITS, summary["hashes"]
        places.update(zip(hashes, range(first, first + len(hashes)), strict=True))
    ordered = sorted(places)
    texts = {key: b"[%b]" % b",".join(s[key] for s in summaries if s[key]) for key in _LISTS}
    return {
        "hashes": array("Q", ordered),
        "places": array("Q", map(places.__getitem__, ordered)),
        **texts,
    }


def imports_stamp(search_path: Sequence[Path], header: Header) -> tuple[object, ...]:
    """It changes when an import is built again, which it is whenever one below it is."""
    paths = {name: find_module(search_path, name) for name in header.imports}
    for name, path in paths.items():
        if path is None:
            raise SetupError(f"the import `{name}` has not been built; run `lake build`")
    return tuple(path and stamp(path) for path in paths.values())


class Library:
    def __init__(
        self,
        modules: Sequence[Module] = (),
        cache: TableCache | None = None,
        packages: tuple[str, ...] = (),
    ) -> None:
        """`packages` are how the paths of other Lake packages' modules begin."""
        self._packages = packages
        self.modules = modules
        """Each after those that it imports."""
        self.cache = cache or TableCache()
        self._owners: dict[str, Module | None] = {}
        self._found: dict[str, tuple[Module, Declaration] | None] = {}

    @cached_property
    def _tables(self) -> Tables:
        def key(module: Module) -> str:
            return f"names 2 {module.digest} {module.private}"

        return self.cache.combined(
            "listing the imports' names", self.modules, key, _summarize, _merge
        )

    def _place(self, name: str) -> tuple[Module, int] | None:
        hashes, wanted = self._tables["hashes"], name_hash(name)
        at = bisect_left(hashes, wanted)
        if at == len(hashes) or hashes[at] != wanted:
            return None
        number, index = divmod(self._tables["places"][at], 1 << _INDEX_BITS)
        return self.modules[number], index

    def find(self, name: str) -> tuple[Module, Declaration] | None:
        if name not in self._found:
            place = self._place(name)
            self._found[name] = place and (place[0], place[0].declaration(place[1]))
        return self._found[name]

    def module_of(self, name: str) -> Module | None:
        """It decodes nothing."""
        if name not in self._owners:
            place = self._place(name)
            self._owners[name] = place and place[0]
        return self._owners[name]

    def __contains__(self, name: str) -> bool:
        return self.module_of(name) is not None

    @cached_property
    def digest(self) -> str:
        """Of the names of its declarations, so the same on any machine."""
        return hashlib.sha256(self._tables["hashes"]).hexdigest()

    def axioms(self, name: str) -> frozenset[str] | None:
        """Those that an imported declaration rests on, if Lean wrote them down."""
        place = self._place(name)
        return None if place is None else place[0].axioms(name)

    def _rows(self, key: str) -> Any:
        return json.loads(bytes(self._tables[key]))

    @cached_property
    def instances(self) -> dict[str, list[tuple[str, int]]]:
        found: dict[str, list[tuple[str, int]]] = {}
        for class_name, name, priority in self._rows("instances"):
            found.setdefault(class_name, []).append((name, priority))
        return found

    @cached_property
    def scoped_instances(self) -> dict[str, list[tuple[str, str, int]]]:
        """By namespace: the class, name and priority of each."""
        found: dict[str, list[tuple[str, str, int]]] = {}
        for namespace, (class_name, name, priority) in self._rows("scoped"):
            found.setdefault(namespace, []).append((class_name, name, priority))
        return found

    @cached_property
    def instance_names(self) -> frozenset[str]:
        return frozenset(name for listed in self.instances.values() for name, _ in listed)

    @cached_property
    def instances_by_namespace(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in sorted(self.instance_names):
            found.setdefault(name.rpartition(".")[0], []).append(name)
        return found

    @cached_property
    def aliases(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for alias, target in self._rows("aliases"):
            found.setdefault(alias, []).append(target)
        return found

    @cached_property
    def selectors(self) -> list[str]:
        """Of premises. Lean uses the last."""
        return list(self._rows("selectors"))

    @cached_property
    def revealed(self) -> Library:
        """The same modules with their hidden bodies, to see what a theorem rests on."""
        hidden = {m for m in self.modules if not m.private and self.may_assume(m)}
        modules = [module.apart(True) if module in hidden else module for module in self.modules]
        return Library(modules, self.cache) if hidden else self

    def may_assume(self, module: Module) -> bool:
        """False for the toolchain's own modules, which have no `sorry` and no new axiom."""
        return self._standard is None or not module.file.startswith(self._standard)

    def is_users(self, module: Module) -> bool:
        """It is neither of the toolchain nor of a dependency."""
        return self.may_assume(module) and not module.file.startswith(self._packages)

    @cached_property
    def _standard(self) -> str | None:
        first = self.modules[0].file if self.modules else ""
        prelude = "Init/Prelude.olean"
        return first.removesuffix(prelude) if first.endswith(f"/{prelude}") else None

    def is_current(self) -> bool:
        return all(stamp(module.file) == module.stamp for module in self.modules)


class Libraries:
    """The libraries last used. They share the modules that they have in common."""

    def __init__(self, cache: TableCache | None = None) -> None:
        self.cache = cache or TableCache()
        self._libraries: OrderedDict[tuple[object, ...], Library] = OrderedDict()
        self._modules: WeakValueDictionary[tuple[str, bool], Module] = WeakValueDictionary()
        self._mapped: deque[Module] = deque()

    def __len__(self) -> int:
        return len(self._libraries)

    def _opened(self, module: Module) -> None:
        self._mapped.append(module)
        if len(self._mapped) > MAX_MAPPED:
            self._mapped.popleft().close()

    def load(
        self, search_path: Sequence[Path], header: Header, packages: tuple[str, ...] = ()
    ) -> Library:
        key = (tuple(search_path), header, packages)
        library = self._libraries.pop(key, None)
        if library is None or not library.is_current():
            modules = []
            for file, private, known in closure(search_path, header, self.cache):
                module = self._modules.get((file, private))
                if module is None or module.stamp != known.stamp:
                    module = self._modules[file, private] = Module(
                        file, private, known, self._opened
                    )
                modules.append(module)
            library = Library(modules, self.cache, packages)
        self._libraries[key] = library
        if len(self._libraries) > MAX_LIBRARIES:
            self._libraries.popitem(last=False)
        return library
