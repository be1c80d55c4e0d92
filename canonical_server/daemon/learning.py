"""Recording the user's finished proofs: those of a file, and of the modules that it imports."""

from __future__ import annotations

import asyncio
import logging
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from weakref import WeakValueDictionary

from canonical_server.daemon.workspace import Workspace
from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.imports import find_module
from canonical_server.lean.library.olean import Module
from canonical_server.lean.project.building import Confine
from canonical_server.lean.source.outline import read_header
from canonical_server.lean.source.text import read_source
from canonical_server.learning.archive import OF_COMMAND, OF_MODULE, finished_commands, module_key
from canonical_server.learning.past import OF_GREEN_COMMAND
from canonical_server.pipeline.learning_task import RecordingFile
from canonical_server.pipeline.subjects import Place, Source, Subject
from canonical_server.pipeline.suggesting import Pipeline
from canonical_server.workers.jobs import Group, Job
from protocol_schemas.files import LearnResult
from protocol_schemas.options import Options

_TURNS: WeakValueDictionary[Path, asyncio.Lock] = WeakValueDictionary()
"""Two files that import a third do not both record it."""

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Learner:
    pipeline: Pipeline
    workspace: Workspace
    variables: Mapping[str, str] | None
    confine: Confine
    pause: Callable[[Path], Awaitable[None]]
    """Awaited before each piece of Lean's work on a file."""

    async def learn(self, source: Source, is_saved: bool) -> LearnResult:
        """Of a text that `is_saved`, the steps are kept for its importers too."""
        setup = source.setup
        compiled = find_module(setup.search_path, setup.module) if is_saved else None
        result = await self._record(source, await self._key_of(compiled) if compiled else None)
        async for file, key in self._unknown_imports(source):
            await self.pause(file)
            try:
                imported = await self.workspace.source(file, None, self.variables, self.confine)
                await self._record(imported, key)
            except SetupError as error:
                log.info("%s is not learnt: %s", file, error)
        return result

    async def _key_of(self, compiled: Path) -> str:
        return module_key(await self.pipeline.thread.run(lambda: Module(compiled, False).digest))

    async def _unknown_imports(self, source: Source) -> AsyncIterator[tuple[Path, str]]:
        """The user's own, the nearest first."""
        thread, store = self.pipeline.thread, self.pipeline.store
        waiting = deque(read_header(source.text).imports)
        seen = set(waiting)
        while waiting:
            module = waiting.popleft()
            compiled = find_module(source.setup.search_path, module)
            if compiled and (file := await self.workspace.locate(source, module)):
                file, key = self.confine(file), await self._key_of(compiled)
                if not await thread.run(store.has, OF_MODULE, key):
                    yield file, key
                header = read_header(await thread.run(read_source, file))
                waiting += (name for name in header.imports if name not in seen)
                seen.update(header.imports)

    async def _record(self, source: Source, key_of_module: str | None) -> LearnResult:
        thread, store = self.pipeline.thread, self.pipeline.store
        keys = await thread.run(lambda: [key for _, key in finished_commands(source.outline())])

        def known() -> frozenset[str]:
            return frozenset(key for key in keys if store.has(OF_COMMAND, key))

        def steps() -> list[object]:
            return [step for key in keys for step in store.get(OF_COMMAND, key) or ()]

        async with _TURNS.setdefault(source.file, asyncio.Lock()):
            before = await thread.run(known)
            if not before.issuperset(keys):
                await self._elaborate(source, before)
            after, found = await thread.run(known), await thread.run(steps)
            if key_of_module is not None:
                await thread.run(store.put, OF_MODULE, key_of_module, found)
        failing = len(set(keys) - after)
        return LearnResult(
            proofs=len(after), new=len(after - before), failing=failing, steps=len(found)
        )

    async def _elaborate(self, source: Source, known: frozenset[str]) -> None:
        """Each command is kept as soon as it is through."""
        pipeline, scheduler = self.pipeline, self.pipeline.scheduler
        subject = Subject(pipeline.home, Options(), Place(source, 0))
        await self.pause(source.file)
        with scheduler.serving(Group(subject.file, workers=1)) as group:
            job = scheduler.submit(Job(RecordingFile(subject, known), group))
            while (answer := await scheduler.next_answer(job)) is not None:
                if not isinstance(answer, tuple):
                    raise SetupError(f"nothing can be learnt from {source.file}: {answer}")
                group.is_paused = True
                key, recorded = answer
                if recorded is not None:
                    run, put = pipeline.thread.run, pipeline.store.put
                    await run(put, OF_GREEN_COMMAND, key, recorded.past.to_json())
                    await run(put, OF_COMMAND, key, recorded.examples)
                await self.pause(source.file)
                group.is_paused = False
