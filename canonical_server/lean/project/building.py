"""Compiling the modules that a file imports from beside it, where Lake does not."""

from __future__ import annotations

import asyncio
import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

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


class Builder:
    """Builds into a folder of its own. A module is compiled again only if its text or an import
    has changed. With `admits`, its broken proofs count as `sorry`, so that the modules above it
    can be tried."""

    def __init__(self, folder: Path, admits: bool) -> None:
        self.folder, self._admits = folder, admits
        self._turn = asyncio.Lock()

    async def build(
        self,
        setup: Setup,
        sources: Path,
        imports: Sequence[str],
        texts: Mapping[Path, str],
        confine: Confine,
    ) -> Setup:
        """Build those imports that have a source and are not on the search path.

        `texts` stand in for files. The result has this builder's folder on its search path.
        """
        extended = replace(setup, search_path=(self.folder, *setup.search_path))
        keys: dict[str, str] = {}

        async def visit(name: str, above: tuple[str, ...]) -> str:
            if name in above:
                raise SetupError(f"`{name}` imports itself, through `{above[-1]}`")
            if name not in keys:
                keys[name] = await key_of(name, (*above, name))
            return keys[name]

        async def key_of(name: str, above: tuple[str, ...]) -> str:
            if built := find_module(setup.search_path, name):
                return str(built.stat().st_mtime_ns)
            source = module_path(sources, name, ".lean")
            if not source.is_file():
                raise SetupError(_missing(setup, name))
            source = confine(source)
            text = texts[source] if source in texts else read_source(source)
            outline = Outline(text.removeprefix(BOM))
            own = replace(extended, module=name)
            below = [await visit(imported, above) for imported in outline.header.imports]
            content = repr((setup.toolchain.version, own.arguments, below, outline.text))
            key = hashlib.sha256(content.encode()).hexdigest()
            await self._compile(own, outline, key)
            return key

        async with self._turn:
            for name in imports:
                await visit(name, (setup.module,) if name != "Init" else ())
        return extended

    async def _compile(self, setup: Setup, outline: Outline, key: str) -> None:
        olean = module_path(self.folder, setup.module, ".olean")
        record = olean.with_suffix(".key")
        if olean.exists() and record.exists() and record.read_bytes() == key.encode():
            return
        olean.parent.mkdir(parents=True, exist_ok=True)
        for stale in (record, olean, Path(f"{olean}.private"), Path(f"{olean}.server")):
            stale.unlink(missing_ok=True)
        if self._admits:
            can_guard = "Init" in outline.header.imports
            await compile_despite_errors(setup, outline, olean, can_guard=can_guard)
        elif errors := await compile_text(setup, outline.text, olean):
            line = outline.lines.position(errors[0].start)[0] + 1
            raise SetupError(
                f"the import `{setup.module}` has an error on line {line}: {errors[0].summary}"
            )
        record.write_bytes(key.encode())


def _missing(setup: Setup, name: str) -> str:
    if setup.toolchain.library is None and name.partition(".")[0] in ("Init", "Std", "Lean"):
        return (
            f"{setup.module} needs Lean's standard library, which this Lean lacks; install Lean "
            "with elan or set CANONICAL_LEAN (only files that begin with `prelude` do without)"
        )
    return f"the import `{name}` of {setup.module} has neither a source nor an .olean file"
