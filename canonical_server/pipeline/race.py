"""The stages of a portfolio, running side by side on one goal."""

from __future__ import annotations

import logging
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import replace

from canonical_server.engine.syntax import ProblemError
from canonical_server.kernel.declarations import KernelError
from canonical_server.lean.errors import SetupError
from canonical_server.learning.timetable import LEADING_SHARE
from canonical_server.pipeline.open_goal import NoGoal
from canonical_server.pipeline.outcomes import Outcome
from canonical_server.pipeline.polishing import seconds_for
from canonical_server.pipeline.portfolio import Stage
from canonical_server.pipeline.subjects import Found, Rejected, Subject, Unfinished
from canonical_server.pipeline.worker_tasks import Searching
from canonical_server.provers.interface import Disproof, Headway
from canonical_server.workers.jobs import Group, Job, WorkerError
from canonical_server.workers.scheduler import Scheduler
from canonical_server.writing.rendering import Rendering

Judge = Callable[[Sequence[Rendering]], Awaitable[Rendering | None]]
"""A client's Lean: it gives the first way to write one proof that it accepts."""
Listener = Callable[[Found, Found | None], None]
"""Gets each accepted proof, and the one that it is a better form of."""

REJECTION_SECONDS = 0.05
"""What a rejected candidate costs of the timeout. An accepted one costs nothing."""

log = logging.getLogger(__name__)


class Race:
    def __init__(
        self,
        scheduler: Scheduler,
        group: Group,
        subject: Subject,
        outcome: Outcome,
        listen: Listener,
        judge: Judge | None,
    ) -> None:
        self._scheduler, self._group, self._subject = scheduler, group, subject
        self._outcome, self._listen, self._judge = outcome, listen, judge
        self._jobs: dict[Job, Stage] = {}
        self._led = 0.0
        """The seconds of the leading stages that have ended."""
        self.is_complete = True
        self.outline: Unfinished | None = None
        self.failure: Exception | None = None
        """Of workers, or of Lean."""
        self.faulty: set[str] = set()
        """The stages that a fault of ours has ended."""

    @property
    def is_done(self) -> bool:
        outcome = self._outcome
        has_enough = len(outcome.accepted) >= self._subject.options.count
        return has_enough or outcome.counterexample is not None

    async def run(self, stages: Sequence[Stage], waits_for_tidy: bool) -> bool:
        """True if every stage ended before enough was found, and before the time did. With
        `waits_for_tidy`, a term of bare recursors leaves the others time to find a better one."""
        group, later = self._group, list(stages)
        while (self._jobs or later) and group.elapsed < group.limit:
            for stage in list(later):
                if not self._jobs or self._may_join(stage):
                    later.remove(stage)
                    self._start(stage)
            group.news.clear()
            self._scheduler.wake()
            if not any(job.answers or job.is_over for job in self._jobs):
                await group.news.wait()
            for job in list(self._jobs):
                await self._hear(job, waits_for_tidy)
            if self.is_done and not (waits_for_tidy and self._jobs):
                later = []
        has_ended = not (self.is_done or self._jobs or later)
        self._end(list(self._jobs))
        return has_ended

    def _may_join(self, stage: Stage) -> bool:
        elapsed = self._group.elapsed
        leading = [job for job, other in self._jobs.items() if other.leads]
        if stage.start > elapsed:
            return False
        if not leading or stage.leads or stage.weight >= max(job.weight for job in leading):
            return True
        if any(not job.slices for job in self._jobs):
            return False
        return self._led + sum(job.seconds for job in leading) >= LEADING_SHARE * elapsed

    def _start(self, stage: Stage) -> None:
        subject = self._subject
        if subject.sent is not None:
            place = subject.place if stage.runs_tactics else None
            subject = replace(subject, place=place, key=subject.key + "file" * bool(place))
        job = Job(Searching(subject, stage.prover), self._group, stage.weight, stage.is_shared)
        self._scheduler.searches += 1
        self._jobs[self._scheduler.submit(job)] = stage

    def _end(self, jobs: Sequence[Job]) -> None:
        for job in jobs:
            self._scheduler.release(job)
            stage = self._jobs.pop(job)
            self._outcome.refinements += job.nodes
            self._led += job.seconds * stage.leads
            log.debug("%s had %.3f s in %d slices", stage.name, job.seconds, job.slices)

    async def _hear(self, job: Job, waits_for_tidy: bool) -> None:
        while job.answers and job in self._jobs:
            match job.answers.popleft():
                case Rejected():
                    self._reject()
                case Unfinished() as unfinished:
                    if unfinished.states_lemma or not (self.outline and self.outline.states_lemma):
                        self.outline = unfinished
                case Headway() as headway:
                    self._outcome.note_headway(headway, self._group.elapsed)
                case Disproof(values) if not self._outcome.accepted:
                    self._outcome.counterexample = values
                    self._end(list(self._jobs))
                case Found() as found if not (found.is_improving and self._judge):
                    await self.accept(replace(found, prover=self._jobs[job].name))
                    if self.is_done:
                        self._wind_down(job, found, waits_for_tidy)
                case Found() as found:
                    self._group.limit += self._subject.options.polish
                    self._end([other for other in self._jobs if other is not job])
        if job.is_over and job in self._jobs:
            self._note_error(self._jobs[job], job.error)
            self._end([job])
            self.is_complete &= job.is_complete

    def _wind_down(self, job: Job, found: Found, waits_for_tidy: bool) -> None:
        outcome, group = self._outcome, self._group
        if outcome.seconds is None:
            outcome.seconds = group.elapsed
            # The last step of the polishing may begin just before its time is over.
            options = self._subject.options
            group.limit = group.elapsed + options.polish
            if found.is_improving:
                group.limit += seconds_for(found.renderings[0], options, group.elapsed)
        if found.is_improving:
            self._end([other for other in self._jobs if other is not job])
        elif not (waits_for_tidy and outcome.accepted and outcome.accepted[0].renderings[0].is_raw):
            self._end(list(self._jobs))

    def _note_error(self, stage: Stage, error: Exception | None) -> None:
        """A stage may fail without failing the goal."""
        if isinstance(error, (WorkerError, SetupError)):
            self.failure = error
        elif isinstance(error, (KernelError, ProblemError, RecursionError, NoGoal)):
            log.debug("a stage is dropped: %r", error)
        elif error is not None:
            log.error("the stage %s failed: %r", stage.name, error)
            self.faulty.add(stage.name)

    def _reject(self) -> None:
        self._outcome.candidates += 1
        self._outcome.rejected += 1
        self._group.elapsed += REJECTION_SECONDS

    async def accept(self, found: Found, is_counted: bool = True) -> None:
        accepted = self._outcome.accepted
        if any(old.renderings[0] in found.renderings for old in accepted):
            return
        replaced = accepted[0] if self.is_done and len(accepted) == 1 else None
        if self.is_done and (replaced is None or found.cost >= replaced.cost or self._judge):
            return
        if self._judge is not None:
            self._group.is_paused = True
            chosen = await self._judge(found.renderings)
            self._group.is_paused = False
            if chosen is None:
                return self._reject()
            found = replace(found, renderings=(chosen,))
        if replaced is None:
            self._outcome.candidates += is_counted
            accepted.append(found)
        else:
            accepted[0] = found
        self._listen(found, replaced)
