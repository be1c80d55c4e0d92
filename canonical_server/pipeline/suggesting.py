"""From a goal to proofs that Lean accepts. Every front door comes through here."""

from __future__ import annotations

import asyncio
import json
import logging
from dataclasses import dataclass
from pathlib import Path

from canonical_server.engine.syntax import ProblemError
from canonical_server.kernel.declarations import KernelError
from canonical_server.kernel.goal import Goal
from canonical_server.pipeline.judging import Checker, Judge
from canonical_server.pipeline.outcomes import Outcome, Record
from canonical_server.pipeline.portfolio import stages
from canonical_server.pipeline.race import Race, Tools
from canonical_server.store.database import Store
from canonical_server.translate.premises import PremiseError, resolve_premise
from canonical_server.translate.strategy import Strategy
from canonical_server.workers.jobs import WorkerError
from protocol_schemas.options import Options

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class RequestPolicy:
    urgent: bool = False
    """Somebody sits waiting."""
    use_store: bool = True
    trust_failures: bool = False
    """A search that once failed is not run again, unless it is given more time."""
    lanes: asyncio.Semaphore | None = None
    """Goals take turns at searching a library, or each would get but a part of the one thread."""


@dataclass(frozen=True, slots=True)
class Pipeline:
    tools: Tools
    store: Store
    debug_folder: Path

    async def suggest(
        self, goal: Goal, options: Options, judge: Judge, manner: RequestPolicy
    ) -> Outcome:
        bench = Checker(judge, options.count)
        outcome = bench.outcome
        try:
            await self._search(goal, options, bench, manner)
        except PremiseError as error:
            outcome.status, outcome.message, outcome.bad_usage = "error", str(error), True
        except (KernelError, ProblemError) as error:
            outcome.status, outcome.message = "error", f"the goal cannot be translated: {error}"
        except WorkerError as error:
            outcome.status, outcome.message = "error", str(error)
        except (AssertionError, LookupError, ValueError) as error:
            log.exception("translation failed")
            outcome.status, outcome.message = "error", f"internal error ({error!r}); see the log"
        outcome.seconds = bench.elapsed
        return outcome

    async def _search(
        self, goal: Goal, options: Options, bench: Checker, manner: RequestPolicy
    ) -> None:
        think, outcome = self.tools.thinker.run, bench.outcome
        premises, options = await think(_resolve, goal, options)
        race = Race(self.tools, goal, premises, options, bench, manner.urgent, manner.lanes)
        first, *later = stages(options, bool(premises), goal.has_tactics)
        assert isinstance(first.strategy, Strategy)
        posed = await think(race.pose, first.strategy, premises)
        if options.debug:
            path = self.debug_folder / f"{posed.digest[:12]}.json"
            path.parent.mkdir(exist_ok=True)
            path.write_text(json.dumps(posed.problem), encoding="utf-8")
            outcome.note(f"the problem is saved as {path}")

        # The problem holds all that the goal rests on, and Lean checks a stored proof again.
        switches = options.model_dump(exclude={"timeout", "workers", "debug", "premises"})
        key = f"{posed.digest} {goal.scope.declaration} {premises} {switches}"
        stored = await think(self.store.get, "outcome", key) if manner.use_store else None
        if record := Record.from_json(stored):
            for proof in record.proofs:
                await bench.offer([proof], counted=False)
            holds = len(outcome.accepted) == len(record.proofs)
            if bench.is_done or (
                manner.trust_failures and holds and record.timeout >= options.timeout
            ):
                return outcome.conclude(options, record.ended, is_complete=True)

        ended = await race.run(
            posed, [stage for stage in later if stage.is_useful(posed.translation)]
        )
        outcome.conclude(options, ended, race.is_complete)
        if race.lacks_lemmas and not outcome.accepted:
            outcome.note("the imports' lemmas are still being indexed, so try again")
        elif manner.use_store:
            record = Record(outcome.accepted, options.timeout, ended)
            await think(self.store.put, "outcome", key, record.to_json())


def _resolve(goal: Goal, options: Options) -> tuple[list[str], Options]:
    premises: dict[str, None] = {}
    for name in options.premises:
        if name == "Pi" and not goal.scope.resolve(goal.env, name):
            options = options.model_copy(update={"pi": True})  # the paper's spelling of `+pi`
        elif found := resolve_premise(goal, name):
            premises[found] = None
    return list(premises), options
