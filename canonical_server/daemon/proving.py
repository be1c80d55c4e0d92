"""A request to prove the holes of one file."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable
from functools import partial

from canonical_server.kernel.inference import Kernel
from canonical_server.lean.errors import SetupError
from canonical_server.lean.session.probing import Site
from canonical_server.lean.source.holes import Hole, find_holes
from canonical_server.lean.source.outline import Command
from canonical_server.lean.source.text import Edit
from canonical_server.pipeline.combining import combine
from canonical_server.pipeline.document import Document
from canonical_server.pipeline.filling import Filler, Filling
from canonical_server.pipeline.outcomes import Outcome
from canonical_server.pipeline.reporting import Reporter
from canonical_server.pipeline.suggesting import Pipeline, RequestPolicy
from canonical_server.pipeline.tasks import together
from canonical_server.repair.failures import PROOF_KEYWORDS
from canonical_server.repair.mending import Mender
from protocol_schemas.files import Prepared, ProveParams, ProveResult, TextEdit
from protocol_schemas.options import OptionError, Options, parse_options

WORKERS_A_LANE = 4
DATA_LEFT_ALONE = "this is data, which any term of its type would fill; ask for definitions too"


class Proving:
    def __init__(
        self, pipeline: Pipeline, document: Document, params: ProveParams, reporter: Reporter
    ) -> None:
        self.document, self.params, self.reporter = document, params, reporter
        is_urgent, is_repair = params.priority == "interactive", params.sources is not None
        lanes = asyncio.Semaphore(max(pipeline.tools.backend.size // WORKERS_A_LANE, 1))
        self._filler = Filler(
            pipeline, RequestPolicy(is_urgent, trust_failures=is_repair, lanes=lanes)
        )
        self._mender = Mender(document, params, self.fill, self.is_selected, reporter)
        self._slots = asyncio.Semaphore(params.options.workers or pipeline.tools.backend.size)
        self._deadline = None if params.budget is None else time.monotonic() + params.budget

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
        """Read the goals, and have Lean elaborate the file up to the first of them."""
        holes, document = self.holes(), self.document
        if self.params.mend or self.params.minimize:
            failures = asyncio.ensure_future(self._mender.find_failures())
            await together(document.sites(holes), failures)
            return Prepared(failures=failures.result())
        if holes:
            await together(document.sites(holes), document.errors_in(holes[0].command))
        return Prepared()

    async def run(self) -> ProveResult:
        holes, document, reporter = self.holes(), self.document, self.reporter
        reporter.expect(len(holes), "asking Lean for the goals")
        await self.prepare()
        sites = await document.sites(holes)
        mender = self._mender
        if self.params.mend:
            # A hole beside an error is part of a failing proof.
            lost = [h for h in holes if h.command in mender.failing and isinstance(sites[h], str)]
            holes = [hole for hole in holes if hole not in lost]
            reporter.expect(-len(lost), "searching")

        async def one(hole: Hole) -> None:
            found = partial(reporter.suggestion, hole.start, hole.end)
            filling = await self.fill(document, hole, sites[hole], self.params.options, found)
            reporter.finish(hole.start, hole.end, hole.label, "sorry", filling)

        await together(*map(one, holes))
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

    async def fill(
        self,
        document: Document,
        hole: Hole,
        site: Site | str,
        defaults: Options,
        found: Callable[[list[Edit]], None] = lambda _: None,
    ) -> Filling:
        try:
            options = parse_options(hole.options, defaults)
        except OptionError as error:
            return Filling(Outcome("error", message=str(error), bad_usage=True))
        if isinstance(site, str):
            return Filling(Outcome("error", message=site))
        if not self.params.definitions and await document.thinker.run(_is_data, hole, site):
            return Filling(Outcome("error", message=DATA_LEFT_ALONE))
        async with self._slots:
            if self._deadline is not None:
                left = self._deadline - time.monotonic()
                if left <= 0:
                    return Filling(Outcome("timeout", message="the total time budget ran out"))
                options = options.model_copy(update={"timeout": min(options.timeout, left)})
            self.reporter.expect(0, f"searching in {hole.label}")
            return await self._filler.fill(document, hole, site, options, found)


def _is_data(hole: Hole, site: Site) -> bool:
    """Within a theorem even a witness is only part of a proof."""
    if hole.heading is not None and hole.heading.keyword.text in PROOF_KEYWORDS:
        return False
    return not all(Kernel(goal.env).is_proposition(goal.target) for goal in site.goals)
