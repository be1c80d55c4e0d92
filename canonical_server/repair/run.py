"""Repairing files side by side, each on top of the mended texts of its imports."""

from __future__ import annotations

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import dataclass
from itertools import islice

from canonical_server.lean.project.toolchain import lean_environment
from canonical_server.lean.source.saving import edited_source
from canonical_server.repair.headers import NewHeader
from canonical_server.repair.project import ProjectFile, note_build
from protocol_schemas import methods
from protocol_schemas.base import ErrorCode, Message, Params
from protocol_schemas.client import Client, RpcError
from protocol_schemas.files import (
    MAX_LESSONS,
    HoleEvent,
    HoleResult,
    Lesson,
    ProjectParams,
    ProveParams,
    Span,
    TextEdit,
)
from protocol_schemas.options import Options
from protocol_schemas.service import Progress

BUDGET_SPENT = "the total time budget ran out before this file"
_STOPS_EVERYTHING = ("no Lean found", "CANONICAL_LEAN", "Dask", "standard library")


@dataclass(frozen=True, slots=True)
class Plan:
    options: Options
    budget: float | None = None
    """Seconds for the whole run, after which no search starts."""
    definitions: bool = False
    minimize: bool = False
    scheduler: str | None = None
    statements: bool = False
    deprecations: bool = False
    admit: bool = False


@dataclass(frozen=True, slots=True)
class RepairedFile:
    source: ProjectFile
    holes: list[HoleResult]
    edits: list[TextEdit]
    """Lean has checked the file with all of them made."""
    message: str = ""
    errors: int | None = None
    """How many Lean finds in the mended text, if it could be asked."""

    @property
    def mended(self) -> str:
        return edited_source(self.source.text, self.edits)

    def is_admitted(self, hole: HoleResult) -> bool:
        return hole.outline is not None and hole.outline.edits[0] in self.edits

    def is_repaired(self, hole: HoleResult) -> bool:
        return bool(hole.suggestions) and hole.suggestions[0].edits[0] in self.edits


async def repair_files(
    client: Client,
    sources: Sequence[ProjectFile],
    plan: Plan,
    on_hole: Callable[[str, HoleResult], None],
    on_progress: Callable[[str, float, float], None],
) -> AsyncIterator[RepairedFile]:
    """Each as soon as it is done. `sources` are in the order of their imports."""
    params = ProjectParams(files=[str(s.path) for s in sources], environment=lean_environment())
    note_build(sources, await client.request(methods.PROJECT, params))
    lanes = max(len((await client.request(methods.STATUS, Params())).worker_pids), 1)
    run = _Run(client, sources, plan, on_hole, on_progress)
    waiting = _longest_chain_first(sources)
    unfinished = set(sources)
    running: dict[asyncio.Task[RepairedFile], ProjectFile] = {}
    try:
        while unfinished:
            ready = (source for source in waiting if unfinished.isdisjoint(source.imports))
            chosen = list(islice(ready, lanes - len(running)))
            # Each file on a cycle of imports gets its own error.
            for source in chosen if chosen or running else waiting[:1]:
                waiting.remove(source)
                running[asyncio.create_task(run.repair(source))] = source
            ended, _ = await asyncio.wait(running, return_when=asyncio.FIRST_COMPLETED)
            for task in [task for task in running if task in ended]:
                unfinished.remove(running.pop(task))
                yield task.result()
    finally:
        for task in running:
            task.cancel()
        await asyncio.gather(*running, return_exceptions=True)


def _longest_chain_first(sources: Sequence[ProjectFile]) -> list[ProjectFile]:
    """By the length of a file with the importers that wait for it in a row."""
    above = dict.fromkeys(sources, 0)
    for source in reversed(sources):
        for imported in source.imports:
            above[imported] = max(above[imported], above[source] + len(source.text))
    return sorted(sources, key=lambda source: -above[source] - len(source.text))


class _Run:
    """What the files of one repair share. Progress is in characters of source, which is the best
    guess at the time that is left."""

    def __init__(
        self,
        client: Client,
        sources: Sequence[ProjectFile],
        plan: Plan,
        on_hole: Callable[[str, HoleResult], None],
        on_progress: Callable[[str, float, float], None],
    ) -> None:
        self._client, self._plan = client, plan
        self._on_hole, self._on_progress = on_hole, on_progress
        self._started = time.monotonic()
        self._mended: dict[ProjectFile, str] = {}
        self._lessons: list[Lesson] = []
        self._done, self._total = 0, sum(len(source.text) for source in sources)

    async def repair(self, source: ProjectFile) -> RepairedFile:
        def listen(event: Message) -> None:
            if isinstance(event, HoleEvent):
                self._on_hole(source.name, event.result)
            elif isinstance(event, Progress):
                done = self._done + len(source.text) * event.done / (event.total + 1)
                self._on_progress(f"{source.name}: {event.message}", done, self._total)

        report, plan = RepairedFile(source, [], [], errors=0), self._plan
        renames = source.has_deprecations and (plan.statements or plan.deprecations)
        if plan.minimize or renames or not source.is_up_to_date or self._mended_below(source):
            report, learnt = await _repair(self._client, source, self._params(source), listen)
            self._lessons = list(dict.fromkeys([*learnt, *self._lessons]))[:MAX_LESSONS]
        if report.message and not report.holes:
            report = not_tried(source, report.message)
            self._on_hole(source.name, report.holes[0])
        if report.edits:
            self._mended[source] = report.mended
        self._done += len(source.text)
        return report

    def _mended_below(self, source: ProjectFile) -> dict[str, str]:
        if not self._mended:
            return {}
        return {str(s.path): self._mended[s] for s in source.below() if s in self._mended}

    def _params(self, source: ProjectFile) -> ProveParams:
        plan, spent = self._plan, time.monotonic() - self._started
        return ProveParams(
            file=str(source.path),
            text=source.text,
            environment=lean_environment(),
            options=plan.options,
            combine=True,
            mend=True,
            definitions=plan.definitions,
            minimize=plan.minimize,
            sources=self._mended_below(source),
            imported_as=source.imported_as,
            budget=None if plan.budget is None else plan.budget - spent,
            scheduler=plan.scheduler,
            statements=plan.statements,
            deprecations=plan.deprecations,
            lessons=self._lessons,
            admit=plan.admit,
        )


async def _repair(
    client: Client, source: ProjectFile, params: ProveParams, listen: Callable[[Message], None]
) -> tuple[RepairedFile, list[Lesson]]:
    if source.unreadable:
        return RepairedFile(source, [], [], source.unreadable), []
    if params.budget is not None and params.budget <= 0:
        return RepairedFile(source, [], [], BUDGET_SPENT), []

    def relay(event: Message) -> None:
        if isinstance(event, HoleEvent):
            event = event.model_copy(update={"result": header.restored(event.result)})
        listen(event)

    try:
        imports = await client.request(methods.IMPORTS, params)
        if imports.is_healthy:
            return RepairedFile(source, [], [], errors=0), []
        header = NewHeader(source.text, imports.holes)
        for hole in imports.holes:
            listen(HoleEvent(request="", result=hole))
        params = params.model_copy(update={"text": header.text})
        answer = await client.request(methods.PROVE, params, relay)
    except RpcError as error:
        if error.code != ErrorCode.SETUP or any(sign in str(error) for sign in _STOPS_EVERYTHING):
            raise
        return RepairedFile(source, [], [], f"not repairable: {error}"), []
    holes = [*imports.holes, *map(header.restored, answer.holes)]
    edits = [*header.edits, *map(header.moved, answer.edits)]
    return RepairedFile(source, holes, edits, answer.message, answer.errors), answer.lessons


def not_tried(source: ProjectFile, message: str) -> RepairedFile:
    result = HoleResult(
        file=str(source.path),
        line=1,
        column=0,
        decl="",
        span=Span(start=0, end=0),
        kind="statement",
        status="timeout" if "budget" in message else "error",
        seconds=0.0,
        message=message,
    )
    return RepairedFile(source, [result], [])
