"""A request to prove the holes of one file."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Sequence
from itertools import pairwise

from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.progress import INTERVAL, read_progress
from canonical_server.lean.source.holes import Hole, find_holes, has_hole_word
from canonical_server.lean.source.outline import Command
from canonical_server.lean.source.outline import Span as Part
from canonical_server.lean.source.text import Edit
from canonical_server.pipeline.combining import combine
from canonical_server.pipeline.document import Document
from canonical_server.pipeline.file_search import FileSearch
from canonical_server.pipeline.filling import Filling
from canonical_server.pipeline.listing import skipped_sorries, unlisted_sorries, with_leans_holes
from canonical_server.pipeline.outcomes import Outcome
from canonical_server.pipeline.reporting import Reporter
from canonical_server.pipeline.suggesting import Pipeline
from canonical_server.pipeline.tasks import together
from canonical_server.repair.health import errors_left
from canonical_server.repair.mending import Mender
from protocol_schemas.files import HoleResult, Prepared, ProveParams, ProveResult, Span, TextEdit

UNCOVERED = "this `sorry` had no goal while its proof failed; run again to search for it"


class Proving:
    def __init__(
        self, pipeline: Pipeline, document: Document, params: ProveParams, reporter: Reporter
    ) -> None:
        self.document, self.params, self.reporter = document, params, reporter
        self._pipeline, self._search = pipeline, FileSearch(pipeline, params, reporter)
        self._mender = Mender(document, params, self._search, self.is_selected, reporter)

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
        chores = [asyncio.create_task(work) for work in (self._tell_of_indexing(), self._warm_up())]
        try:
            return await self._run()
        finally:
            for chore in chores:
                chore.cancel()

    async def _warm_up(self) -> None:
        """The last check is of the whole file. What is above the first hole it can do already."""
        params, outline = self.params, self.document.outline
        if params.combine and not (params.mend or params.minimize):
            for first in find_holes(outline)[:1]:
                with contextlib.suppress(SetupError):  # That check will say so.
                    await self.document.errors(end=first.command.start)

    async def _tell_of_indexing(self) -> None:
        folder, told = self.document.libraries.cache.folder, None
        while folder is not None:
            await asyncio.sleep(INTERVAL)
            if (note := read_progress(folder)) != told:
                self.reporter.expect(0, (told := note) or "searching")

    def _part(self) -> Part:
        """Of the text, in which the request's commands lie."""
        outline = self.document.outline
        if self.params.only is None and self.params.within is None:
            return 0, len(outline.text)
        chosen = [c for c in outline.commands if self._has_selected(c)]
        return (chosen[0].start, chosen[-1].end) if chosen else (0, 0)

    def _has_selected(self, command: Command) -> bool:
        starts = [heading.keyword.start for heading in command.headings]
        parts = pairwise([command.start, *starts[1:], command.end + 1])
        return any(self.is_selected(command, start, end - 1) for start, end in parts)

    async def _report_unlisted(self, edits: Sequence[Edit]) -> None:
        """Lean has the last word on whether a `sorry` is left."""
        outline, results = self.document.outline, self.reporter.results
        filled = {r.span.start for r in results if r.suggestions and _edits_of(r)[0] in edits}
        left_open = {hole.command for hole in find_holes(outline) if hole.start not in filled}
        # Lean puts a `sorry` in place of what fails, which is in the report as that.
        broken = filter(_stays_broken, results)
        left_open.update(filter(None, (outline.command_at(r.span.start) for r in broken)))
        end = None if self.params.combine else self._part()[1]
        for warning in await unlisted_sorries(self.document, edits, end, left_open):
            command = outline.command_at(warning.start)
            if command is not None and self._has_selected(command):
                heading = command.heading_at(warning.end)
                filling = Filling(Outcome("error", message=warning.message))
                self.reporter.expect(1, "checking the whole file")
                label = heading.label if heading else ""
                self.reporter.finish(warning.start, warning.end, label, "sorry", filling)

    def _report_uncovered(self, unreached: Sequence[Hole]) -> None:
        """Those that are still there in a proof that is otherwise mended."""
        outline, results = self.document.outline, self.reporter.results
        broken = {outline.command_at(r.span.start) for r in results if _stays_broken(r)}
        edits = [edit for result in results if result.suggestions for edit in _edits_of(result)]
        for hole in (hole for hole in unreached if hole.command not in broken):
            over = (edit for edit in edits if edit.start <= hole.start < edit.end)
            if all(has_hole_word(edit.text) for edit in over):
                self.reporter.expect(1, "mending")
                filling = Filling(Outcome("error", message=UNCOVERED))
                self.reporter.finish(hole.start, hole.end, hole.label, "sorry", filling)

    async def _report_skipped(self, part: Part) -> set[int]:
        """Gives the start of each."""
        skipped = await skipped_sorries(self.document, part)
        for fault in skipped:
            self.reporter.expect(1, "asking Lean for the goals")
            filling = Filling(Outcome("error", message=fault.message))
            self.reporter.finish(fault.start, fault.end, "", "sorry", filling)
        return {fault.start for fault in skipped}

    def _results(self) -> list[HoleResult]:
        return sorted(self.reporter.results, key=lambda result: result.span.start)

    async def _run(self) -> ProveResult:
        params, reporter = self.params, self.reporter
        is_urgent = params.priority == "interactive"
        part = self._part()
        self.document, may_hide = await with_leans_holes(
            self._pipeline, self.document, part, is_urgent
        )
        self._mender = Mender(self.document, params, self._search, self.is_selected, reporter)
        holes, document = self.holes(), self.document
        if not params.mend:  # A repair reports the syntax error itself.
            skipped = await self._report_skipped(part)
            holes = [hole for hole in holes if hole.start not in skipped]
        reporter.expect(len(holes), "asking Lean for the goals")
        await self._find_failures()
        mender = self._mender
        # A hole beside an error is part of a failing proof.
        unreached = []
        for hole in [h for h in holes if self.params.mend and h.command in mender.failing]:
            if isinstance(await self._search.survey(document, hole, holes), str):
                holes.remove(hole)
                unreached.append(hole)
                reporter.expect(-1, "searching")
        await self._search.fill_all(document, holes)
        if self.params.mend:
            await mender.mend()
            self._report_uncovered(unreached)
        if self.params.minimize:
            await mender.minimize()
        if not params.combine:
            # An editor shows Lean's warnings itself.
            if may_hide and not is_urgent:
                solved = (result for result in reporter.results if result.suggestions)
                await self._report_unlisted(_apart({e for r in solved for e in _edits_of(r)}))
            return ProveResult(holes=self._results())
        reporter.expect(0, "checking the whole file")
        edits, message = await combine(document, self._results())
        await self._report_unlisted(edits)
        results = self._results()
        wire = [TextEdit(start=e.start, end=e.end, text=e.text) for e in edits]
        left = await errors_left(document, edits) if self.params.mend else None
        if left and not message and not await document.errors(edits):
            warning = (await document.warnings(edits))[0]
            line = document.outline.lines.position(warning.start)[0] + 1
            message = f"under `warningAsError` line {line} fails the build: {warning.summary}"
        lessons = mender.lessons.all()
        return ProveResult(holes=results, edits=wire, message=message, errors=left, lessons=lessons)


def _stays_broken(result: HoleResult) -> bool:
    return result.kind != "sorry" and not result.suggestions


def _edits_of(result: HoleResult) -> list[Edit]:
    return [Edit(edit.start, edit.end, edit.text) for edit in result.suggestions[0].edits]


def _apart(edits: set[Edit]) -> list[Edit]:
    """Without those that overlap an earlier one."""
    kept: list[Edit] = []
    for edit in sorted(edits):
        if not kept or kept[-1].end <= edit.start:
            kept.append(edit)
    return kept
