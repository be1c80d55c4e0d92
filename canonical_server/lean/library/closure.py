"""Which modules a header brings in, by Lean's rules, and where their files are."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from canonical_server.kernel import names
from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.cache import TableCache
from canonical_server.lean.library.olean import Import, Module, Outside, stamp
from canonical_server.lean.source.outline import Header

VERSIONS_KEPT = 4
"""Of each module, as when several projects have their own copy of a library."""


def relative_path(module: str) -> str:
    parts = module.split(".") if "«" not in module else [*map(str, names.components(module))]
    if any("/" in part or "\0" in part or part in ("", "..") for part in parts):
        raise SetupError(f"`{module}` is not a module name")
    return "/".join(parts)


class _Register:
    """The imports and the digest of each file, which is read again only when its stamp changes."""

    def __init__(self, search_path: Sequence[Path], cache: TableCache) -> None:
        self._roots, self._cache = [str(root) for root in search_path], cache
        self._known: dict[str, dict[str, dict[str, Any]]] = {}
        self._homes: dict[str, list[str]] = {}
        self._changed: set[str] = set()
        self._read = 0

    def find(self, name: str) -> tuple[str, Outside]:
        relative, top = relative_path(name) + ".olean", name.partition(".")[0]
        for root in self._homes.get(top, self._roots):
            if (state := stamp(path := f"{root}/{relative}")) is not None:
                break
        else:
            raise SetupError(f"the import `{name}` has not been built; run `lake build`")
        # Lean finds all the modules below one name in one folder.
        self._homes[top] = [root, *self._roots]
        if top not in self._known:
            kept = self._cache.get(f"register 1 {top}")
            self._known[top] = json.loads(bytes(kept["json"])) if kept else {}
        versions = self._known[top].setdefault(name, {})
        key = f"{state} {stamp(path + '.private')}"
        if key not in versions:
            self._cache.on_progress("reading the imports", self._read, 0)
            module = Module(Path(path), private=False)
            versions[key] = module.digest if self._cache.folder else "", module.header
            for old in list(versions)[:-VERSIONS_KEPT]:
                del versions[old]
            self._changed.add(top)
            self._read += 1
        digest, imports = versions[key]
        return path, Outside(state, digest, [Import(*entry) for entry in imports])

    def save(self) -> None:
        for top in self._changed if self._cache.folder else ():
            self._cache.put(f"register 1 {top}", {"json": json.dumps(self._known[top]).encode()})


def closure(
    search_path: Sequence[Path], header: Header, cache: TableCache
) -> list[tuple[str, bool, Outside]]:
    """Each file after those that it imports, and whether its private part is seen.

    A `module` sees what its imports import publicly, and the rest only through `import all`.
    """
    register = _Register(search_path, cache)
    found: dict[str, tuple[str, Outside]] = {}
    is_whole: dict[str, bool] = {}
    ordered: dict[str, None] = {}
    # An entry with no flag says that the module's imports are through.
    todo: list[tuple[str, bool | None]] = [
        (name, not header.is_module or name in header.import_all) for name in header.imports[::-1]
    ]
    try:
        while todo:
            name, whole = todo.pop()
            if whole is None:
                ordered.setdefault(name)
            elif name not in is_whole or whole > is_whole[name]:
                is_whole[name] = whole
                if name not in found:
                    found[name] = register.find(name)
                todo.append((name, None))
                for entry in reversed(found[name][1].imports):
                    if whole or entry.is_public:
                        todo.append(
                            (entry.module, not header.is_module or (whole and entry.is_all))
                        )
    finally:
        register.save()
    return [(found[name][0], is_whole[name], found[name][1]) for name in ordered]
