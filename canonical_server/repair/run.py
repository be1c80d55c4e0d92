"""Repairing files one after another, each on top of the mended texts of its imports."""

from __future__ import annotations

import time
from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import dataclass

from canonical_server.lean.project.toolchain import lean_environment
from canonical_server.lean.source.saving import edited_source
from canonical_server.repair.headers import NewHeader
from canonical_server.repair.project import ProjectFile
from protocol_schemas import methods
from protocol_schemas.base import ErrorCode, Message
from protocol_schemas.client import Client, RpcError
from protocol_schemas.files import HoleEvent, HoleResult, Lesson, ProveParams, Span, TextEdit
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

    def is_repaired(self, hole: HoleResult) -> bool:
        return bool(hole.suggestions) and hole.suggestions[0].edits[0] in self.edits


async def repair_files(
    client: Client,
    sources: Sequence[ProjectFile],
    plan: Plan,
    on_hole: Callable[[str, HoleResult], None],
    on_progress: Callable[[str, float, float], None],
) -> AsyncIterator[RepairedFile]:
    """Progress is in characters of source, which is the best guess at the time that is left."""
    started = time.monotonic()
    mended: dict[ProjectFile, str] = {}
    lessons: list[Lesson] = []
    done, total = 0, sum(len(source.text) for source in sources)
    for source in sources:

        def listen(event: Message, source: ProjectFile = source, done: int = done) -> None:
            if isinstance(event, HoleEvent):
                on_hole(source.name, event.result)
            elif isinstance(event, Progress):
                share = len(source.text) * event.done / (event.total + 1)
                on_progress(f"{source.name}: {event.message}", done + share, total)

        left = None if plan.budget is None else plan.budget - (time.monotonic() - started)
        params = ProveParams(
            file=str(source.path),
            text=source.text,
            environment=lean_environment(),
            options=plan.options,
            combine=True,
            mend=True,
            definitions=plan.definitions,
            minimize=plan.minimize,
            sources={str(s.path): mended[s] for s in source.below() if s in mended},
            imported_as=source.imported_as,
            budget=left,
            scheduler=plan.scheduler,
            statements=plan.statements,
            deprecations=plan.deprecations,
            lessons=lessons,
        )
        report, learnt = await _repair(client, source, params, listen)
        lessons = learnt or lessons
        if report.message and not report.holes:
            report = not_tried(source, report.message)
            on_hole(source.name, report.holes[0])
        if report.edits:
            mended[source] = report.mended
        done += len(source.text)
        yield report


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
