"""A request to inhabit an engine-level problem."""

from __future__ import annotations

import asyncio
import contextlib
import time
from collections.abc import Callable
from typing import Any

from canonical_server.workers.jobs import Group, Job, WorkerError
from canonical_server.workers.problems import Inhabiting
from canonical_server.workers.scheduler import Scheduler
from protocol_schemas.base import Status
from protocol_schemas.problems import SolveParams, SolveResult

Json = dict[str, Any]


async def solve(
    scheduler: Scheduler, params: SolveParams, found: Callable[[Json], None]
) -> SolveResult:
    """Raises `ProblemError` if the problem is malformed."""
    started = time.monotonic()
    terms: list[Json] = []
    with scheduler.serving(Group(workers=params.workers)) as group:
        job = scheduler.submit(Job(Inhabiting(params.problem, params.synth), group, is_shared=True))
        scheduler.searches += 1
        with contextlib.suppress(TimeoutError, WorkerError):
            async with asyncio.timeout(params.timeout):
                while len(terms) < params.count:
                    term = await scheduler.next_answer(job)
                    if not isinstance(term, dict):
                        break
                    if term not in terms:
                        terms.append(term)
                        found(term)
    seconds = time.monotonic() - started
    status, message = _verdict(job, params, len(terms))
    return SolveResult(
        status=status,
        seconds=round(seconds, 6),
        attempts=job.attempts,
        nodes=job.nodes,
        terms=terms,
        message=message,
    )


def _verdict(job: Job, params: SolveParams, found: int) -> tuple[Status, str]:
    exhausted = job.is_over and job.is_complete
    if found:
        ending = "there is no other" if exhausted else "the search ended first"
        return "solved", "" if found == params.count else f"{found} of {params.count}; {ending}"
    if job.error is not None:
        return "error", str(job.error)
    if exhausted:
        advice = "" if params.synth else "; with reduction rules, --synth searches more"
        return "exhausted", f"the search space ran out{advice}"
    if job.is_over:
        return "error", "the search was cut short by a rule that loops or a term that is too deep"
    return "timeout", f"time ran out after {params.timeout:g} s; allow more with --timeout"
