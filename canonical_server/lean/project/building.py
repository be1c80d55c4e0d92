"""Compiling the modules that a file imports from beside it, where Lake does not."""

from __future__ import annotations

import asyncio
import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, Protocol

from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.imports import find_module, module_path
from canonical_server.lean.project.compiling import compile_despite_errors, compile_text
from canonical_server.lean.project.setup import Setup
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.text import BOM, read_source

Confine = Callable[[Path], Path]
"""Resolves a path, or raises if it may not be opened."""


def source_root(file: Path, imports: Sequence[str]) -> Path:
    """The nearest folder above a file in which one of its imports has its source."""
    for folder in file.parents:
        if any(module_path(folder, name, ".lean").is_file() for name in imports if name != "Init"):
            return folder
    return file.parent


class Sources(Protocol):
    """Where modules have their source, and how each is to be compiled."""

    async def locate(self, module: str) -> Path | None:
        """`None` if it is to be found compiled, on the search path."""

    async def configure(self, file: Path, module: str | None, built: tuple[str, ...]) -> Setup:
        """`built` are the modules of the search path that it imports, directly or not."""


@dataclass(frozen=True, slots=True)
class PlainSources:
    """For a file outside of a Lake project: an import lies below any folder above it."""

    setup: Setup
    file: Path

    async def locate(self, module: str) -> Path | None:
        if find_module(self.setup.search_path, module):
            return None
        paths = (module_path(folder, module, ".lean") for folder in self.file.parents)
        found = [path for path in paths if path.is_file()]
        return min(found, key=lambda path: path == self.file, default=None)

    async def configure(self, file: Path, module: str | None, built: tuple[str, ...]) -> Setup:
        return replace(self.setup, module=module or self.setup.module)


class _Built(NamedTuple):
    key: str
    found: frozenset[str]
    """The modules of the search path that it rests on."""


class Builder:
    """Builds into a folder of its own. A module is compiled again only if its text or an import
    has changed. With `admits`, its broken proofs count as `sorry`, so that the modules above it
    can be tried."""

    def __init__(self, folder: Path, admits: bool) -> None:
        self.folder, self._admits = folder, admits
        self._turn = asyncio.Lock()
        self._imports: dict[Setup, str] = {}
        """For each file that was set up, the key of its imports."""

    async def build(
        self,
        sources: Sources,
        file: Path,
        imports: Sequence[str],
        texts: Mapping[Path, str],
        confine: Confine,
    ) -> Setup:
        """Build the imports that `sources` locates, each with its own options, and set up `file`.

        `texts` stand in for files. The result has this builder's folder on its search path.
        """
        done: dict[str, _Built | None] = {}

        async def visit(name: str, above: Mapping[Path, str]) -> _Built | None:
            if name not in done:
                source = await sources.locate(name)
                done[name] = await compiled(name, confine(source), above) if source else None
            return done[name]

        async def compiled(name: str, source: Path, above: Mapping[Path, str]) -> _Built:
            if source in above:
                importer = [*above.values()][-1] or name
                raise SetupError(f"`{name}` imports itself, through `{importer}`")
            text = texts[source] if source in texts else read_source(source)
            outline = Outline(text.removeprefix(BOM))
            setup, below = await prepare(source, name, outline.header.imports, above)
            key = _key(setup, below.key, outline.text)
            await self._compile(setup, outline, key)
            return _Built(key, below.found)

        async def prepare(
            source: Path, module: str | None, imports: Sequence[str], above: Mapping[Path, str]
        ) -> tuple[Setup, _Built]:
            below = {name: await visit(name, {**above, source: module or ""}) for name in imports}
            found = frozenset(n for name, b in below.items() for n in (b.found if b else [name]))
            setup = await sources.configure(source, module, tuple(sorted(found)))
            keys = [built.key if built else _key_of(setup, name) for name, built in below.items()]
            extended = replace(setup, search_path=(self.folder, *setup.search_path))
            return extended, _Built(" ".join(keys), found)

        async with self._turn:
            setup, below = await prepare(file, None, imports, {})
            self._imports[setup] = below.key
            return setup

    async def accepts(self, setup: Setup, text: str) -> bool:
        """Whether the file that `build` has set up has no error. If so it is now built too."""
        key = _key(setup, self._imports[setup], text)
        olean = module_path(self.folder, setup.module, ".olean")
        record, verdict = olean.with_suffix(".key"), olean.with_suffix(".clean")
        async with self._turn:
            if olean.exists() and _holds(record, key) and _holds(verdict, key):
                return True
            _clear(olean)
            if await compile_text(setup, text, olean):
                return False
            for file in (record, verdict):
                file.write_bytes(key.encode())
            return True

    async def _compile(self, setup: Setup, outline: Outline, key: str) -> None:
        olean = module_path(self.folder, setup.module, ".olean")
        record = olean.with_suffix(".key")
        if olean.exists() and _holds(record, key):
            return
        _clear(olean)
        if self._admits:
            can_guard = "Init" in outline.header.imports
            await compile_despite_errors(setup, outline, olean, can_guard=can_guard)
        elif errors := await compile_text(setup, outline.text, olean):
            line = outline.lines.position(errors[0].start)[0] + 1
            raise SetupError(
                f"the import `{setup.module}` has an error on line {line}: {errors[0].summary}"
            )
        record.write_bytes(key.encode())


def _key(setup: Setup, imports: str, text: str) -> str:
    content = repr((setup.toolchain.version, setup.arguments, imports, text))
    return hashlib.sha256(content.encode()).hexdigest()


def _holds(record: Path, key: str) -> bool:
    return record.exists() and record.read_bytes() == key.encode()


def _clear(olean: Path) -> None:
    olean.parent.mkdir(parents=True, exist_ok=True)
    for suffix in (".key", ".olean", ".olean.private", ".olean.server"):
        olean.with_suffix(suffix).unlink(missing_ok=True)


def _key_of(setup: Setup, name: str) -> str:
    built = find_module(setup.search_path, name)
    if built is None:
        raise SetupError(_missing(setup, name))
    return str(built.stat().st_mtime_ns)


def _missing(setup: Setup, name: str) -> str:
    if setup.toolchain.library is None and name.partition(".")[0] in ("Init", "Std", "Lean"):
        return (
            f"{setup.module} needs Lean's standard library, which this Lean lacks; install Lean "
            "with elan or set CANONICAL_LEAN (only files that begin with `prelude` do without)"
        )
    return f"the import `{name}` of {setup.module} has neither a source nor an .olean file"
