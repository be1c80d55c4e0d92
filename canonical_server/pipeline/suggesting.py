"""From a goal to proofs that Lean accepts. Every front door comes through here."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from canonical_server.engine.syntax import ProblemError
from canonical_server.kernel.declarations import KernelError
from canonical_server.pipeline.background import BackgroundThread
from canonical_server.pipeline.open_goal import NoGoal
from canonical_server.pipeline.outcomes import Outcome, Record
from canonical_server.pipeline.portfolio import stages
from canonical_server.pipeline.race import Judge, Listener, Race
from canonical_server.pipeline.subjects import Found, GoalProfile, Subject, Unfinished
from canonical_server.pipeline.worker_tasks import Checking, CheckingText, OpeningGoal
from canonical_server.store.database import Store
from canonical_server.translate.premises import PremiseError
from canonical_server.workers.jobs import Group, WorkerError
from canonical_server.workers.scheduler import Scheduler
from canonical_server.workers.tasks import Task
from canonical_server.writing.rendering import Rendering

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class RequestPolicy:
    urgent: bool = False
    """Somebody sits waiting."""
    use_store: bool = True
    trust_failures: bool = False
    """A search that once failed is not run again, unless it is given more time."""
    limit: float | None = None
    """Seconds of search, if fewer than the timeout."""
    is_final: bool = True
    """If not, the goal will be tried again should this search fail."""
    guesses: tuple[Rendering, ...] = ()
    """Proofs of other goals, to be tried first."""


def _group(subject: Subject, urgent: bool, workers: int | None) -> Group:
    return Group(subject.file, urgent, 1 if subject.is_sticky else workers, subject.is_sticky)


@dataclass(frozen=True, slots=True)
class Pipeline:
    scheduler: Scheduler
    store: Store
    thread: BackgroundThread
    home: Path

    async def ask(self, task: Task, subject: Subject, urgent: bool) -> object:
        """The answer of one task. It raises what the task does."""
        with self.scheduler.serving(_group(subject, urgent, None)) as group:
            return await self.scheduler.call(task, group)

    async def suggest(
        self,
        subject: Subject,
        policy: RequestPolicy,
        listen: Listener = lambda *_: None,
        judge: Judge | None = None,
    ) -> Outcome:
        outcome, options = Outcome(), subject.options
        group = _group(subject, policy.urgent, options.workers)
        group.limit = options.timeout if policy.limit is None else policy.limit
        try:
            with self.scheduler.serving(group):
                race = Race(self.scheduler, group, subject, outcome, listen, judge)
                await self._search(subject, policy, group, race, outcome)
        except PremiseError as error:
            outcome.status, outcome.message, outcome.bad_usage = "error", str(error), True
        except (KernelError, ProblemError) as error:
            if subject.sent is not None and not group.elapsed:
                raise
            outcome.status, outcome.message = "error", f"the goal cannot be translated: {error}"
        except (WorkerError, NoGoal) as error:
            outcome.status, outcome.message = "error", str(error)
        except (AssertionError, LookupError, ValueError, RecursionError) as error:
            log.error("opening a goal failed: %r", error)
            outcome.status, outcome.message = "error", f"internal error ({error!r}); see the log"
        if outcome.seconds is None:
            outcome.seconds = group.elapsed
        return outcome

    async def _search(
        self, subject: Subject, policy: RequestPolicy, group: Group, race: Race, outcome: Outcome
    ) -> None:
        alone = subject if subject.sent is None else replace(subject, place=None)
        opening = await self.scheduler.call(OpeningGoal(alone), group)
        assert isinstance(opening, GoalProfile)
        options = opening.options
        outcome.note(opening.remark)
        outcome.unfinished = opening.unfinished
        proofs, failure = await self._recall(opening, policy)
        guesses = policy.guesses if opening.runs_tactics else ()
        stored, raw = proofs.proofs if proofs else [], []
        if proofs and opening.runs_tactics and options.count == 1 and not proofs.is_polished:
            raw = [proof for proof in stored if proof.is_raw]
        await self._try(subject, [p for p in (*guesses, *stored) if p not in raw], group, race)
        if race.is_done:
            return outcome.conclude(options, ended=False, is_complete=True)
        # A counterexample is found again in a moment, and the kernel then has its say again.
        if failure and failure.timeout >= options.timeout and failure.counterexample is None:
            if len(outcome.accepted) == len(failure.proofs):
                outcome.is_settled = True
                return outcome.conclude(options, failure.ended, is_complete=True)

        may_run = opening.runs_tactics or (subject.sent is not None and subject.place is not None)
        portfolio = stages(opening, may_run)
        if opening.fault and not any(stage.runs_tactics for stage in portfolio):
            raise KernelError(opening.fault)
        ended = await race.run(portfolio, waits_for_tidy=not may_run and options.count == 1)
        if not race.is_done:
            await self._try(subject, raw, group, race)
        if race.failure is not None and ended and not outcome.accepted:
            raise race.failure
        outcome.conclude(options, ended, race.is_complete)
        if race.faulty and not race.is_done:
            outcome.note(f"internal error in {', '.join(sorted(race.faulty))}; see the log")
        is_settled = race.is_done or ended or policy.is_final
        if is_settled and not race.is_done and race.outline:
            await self._outline(subject, race.outline, group, outcome)
        if policy.use_store and is_settled and (race.is_done or not race.faulty):
            await self.thread.run(self._remember, opening, outcome, ended, race.is_done)

    async def _try(
        self, subject: Subject, proofs: Sequence[Rendering], group: Group, race: Race
    ) -> None:
        for proof in proofs:
            if not race.is_done:
                found = await self.scheduler.call(Checking(subject, proof), group)
                if isinstance(found, Found):
                    await race.accept(replace(found, prover="store"), is_counted=False)

    async def _outline(
        self, subject: Subject, outline: Unfinished, group: Group, outcome: Outcome
    ) -> None:
        renderings, outcome.open_goals = outline.renderings, outline.goals
        if subject.sent is not None:
            outcome.outline = Found(renderings)
        elif subject.part is None:
            found = await self.scheduler.call(
                CheckingText(subject, renderings, is_final=False), group
            )
            outcome.outline = found if isinstance(found, Found) else None

    async def _recall(
        self, opening: GoalProfile, policy: RequestPolicy
    ) -> tuple[Record | None, Record | None]:
        def read() -> tuple[Record | None, Record | None]:
            failure = policy.trust_failures and self.store.get("failure", opening.failure_key)
            proofs = self.store.get("outcome", opening.proof_key)
            return Record.from_json(proofs), Record.from_json(failure)

        return await self.thread.run(read) if policy.use_store else (None, None)

    def _remember(self, opening: GoalProfile, outcome: Outcome, ended: bool, is_done: bool) -> None:
        proofs = [found.renderings[0] for found in outcome.accepted]
        options = opening.options
        is_polished = opening.runs_tactics and options.polish > 0
        record = Record(proofs, options.timeout, ended, outcome.counterexample, is_polished)
        if proofs:
            self.store.put("outcome", opening.proof_key, record.to_json())
        if not (proofs and is_done):
            self.store.put("failure", opening.failure_key, record.to_json())
