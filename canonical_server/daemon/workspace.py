"""From a path to a document: its Lean, its project, its imports and a warm process to check it."""

from __future__ import annotations

import asyncio
import hashlib
import shutil
import time
from collections import OrderedDict
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.cache import INDEXES, TableCache
from canonical_server.lean.library.imports import Libraries, find_module, imports_stamp
from canonical_server.lean.library.olean import stamp
from canonical_server.lean.project.building import (
    Builder,
    Confine,
    PlainSources,
    Sources,
    source_root,
)
from canonical_server.lean.project.lake import Lake
from canonical_server.lean.project.manifest import lake_root
from canonical_server.lean.project.setup import Setup, plain_setup
from canonical_server.lean.project.toolchain import Toolchain, Toolchains
from canonical_server.lean.session.server import LeanServer
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.text import BOM, MAX_FILE_BYTES, read_source
from canonical_server.pipeline.background import BackgroundThread
from canonical_server.pipeline.document import Compiler, Document
from canonical_server.pipeline.parsing import Parser
from canonical_server.pipeline.subjects import Source
from canonical_server.pipeline.suggesting import Pipeline

MAX_WARM_FILES = 4
KEEP_BUILDS_SECONDS = 30 * 86_400


@dataclass(slots=True)
class _Warm:
    server: LeanServer
    parser: Parser
    users: int = 0


class Workspace:
    def __init__(
        self, folder: Path, thread: BackgroundThread, pipeline: Pipeline | None = None
    ) -> None:
        """With a pipeline, texts are parsed by its workers' helpers."""
        self._folder, self.thread, self._pipeline = folder, thread, pipeline
        self.libraries = Libraries(TableCache(folder.with_name(INDEXES)))
        self.toolchains = Toolchains()
        self._lakes: dict[tuple[Toolchain, Path], Lake] = {}
        self._builders: dict[Path, Builder] = {}
        self._warm: OrderedDict[tuple[Path, Setup, object], _Warm] = OrderedDict()

    @property
    def lean_processes(self) -> int:
        return sum(warm.server.is_running for warm in self._warm.values())

    @asynccontextmanager
    async def open(
        self,
        file: Path,
        text: str | None,
        variables: Mapping[str, str] | None,
        sources: Mapping[Path, str] | None = None,
        confine: Confine | None = None,
        imported_as: str | None = None,
    ) -> AsyncIterator[Document]:
        """With `sources`, a Lake project's own modules are compiled here, unless Lake has them up
        to date. What is compiled of the file is then kept for those that have it `imported_as`.

        `confine` raises on the path of a project or an import that may not be opened.
        """
        outline = await self._outline(file, text)
        setup = await self._setup(file, outline, variables, sources, confine or Path.resolve)
        built = await self.thread.run(imports_stamp, setup.search_path, outline.header)
        key = (file, setup, (outline.header, built))
        warm = self._warm.pop(key, None) or _Warm(
            LeanServer(setup, file), Parser(file, setup, self._pipeline)
        )
        self._warm[key] = warm
        warm.users += 1
        try:
            if outline.doubtful:
                outline = await warm.parser.outline(outline.text)
            compiler = None if sources is None else self._compiler(setup, imported_as)
            parts = warm.server, self.thread, self.libraries, warm.parser, compiler
            yield Document(file, outline, setup, *parts)
        finally:
            warm.users -= 1
            outdated = [k for k in self._warm if k[0] == file and k != key]
            await asyncio.shield(self._retire([*outdated, *list(self._warm)[:-MAX_WARM_FILES]]))

    async def _outline(self, file: Path, text: str | None) -> Outline:
        text = read_source(file) if text is None else text
        if len(text) > MAX_FILE_BYTES:
            raise SetupError(f"{file} is larger than the limit of {MAX_FILE_BYTES >> 20} MB")
        return await self.thread.run(Outline, text.removeprefix(BOM))

    async def source(
        self, file: Path, text: str | None, variables: Mapping[str, str] | None, confine: Confine
    ) -> Source:
        """For workers alone. No file that is warm has to make room for it."""
        outline = await self._outline(file, text)
        return Source.of(file, await self._setup(file, outline, variables, None, confine), outline)

    async def lake_of(self, root: Path, variables: Mapping[str, str] | None) -> Lake | None:
        """`None` on the bare runtime."""
        toolchain = await self.toolchains.find(root, variables)
        return self._lake(toolchain, root) if toolchain.lake or toolchain.library else None

    def _lake(self, toolchain: Toolchain, root: Path) -> Lake:
        if (toolchain, root) not in self._lakes:
            links = self._own_folder(toolchain, root, toolchain.variables)
            self._lakes[toolchain, root] = Lake(toolchain, root, links)
        return self._lakes[toolchain, root]

    async def _setup(
        self,
        file: Path,
        outline: Outline,
        variables: Mapping[str, str] | None,
        sources: Mapping[Path, str] | None,
        confine: Confine,
    ) -> Setup:
        imports, root = outline.header.imports, lake_root(file)
        confine(root or file)
        folder = root or next(parent for parent in file.parents if parent.is_dir())
        toolchain = await self.toolchains.find(folder, variables)
        admits = sources is not None
        found: Sources
        # The bare runtime has no Lake; a `prelude` project does without.
        if root is not None and (toolchain.lake or toolchain.library):
            found = lake = self._lake(toolchain, root)
            if not admits:
                return await lake.setup(file, imports)
        else:
            root = source_root(file, imports)
            setup = plain_setup(toolchain, file, root)
            found = PlainSources(setup if root.is_dir() else replace(setup, root=folder), file)
        built = self._own_folder(toolchain, root, admits)
        builder = self._builders.setdefault(built, Builder(built, admits))
        return await builder.build(found, file, imports, sources or {}, confine)

    def _compiler(self, setup: Setup, imported_as: str | None) -> Compiler:
        folder, *others = setup.search_path
        is_imported = setup.module == imported_as and not find_module(others, setup.module)
        return partial(self._builders[folder].check, setup, is_imported=is_imported)

    def _own_folder(self, toolchain: Toolchain, root: Path, purpose: object) -> Path:
        key = repr((toolchain.version, str(root), purpose))
        return self._folder / hashlib.sha256(key.encode()).hexdigest()[:16]

    def forget_old_builds(self) -> None:
        for built in self._folder.glob("*"):
            newest = max((stamp(file) or (0,))[0] for file in (built, *built.rglob("*.key")))
            if time.time() - newest / 1e9 > KEEP_BUILDS_SECONDS:
                shutil.rmtree(built, ignore_errors=True)

    async def rest(self, idle_seconds: float) -> None:
        """End the Lean processes that have been idle this long."""
        limit = time.monotonic() - idle_seconds
        await self._retire([k for k, warm in self._warm.items() if warm.server.last_used <= limit])

    async def _retire(self, keys: list[tuple[Path, Setup, object]]) -> None:
        # Another request may have retired some since they were chosen.
        left = [key for key in dict.fromkeys(keys) if key in self._warm]
        idle = [self._warm.pop(key) for key in left if not self._warm[key].users]
        await asyncio.gather(*(warm.server.close() for warm in idle))

    async def close(self) -> None:
        await asyncio.gather(*(warm.server.close() for warm in self._warm.values()))
