"""A request to inhabit an engine-level problem."""

from __future__ import annotations

import time
from collections.abc import Callable

from canonical_server.workers.jobs import Backend, Job, WorkerError
from canonical_server.workers.slices import Json
from protocol_schemas.base import Status
from protocol_schemas.problems import SolveParams, SolveResult


async def solve(
    backend: Backend, params: SolveParams, found: Callable[[Json], None]
) -> SolveResult:
    """Raises `ProblemError` if the problem is malformed."""
    started = time.monotonic()
    job = Job(params.problem, synth=params.synth, workers=params.workers)
    terms: list[Json] = []
    try:
        while len(terms) < params.count:
            left = params.timeout - (time.monotonic() - started)
            if job.answers:
                terms.append(job.answers.popleft())
                found(terms[-1])
            elif job.is_over or left <= 0:
                break
            else:
                await backend.advance(job, left)
    finally:
        backend.release(job)
    seconds = time.monotonic() - started
    if job.error is not None and not isinstance(job.error, WorkerError):
        raise job.error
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
    if found:
        ending = "there is no other" if job.exhausted else "the search ended first"
        return "solved", "" if found == params.count else f"{found} of {params.count}; {ending}"
    if job.error is not None:
        return "error", str(job.error)
    if job.exhausted:
        advice = "" if params.synth else "; with reduction rules, --synth searches more"
        return "exhausted", f"the search space ran out{advice}"
    if job.gave_up:
        return "error", "the search was cut short by a rule that loops or a term that is too deep"
    return "timeout", f"time ran out after {params.timeout:g} s; allow more with --timeout"
