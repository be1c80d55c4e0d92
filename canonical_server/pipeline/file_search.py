"""The searches of one request on one file: their order, their budget, and what they have proved."""

from __future__ import annotations

import asyncio
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from canonical_server.lean.source.holes import Hole, find_holes, is_in_statement, is_whole_proof
from canonical_server.lean.source.outline import PROOF_KEYWORDS
from canonical_server.pipeline.document import Document
from canonical_server.pipeline.filling import Filling, fill, survey
from canonical_server.pipeline.outcomes import Outcome
from canonical_server.pipeline.race import Listener
from canonical_server.pipeline.reporting import Reporter
from canonical_server.pipeline.subjects import Found, Place, Subject, Survey
from canonical_server.pipeline.suggesting import Pipeline, RequestPolicy
from canonical_server.pipeline.tasks import together
from protocol_schemas.files import ProveParams
from protocol_schemas.options import OptionError, Options, parse_options

SHORT_TRY = 0.1
"""The share of its time that every hole gets before any gets the rest."""
DATA_LEFT_ALONE = "this is data, which any term of its type would fill; ask for definitions too"
FALSE_STEP = "if the statement is true, an earlier step went wrong"
STATEMENT_LEFT_ALONE = "this `sorry` is a part of the statement, which is never changed"


class FileSearch:
    def __init__(self, pipeline: Pipeline, params: ProveParams, reporter: Reporter) -> None:
        self.pipeline, self._params, self._reporter = pipeline, params, reporter
        self._policy = RequestPolicy(
            urgent=params.priority == "interactive", trust_failures=params.sources is not None
        )
        self._width = min(
            params.options.workers or pipeline.scheduler.size, pipeline.scheduler.size
        )
        self._slots = asyncio.Semaphore(self._width)
        self._deadline = None if params.budget is None else time.monotonic() + params.budget
        self.proved: set[str] = set()
        """The theorems that no longer need their `sorry`, and so serve later holes."""

    async def survey(
        self, document: Document, hole: Hole, others: Sequence[Hole] = ()
    ) -> Survey | str:
        """Or why the hole has no goal. It leaves a worker warm for the file."""
        place = Place(document.source, hole.start, tuple(other.start for other in others))
        subject = Subject(self.pipeline.home, self._params.options, place)
        return await survey(self.pipeline, subject, self._policy.urgent)

    async def fill_all(self, document: Document, holes: Sequence[Hole]) -> None:
        """Easy holes first. Each is reported as it ends."""
        reporter, options = self._reporter, self._params.options
        unfilled = Counter(hole.heading for hole in find_holes(document.outline))
        spent: dict[Hole, float] = {}

        async def one(hole: Hole, is_short: bool) -> None:
            def listen(found: Found, replaced: Found | None) -> None:
                reporter.suggestion(hole.start, hole.end, found, replaced)

            before = spent.pop(hole, 0.0)
            filling = await self.fill(document, hole, options, holes, (), listen, is_short, before)
            outcome = filling.outcome
            outcome.seconds = before + (outcome.seconds or 0.0)
            if is_short and outcome.may_go_on:
                spent[hole] = outcome.seconds
                return reporter.expect(0, f"{len(spent)} left for later")
            if outcome.counterexample is not None and not is_whole_proof(document.outline, hole):
                outcome.note(FALSE_STEP)
            unfilled[hole.heading] -= bool(outcome.accepted)
            if hole.heading is not None and not unfilled[hole.heading]:
                if hole.heading.keyword.text in PROOF_KEYWORDS:
                    self.proved.add(hole.heading.name)
            reporter.finish(hole.start, hole.end, hole.label, "sorry", filling)

        await together(*(one(hole, len(holes) > self._width) for hole in holes))
        await together(*(one(hole, False) for hole in holes if hole in spent))

    async def fill(
        self,
        document: Document,
        hole: Hole,
        defaults: Options,
        others: Sequence[Hole] = (),
        hints: Sequence[str] = (),
        listen: Listener | None = None,
        is_short: bool = False,
        spent: float = 0.0,
    ) -> Filling:
        """`others` will be filled too. `hints` are words that may name useful lemmas. A hole with
        no listener is one that a repair has made."""
        try:
            options = parse_options(hole.options, defaults)
        except OptionError as error:
            return Filling(Outcome("error", message=str(error), bad_usage=True))
        async with self._slots:
            # Enumerating cannot go on where it stopped.
            is_short &= options.count == 1
            limit = options.timeout * SHORT_TRY if is_short else options.timeout - spent
            if self._deadline is not None:
                left = self._deadline - time.monotonic()
                if left <= 0:
                    message = "the total time budget ran out"
                    return Filling(Outcome("timeout", message=message, is_settled=True))
                if left < limit:
                    limit, options = left, options.model_copy(update={"timeout": spent + left})
            self._reporter.expect(0, f"searching in {hole.label}")
            seen = await self.survey(document, hole, others)
            if isinstance(seen, str):
                return Filling(Outcome("error", message=seen))
            if not seen.is_proof and is_in_statement(document.outline, hole):
                return Filling(Outcome("error", message=STATEMENT_LEFT_ALONE))
            # Within a theorem even a witness is only part of a proof.
            in_theorem = hole.heading is not None and hole.heading.keyword.text in PROOF_KEYWORDS
            if not (self._params.definitions or in_theorem or seen.is_proof):
                return Filling(Outcome("error", message=DATA_LEFT_ALONE))
            starts = tuple(other.start for other in others)
            place = Place(document.source, hole.start, starts, is_users=listen is not None)
            subject = Subject(
                self.pipeline.home,
                options,
                place,
                hints=tuple(hints),
                proved=frozenset(self.proved),
            )
            policy = replace(self._policy, limit=limit, is_final=not is_short)
            filling = await fill(self.pipeline, subject, seen.goals, policy, listen or _ignore)
        filling.outcome.is_settled |= not is_short
        if not filling.edits:
            filling.outcome.note(seen.remark)
        return filling


def _ignore(_found: Found, _replaced: Found | None) -> None:
    pass
