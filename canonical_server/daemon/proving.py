"""A request to prove the holes of one file."""

from __future__ import annotations

import asyncio

from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.progress import INTERVAL, read_progress
from canonical_server.lean.source.holes import Hole, find_holes
from canonical_server.lean.source.outline import Command
from canonical_server.pipeline.combining import combine
from canonical_server.pipeline.document import Document
from canonical_server.pipeline.file_search import FileSearch
from canonical_server.pipeline.reporting import Reporter
from canonical_server.pipeline.suggesting import Pipeline
from canonical_server.pipeline.tasks import together
from canonical_server.repair.mending import Mender
from protocol_schemas.files import Prepared, ProveParams, ProveResult, Span, TextEdit


class Proving:
    def __init__(
        self, pipeline: Pipeline, document: Document, params: ProveParams, reporter: Reporter
    ) -> None:
        self.document, self.params, self.reporter = document, params, reporter
        self._pipeline, self._search = pipeline, FileSearch(pipeline, params, reporter)
        self._mender = Mender(document, params, self._search.fill, self.is_selected, reporter)

    def is_selected(self, command: Command, start: int, end: int) -> bool:
        only, within = self.params.only, self.params.within
        if within is not None and (end < within.start or within.end < start):
            return False
        heading = command.heading_at(end)
        return only is None or (heading is not None and heading.is_named(only))

    def holes(self) -> list[Hole]:
        outline, only = self.document.outline, self.params.only
        if only is not None and not outline.declares(only):
            raise SetupError(f"{self.document.file} has no declaration named `{only}`")
        return [h for h in find_holes(outline) if self.is_selected(h.command, h.start, h.end)]

    async def prepare(self) -> Prepared:
        """Have a worker read the goals, and learn which proofs fail."""
        holes = self.holes()
        failures = asyncio.ensure_future(self._find_failures())
        await together(
            failures, *(self._search.survey(self.document, h, holes) for h in holes[-1:])
        )
        return Prepared(failures=failures.result())

    async def _find_failures(self) -> list[Span]:
        wanted = self.params.mend or self.params.minimize
        return await self._mender.find_failures() if wanted else []

    async def run(self) -> ProveResult:
        telling = asyncio.create_task(self._tell_of_indexing())
        try:
            return await self._run()
        finally:
            telling.cancel()

    async def _tell_of_indexing(self) -> None:
        folder, told = self.document.libraries.cache.folder, None
        while folder is not None:
            await asyncio.sleep(INTERVAL)
            if (note := read_progress(folder)) != told:
                self.reporter.expect(0, (told := note) or "searching")

    async def _run(self) -> ProveResult:
        holes, document, reporter = self.holes(), self.document, self.reporter
        reporter.expect(len(holes), "asking Lean for the goals")
        await self._find_failures()
        mender = self._mender
        # A hole beside an error is part of a failing proof.
        for hole in [h for h in holes if self.params.mend and h.command in mender.failing]:
            if isinstance(await self._search.survey(document, hole, holes), str):
                holes.remove(hole)
                reporter.expect(-1, "searching")
        await self._search.fill_all(document, holes)
        if self.params.mend:
            await mender.mend()
        if self.params.minimize:
            await mender.minimize()
        results = sorted(reporter.results, key=lambda result: result.span.start)
        if not self.params.combine:
            return ProveResult(holes=results)
        reporter.expect(0, "checking the whole file")
        edits, message = await combine(document, results)
        wire = [TextEdit(start=e.start, end=e.end, text=e.text) for e in edits]
        left = len(await document.errors(edits)) if self.params.mend else None
        lessons = mender.lessons.all()
        return ProveResult(holes=results, edits=wire, message=message, errors=left, lessons=lessons)
