"""Compiling the modules that a file imports from beside it, where Lake does not."""

from __future__ import annotations

import asyncio
import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple, Protocol

from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.imports import find_module, module_path
from canonical_server.lean.library.olean import stamp
from canonical_server.lean.project.artifacts import SUFFIXES, copy_artifacts
from canonical_server.lean.project.compiling import (
    Diagnostic,
    Messages,
    compile_despite_errors,
    compile_text,
    compile_with_warnings,
)
from canonical_server.lean.project.setup import Setup
from canonical_server.lean.source.outline import Outline, read_header
from canonical_server.lean.source.text import BOM, Lines, read_source

_MESSAGES = ".messages"
"""A folder with what Lean has said of each text, by its key."""

Confine = Callable[[Path], Path]
"""Resolves a path, or raises if it may not be opened."""


def source_root(file: Path, imports: Sequence[str]) -> Path:
    """The nearest folder above a file in which one of its imports has its source."""
    for folder in file.parents:
        if any(module_path(folder, name, ".lean").is_file() for name in imports if name != "Init"):
            return folder
    return file.parent


def _source_beside(file: Path, module: str) -> Path | None:
    """Below the nearest folder above a file. It is that file itself only if there is no other."""
    paths = (module_path(folder, module, ".lean") for folder in file.parents)
    return min(filter(Path.is_file, paths), key=lambda path: path == file, default=None)


class Sources(Protocol):
    """Where modules have their source, and how each is to be compiled."""

    async def locate(self, module: str) -> Path | None:
        """`None` if it is to be found compiled, on the search path."""

    async def configure(self, file: Path, module: str | None, built: tuple[str, ...]) -> Setup:
        """`built` are the modules of the search path that it imports, directly or not."""

    def output_of(self, module: str, source: Path) -> Path | None:
        """Its `.olean`, if the project's own build has one that is up to date."""


@dataclass(frozen=True, slots=True)
class PlainSources:
    """For a file outside of a Lake project: an import lies below any folder above it."""

    setup: Setup
    file: Path

    async def locate(self, module: str) -> Path | None:
        if find_module(self.setup.search_path, module):
            return None
        return _source_beside(self.file, module)

    async def configure(self, file: Path, module: str | None, built: tuple[str, ...]) -> Setup:
        return replace(self.setup, module=module or self.setup.module)

    def output_of(self, module: str, source: Path) -> Path | None:
        return None


class _Built(NamedTuple):
    key: str
    found: frozenset[str]
    """The modules of the search path that it rests on."""
    is_adopted: bool = False
    """It is the output of the project's own build."""


_Below = Mapping[str, _Built | None]
"""The imports of a file. `None` for one of the search path."""


class Builder:
    """Builds into a folder of its own. A module is compiled again only if its text or an import
    has changed. With `admits`, its broken proofs count as `sorry`, so that the modules above it
    can be tried."""

    def __init__(self, folder: Path, admits: bool) -> None:
        self.folder, self._admits = folder, admits
        self._turns: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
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
            text = (texts[source] if source in texts else read_source(source)).removeprefix(BOM)
            below = await visit_all(read_header(text).imports, {**above, source: name})
            is_unchanged = source not in texts and all(b.is_adopted for b in below.values() if b)
            if is_unchanged and (output := sources.output_of(name, source)):
                return _Built(await self._adopt(name, output), _found(below), is_adopted=True)
            setup, imports_key = await prepare(source, name, below)
            key = _key(setup, imports_key, text)
            await self._compile(setup, text, key)
            return _Built(key, _found(below))

        async def visit_all(modules: Sequence[str], above: Mapping[Path, str]) -> _Below:
            return {name: await visit(name, above) for name in modules}

        async def prepare(source: Path, module: str | None, below: _Below) -> tuple[Setup, str]:
            setup = await sources.configure(source, module, tuple(sorted(_found(below))))
            keys = [built.key if built else _key_of(setup, name) for name, built in below.items()]
            return replace(setup, search_path=(self.folder, *setup.search_path)), " ".join(keys)

        setup, imports_key = await prepare(file, None, await visit_all(imports, {file: ""}))
        self._imports[setup] = imports_key
        return setup

    async def check(self, setup: Setup, text: str, is_imported: bool) -> Messages:
        """What Lean says of a text of the file that `build` has set up. It reads no text twice,
        not even for the importers of one that `is_imported`."""
        key = _key(setup, self._imports[setup], text)
        olean = module_path(self.folder, setup.module, ".olean")
        async with self._turns[setup.module]:
            if (said := self._recall(key)) is not None:
                return said
            if is_imported:
                _clear(olean)
                said = await compile_with_warnings(setup, text, olean)
                if not said.errors:
                    olean.with_suffix(".key").write_bytes(key.encode())
            else:
                with TemporaryDirectory(prefix="canonical-") as folder:
                    said = await compile_with_warnings(setup, text, Path(folder, "check.olean"))
            record = self.folder / _MESSAGES / f"{key}.key"
            record.parent.mkdir(parents=True, exist_ok=True)
            record.write_text(json.dumps([list(map(astuple, part)) for part in said]), "utf-8")
            return said

    def _recall(self, key: str) -> Messages | None:
        try:
            parts = json.loads((self.folder / _MESSAGES / f"{key}.key").read_bytes())
            return Messages(*([Diagnostic(*row) for row in part] for part in parts))
        except (OSError, ValueError, TypeError):
            return None

    async def _adopt(self, module: str, output: Path) -> str:
        key = hashlib.sha256(repr((output, stamp(output))).encode()).hexdigest()
        olean = module_path(self.folder, module, ".olean")
        async with self._turns[module]:
            if not _is_built(olean, key):
                _clear(olean)
                await asyncio.to_thread(copy_artifacts, output, olean)
                olean.with_suffix(".key").write_bytes(key.encode())
        return key

    async def _compile(self, setup: Setup, text: str, key: str) -> None:
        olean = module_path(self.folder, setup.module, ".olean")
        async with self._turns[setup.module]:
            if _is_built(olean, key):
                return
            _clear(olean)
            if self._admits:
                outline, said = Outline(text), self._recall(key)
                can_guard, known = "Init" in outline.header.imports, said.errors if said else ()
                await compile_despite_errors(
                    setup, outline, olean, can_guard=can_guard, known=known
                )
            elif errors := await compile_text(setup, text, olean):
                line = Lines(text).position(errors[0].start)[0] + 1
                raise SetupError(
                    f"the import `{setup.module}` has an error on line {line}: {errors[0].summary}"
                )
            olean.with_suffix(".key").write_bytes(key.encode())


def _found(below: _Below) -> frozenset[str]:
    return frozenset(n for name, built in below.items() for n in (built.found if built else [name]))


def _key(setup: Setup, imports: str, text: str) -> str:
    content = repr((setup.toolchain.version, setup.module, setup.arguments, imports, text))
    return hashlib.sha256(content.encode()).hexdigest()


def _is_built(olean: Path, key: str) -> bool:
    record = olean.with_suffix(".key")
    return olean.exists() and record.exists() and record.read_bytes() == key.encode()


def _clear(olean: Path) -> None:
    olean.parent.mkdir(parents=True, exist_ok=True)
    for suffix in (".key", *SUFFIXES):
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
