"""The searches of one request on one file: their order, their budget, and what they have proved."""

from __future__ import annotations

import asyncio
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from canonical_server.kernel.expr import Expr
from canonical_server.lean.project.compiling import Diagnostic
from canonical_server.lean.session.interface import Replayed, Resumption
from canonical_server.lean.session.signatures import may_change
from canonical_server.lean.source.holes import Hole, find_holes, is_in_statement, is_whole_proof
from canonical_server.lean.source.outline import PROOF_KEYWORDS, Command
from canonical_server.lean.source.text import Edit
from canonical_server.pipeline.document import Document
from canonical_server.pipeline.file_tasks import (
    CheckingCommand,
    ComparingSignatures,
    Coupling,
    Declaring,
    ListingOldWays,
    Replaying,
)
from canonical_server.pipeline.filling import Filling, HoleRequest, fill, survey
from canonical_server.pipeline.group_search import GroupSearch
from canonical_server.pipeline.groups import Bond, HoleGroup, by_measure, is_mutual
from canonical_server.pipeline.outcomes import Outcome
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
_NEEDLESS_WHEN_JOINT = ("lemmas", "loops", "refutation")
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
        self._old_ways: list[str] | None = None
        self.proved: set[str] = set()
        """The theorems that no longer need their `sorry`, and so serve later holes."""

    def _subject(self, place: Place, is_sticky: bool = False) -> Subject:
        return Subject(self.pipeline.home, self._params.options, place, is_sticky=is_sticky)

    async def survey(
        self, document: Document, hole: Hole, others: Sequence[Hole] = ()
    ) -> Survey | str:
        """Or why the hole has no goal. It leaves a worker warm for the file."""
        place = Place(document.source, hole.start, tuple(other.start for other in others))
        return await survey(self.pipeline, self._subject(place), self._policy.urgent)

    async def signature_fault(
        self, document: Document, command: Command, edits: Sequence[Edit], granted: Sequence[str]
    ) -> str:
        """How edits within the command would change the type of a declaration, if at all."""
        if not may_change(document.outline, command):
            return ""
        subject = self._subject(
            Place(document.source, command.start, granted=tuple(granted)), is_sticky=True
        )
        task = ComparingSignatures(subject, tuple(edits))
        return str(await self.pipeline.ask(task, subject, self._policy.urgent))

    async def errors_in(
        self, document: Document, command: Command, edits: Sequence[Edit]
    ) -> list[Diagnostic] | None:
        """Of the command once it is edited, if a helper can tell them."""
        if document.setup.toolchain.library is None:
            return None
        subject = self._subject(Place(document.source, command.start), is_sticky=True)
        task = CheckingCommand(subject, tuple(edits))
        found = await self.pipeline.ask(task, subject, self._policy.urgent)
        return found if isinstance(found, list) else None

    async def replay(
        self, document: Document, command: Command, resumption: Resumption
    ) -> Replayed | None:
        if document.setup.toolchain.library is None:
            return None
        subject = self._subject(Place(document.source, command.start), is_sticky=True)
        found = await self.pipeline.ask(
            Replaying(subject, resumption), subject, self._policy.urgent
        )
        return found if isinstance(found, Replayed) else None

    async def old_ways(self, document: Document) -> list[str]:
        """Lean's `backward` options, each with the value that keeps the old behaviour."""
        if self._old_ways is None:
            self._old_ways = []
            if document.setup.toolchain.library is not None:
                subject = self._subject(Place(document.source, 0), is_sticky=True)
                task = ListingOldWays(subject)
                found = await self.pipeline.ask(task, subject, self._policy.urgent)
                self._old_ways = found if isinstance(found, list) else []
        return self._old_ways

    async def declared(
        self, document: Document, command: Command, edits: Sequence[Edit]
    ) -> Mapping[str, Expr]:
        subject = self._subject(Place(document.source, command.start), is_sticky=True)
        found = await self.pipeline.ask(
            Declaring(subject, tuple(edits)), subject, self._policy.urgent
        )
        assert isinstance(found, dict)
        return found

    async def fill_all(self, document: Document, holes: Sequence[Hole]) -> None:
        """Easy holes first. Each is reported as it ends."""
        reporter, options = self._reporter, self._params.options
        every = find_holes(document.outline)
        unfilled = Counter(hole.heading for hole in every)
        groups = await self._groups(document, every, holes)
        alone = [hole for hole in holes if not any(hole in group.holes for group in groups)]
        spent: dict[Hole, float] = {}
        # A worker keeps only a few goals open, and a group opens some outside of any search.
        turns = asyncio.Semaphore(self._width)
        searched, held = set(holes), dict[Hole, Filling]()

        def finish(hole: Hole, filling: Filling) -> None:
            outcome = filling.outcome
            if outcome.counterexample is not None and not is_whole_proof(document.outline, hole):
                outcome.note(FALSE_STEP)
            unfilled[hole.heading] -= bool(outcome.accepted)
            if hole.heading is not None and not unfilled[hole.heading]:
                if hole.heading.keyword.text in PROOF_KEYWORDS:
                    self.proved.add(hole.heading.name)
            searched.discard(hole)
            held[hole] = filling
            report_settled()

        def report_settled() -> None:
            """A proof that uses another hole's theorem waits to say whether that gets filled."""
            pending = {hole.label for hole in searched}
            for hole, filling in list(held.items()):
                if pending.isdisjoint(filling.admitted):
                    known = replace(held.pop(hole), filled=frozenset(self.proved))
                    reporter.finish(hole.start, hole.end, hole.label, "sorry", known)

        async def one(hole: Hole, is_short: bool) -> None:
            def listen(found: Found, replaced: Found | None) -> None:
                reporter.suggestion(hole.start, hole.end, found, replaced)

            before, share = spent.pop(hole, 0.0), SHORT_TRY if is_short else 1.0
            request = HoleRequest(options, holes, listen=listen, share=share, spent=before)
            filling = await self.fill(document, hole, request)
            outcome = filling.outcome
            outcome.seconds = before + (outcome.seconds or 0.0)
            if is_short and outcome.may_go_on:
                spent[hole] = outcome.seconds
                return reporter.expect(0, f"{len(spent)} left for later")
            finish(hole, filling)

        async def several(group: HoleGroup) -> None:
            search = GroupSearch(
                self.pipeline, document, group, options, self.fill, self.survey, self._policy.urgent
            )
            async with turns:
                fillings = await search.run()
            for hole, filling in fillings.items():
                # A theorem that does without its siblings has the rest of its time yet.
                if hole in holes and (filling.edits or group.bond != Bond.RECURSION):
                    spent.pop(hole, None)
                    for found in filling.outcome.accepted:
                        reporter.suggestion(hole.start, hole.end, found, None)
                    finish(hole, filling)

        await together(*(one(hole, len(holes) > self._width or is_mutual(hole)) for hole in alone))
        waiting = [h for h in every if is_mutual(h) and (h in spent or h not in holes)]
        for command in dict.fromkeys(hole.command for hole in waiting if hole in spent):
            own = tuple(hole for hole in waiting if hole.command == command)
            groups.append(HoleGroup(Bond.RECURSION, own))
        await together(*map(several, groups))
        await together(*(one(hole, False) for hole in alone if hole in spent))
        searched.clear()
        report_settled()

    async def _groups(
        self, document: Document, every: Sequence[Hole], wanted: Sequence[Hole]
    ) -> list[HoleGroup]:
        """Those with a hole that is wanted. No hole is in two."""
        groups: list[HoleGroup] = []
        for command in dict.fromkeys(hole.command for hole in wanted):
            own = {hole.start: hole for hole in every if hole.command == command}
            coupled: list[HoleGroup] = []
            if by_invariant := await self._by_invariant(document, list(own.values())):
                coupled = [by_invariant]
            elif len(own) > 1 and any(map(self._may_be_data, own.values())):
                others = tuple(hole.start for hole in wanted)
                subject = self._subject(Place(document.source, command.start, others))
                starts = await self.pipeline.ask(Coupling(subject), subject, self._policy.urgent)
                assert isinstance(starts, list)
                coupled = [HoleGroup(Bond.DATA, tuple(own[at] for at in one)) for one in starts]
            free = [hole for hole in own.values() if not any(hole in g.holes for g in coupled)]
            groups += [*coupled, *by_measure(document.outline, free)]
        return [group for group in groups if any(hole in wanted for hole in group.holes)]

    async def _by_invariant(self, document: Document, holes: Sequence[Hole]) -> HoleGroup | None:
        """Those of one command, if some of them are invariants."""
        command = holes[0].command
        if all(t.text != "mvcgen" for t in document.outline.between(command.start, command.end)):
            return None
        seen = [(hole, await self.survey(document, hole, holes)) for hole in holes]
        invariants = [hole for hole, one in seen if isinstance(one, Survey) and one.is_invariant]
        if not invariants:
            return None
        return HoleGroup(
            Bond.INVARIANT, tuple(dict.fromkeys([*invariants, *holes])), len(invariants)
        )

    def _may_be_data(self, hole: Hole) -> bool:
        """Within a theorem even a witness is only part of a proof."""
        in_theorem = hole.heading is not None and hole.heading.keyword.text in PROOF_KEYWORDS
        return self._params.definitions or in_theorem

    async def fill(self, document: Document, hole: Hole, request: HoleRequest) -> Filling:
        try:
            options = _options_for(hole, request)
        except OptionError as error:
            return Filling(Outcome("error", message=str(error), bad_usage=True))
        async with self._slots:
            # Enumerating cannot go on where it stopped.
            is_short = request.share < 1 and (options.count == 1 or request.count is not None)
            limit = options.timeout * request.share if is_short else options.timeout - request.spent
            if self._deadline is not None:
                left = self._deadline - time.monotonic()
                if left <= 0:
                    message = "the total time budget ran out"
                    return Filling(Outcome("timeout", message=message, is_settled=True))
                if left < limit:
                    limit = left
                    options = options.model_copy(update={"timeout": request.spent + left})
            self._reporter.expect(0, f"searching in {hole.label}")
            place = Place(
                document.source,
                hole.start,
                tuple(other.start for other in request.others),
                request.is_users,
                granted=tuple(request.hints),
                is_joint=request.is_joint,
                shown=request.shown,
                calls_siblings=request.calls_siblings,
            )
            seen = await survey(
                self.pipeline, self._subject(place, request.is_sticky), self._policy.urgent
            )
            if isinstance(seen, str):
                return Filling(Outcome("error", message=seen))
            if (request.is_joint or not seen.is_proof) and is_in_statement(document.outline, hole):
                return Filling(Outcome("error", message=STATEMENT_LEFT_ALONE))
            if not (seen.is_proof or self._may_be_data(hole)):
                return Filling(Outcome("error", message=DATA_LEFT_ALONE))
            subject = Subject(
                self.pipeline.home,
                options,
                place,
                hints=tuple(request.hints),
                old_steps=tuple(request.old_steps),
                proved=frozenset(self.proved),
                is_sticky=request.is_sticky,
            )
            policy = replace(self._policy, limit=limit, is_final=not is_short)
            filling = await fill(self.pipeline, subject, seen.goals, policy, request.listen)
        filling.outcome.is_settled |= not is_short
        if not filling.edits:
            filling.outcome.note(seen.remark)
        return filling


def _options_for(hole: Hole, request: HoleRequest) -> Options:
    options = parse_options(hole.options, request.defaults)
    if request.count is not None:
        options = options.model_copy(update={"count": request.count})
    if request.is_joint:
        # Only its witnesses are kept.
        without = [*options.without, *_NEEDLESS_WHEN_JOINT]
        options = options.model_copy(update={"count": 1, "polish": 0, "without": without})
    return options
