"""The stages of a portfolio, running side by side on one goal."""

from __future__ import annotations

import asyncio
import hashlib
import json
import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from canonical_server.engine.codec import problem_to_json, term_from_json
from canonical_server.engine.syntax import ProblemError
from canonical_server.kernel.declarations import KernelError
from canonical_server.kernel.expr import Expr
from canonical_server.kernel.goal import Goal
from canonical_server.pipeline.judging import Checker
from canonical_server.pipeline.portfolio import MOST_PICKS, Procedure, Stage
from canonical_server.pipeline.thinker import Thinker
from canonical_server.pipeline.turns import Turns
from canonical_server.premises.selection import Selector
from canonical_server.provers.congruence.prover import reason
from canonical_server.provers.rewriting.search import simplify
from canonical_server.translate.cache import TranslationCache
from canonical_server.translate.problem import Translation, translate
from canonical_server.translate.strategy import Strategy
from canonical_server.workers.jobs import Backend, Job
from canonical_server.workers.slices import Json
from canonical_server.writing.rendering import Rendering, render
from protocol_schemas.options import Options

INDEXING_ALLOWANCE, MAX_INDEXING = 0.1, 60.0
"""Seconds of indexing that count against the timeout, and how many more a goal waits for."""
HEAD_START = 0.03
"""Seconds that the first search has to itself, however long its translation took."""
GRACE = 0.8
"""Seconds that a term of bare recursors waits, in case lemmas give one that reads better."""

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Tools:
    backend: Backend
    thinker: Thinker
    cache: TranslationCache
    selector: Selector


@dataclass(frozen=True, slots=True)
class Posed:
    translation: Translation
    problem: Json
    synth: bool
    digest: str


class Race:
    def __init__(
        self,
        tools: Tools,
        goal: Goal,
        premises: list[str],
        options: Options,
        bench: Checker,
        urgent: bool,
        lanes: asyncio.Semaphore | None,
    ) -> None:
        self._tools, self._goal, self._premises = tools, goal, premises
        self._options, self._bench, self._urgent = options, bench, urgent
        self._turns = Turns(tools.thinker, bench.is_free)
        self._jobs: list[Job] = []
        self._begun: set[object] = set()
        self._picking: asyncio.Task[list[str]] | None = None
        self._lanes = lanes if goal.has_tactics else None
        self._has_lane = self._selects = False
        self._writing = 0
        self._held: list[list[Rendering]] = []
        self.is_complete = True
        self.lacks_lemmas = False
        """The imports are being indexed."""
        bench.on_pause = self._pause

    def _pause(self) -> None:
        for job in self._jobs:
            job.interrupt()

    def pose(self, strategy: Strategy, premises: Sequence[str]) -> Posed:
        translation = translate(self._goal, premises, strategy, self._tools.cache)
        problem = problem_to_json(translation.problem)
        digest = hashlib.sha256(json.dumps([problem, strategy.synth]).encode()).hexdigest()
        return Posed(translation, problem, strategy.synth, digest)

    async def run(self, first: Posed, later: list[Stage]) -> bool:
        """Until enough is found. True if every stage ended before that, and before the time did."""
        bench = self._bench
        self._selects = any(stage.picks for stage in later)
        running = {asyncio.create_task(self._search(first, 1.0))}
        alone_until = bench.elapsed + HEAD_START
        try:
            while not bench.is_done and (running or later):
                timeout = self._options.timeout + MAX_INDEXING * self.lacks_lemmas
                if bench.is_free.is_set() and bench.elapsed >= timeout:
                    for renderings in self._held:
                        await bench.offer(renderings)
                    return False
                due = max(later[0].start, alone_until) if later else timeout
                # A new stage would take the thread from an answer that is being written.
                if later and (not running or (due <= bench.elapsed and not self._writing)):
                    if later[0].picks and self._lanes and not self._has_lane:
                        self._has_lane = await bench.queue_for(self._lanes)
                    running.add(asyncio.create_task(self._stage(later.pop(0))))
                    continue
                wait = max(min(due, timeout) - bench.elapsed, 0.005)
                wait = min(wait, 0.1) if self.lacks_lemmas else wait
                ended, running = await asyncio.wait(
                    running, timeout=wait, return_when="FIRST_COMPLETED"
                )
                for task in ended:
                    task.result()
            return not bench.is_done
        finally:
            if self._lanes and self._has_lane:
                self._lanes.release()
            for task in running:
                task.cancel()
            if self._picking is not None:
                self._picking.cancel()
            for job in self._jobs:
                self._tools.backend.release(job)
            await asyncio.gather(*running, return_exceptions=True)

    async def _stage(self, stage: Stage) -> None:
        """Unlike the first, a later stage may fail without failing the goal."""
        try:
            premises = self._premises
            if stage.picks:
                picked = [name for name in await self._pick() if name not in premises]
                premises = [*premises, *picked[: stage.picks]]
            await self._bench.is_free.wait()
            if stage.strategy is Procedure.REASONER:
                if self._is_new(tuple(premises)):
                    await self._follow(reason(self._goal, premises), stage.weight)
            elif stage.strategy is Procedure.SIMPLIFIER:
                await self._simplify(premises, stage.weight)
            elif not stage.picks or premises != self._premises:
                posed = await self._tools.thinker.run(self.pose, stage.strategy, premises)
                await self._search(posed, stage.weight)
        except (KernelError, ProblemError) as error:
            log.debug("a strategy is dropped: %s", error, exc_info=error)
            self.is_complete = False
        except (AssertionError, LookupError, ValueError):
            log.exception("a strategy failed")
            self.is_complete = False

    async def _pick(self) -> list[str]:
        if self._picking is None:
            self._picking = asyncio.create_task(self._pick_once())
        return await asyncio.shield(self._picking)

    async def _pick_once(self) -> list[str]:
        """Indexing a library is not the goal's fault, so the goal gets that time back."""
        selector, imports, started = (
            self._tools.selector,
            self._options.library,
            self._bench.elapsed,
        )
        self.lacks_lemmas = True
        await selector.imported(self._goal, imports)
        self.lacks_lemmas = False
        self._bench.excuse(max(self._bench.elapsed - started - INDEXING_ALLOWANCE, 0.0))
        return await selector.pick(self._goal, MOST_PICKS, imports)

    def _is_new(self, key: object) -> bool:
        is_new = key not in self._begun
        self._begun.add(key)
        return is_new

    async def _search(self, posed: Posed, weight: float) -> None:
        if not self._is_new(posed.digest):
            return
        workers = self._options.workers
        job = Job(
            posed.problem, synth=posed.synth, weight=weight, urgent=self._urgent, workers=workers
        )
        self._jobs.append(job)
        while not self._bench.is_done and (job.answers or not job.is_over):
            await self._bench.is_free.wait()
            await self._tools.backend.advance(job, self._options.timeout)
            if job.answers:
                answer = job.answers.popleft()
                await self._offer(lambda: posed.translation.read(term_from_json(answer)))  # noqa: B023
        self._tools.backend.release(job)
        self.is_complete &= not job.gave_up
        if job.error is not None:
            raise job.error

    async def _simplify(self, ranked: list[str], weight: float) -> None:
        if ranked:
            lemmas = await self._tools.selector.for_rewriting(
                self._goal, ranked, self._options.library
            )
            await self._follow(simplify(self._goal, lemmas), weight)

    async def _follow(self, attempt: Iterator[Expr | None], weight: float) -> None:
        if (proof := await self._turns.follow(attempt, weight)) is not None:
            await self._offer(lambda: proof)

    async def _write(self, term: Callable[[], Expr]) -> list[Rendering]:
        self._writing += 1
        try:
            return await self._tools.thinker.run(lambda: render(self._goal, term(), self._premises))
        finally:
            self._writing -= 1

    async def _offer(self, term: Callable[[], Expr]) -> None:
        try:
            renderings = await self._write(term)
        except KernelError as error:
            log.debug("a term cannot be written: %s", error, exc_info=error)
        except (AssertionError, LookupError, ValueError):
            log.exception("printing failed")
        else:
            if self._selects and self._goal.has_tactics and renderings and renderings[0].is_raw:
                self._held.append(renderings)
                await asyncio.sleep(GRACE)
            await self._bench.offer(renderings)
