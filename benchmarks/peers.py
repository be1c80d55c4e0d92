"""Lean's own tactics on the holes of a file, each with a time limit."""

from __future__ import annotations

import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from canonical_server.daemon import access
from canonical_server.daemon.home import Home
from canonical_server.daemon.workspace import Workspace
from canonical_server.lean.processes import LEAN_SECONDS
from canonical_server.lean.session.helper_process import HelperLost
from canonical_server.lean.session.states import Step
from canonical_server.pipeline.background import BackgroundThread
from canonical_server.pipeline.open_goal import NoGoal, OpenGoal
from canonical_server.pipeline.resources import Resources
from canonical_server.pipeline.subjects import Place, Source, Subject
from canonical_server.workers.tasks import Context
from protocol_schemas.files import HoleResult
from protocol_schemas.options import Options

ONE_LINE = "first | rfl | omega | decide | (simp_all; done) | grind"
WARMING = "have (a b : Nat) : a + b + a = a + (b + a) := by exact?"
"""The first search builds Lean's index of the library, which may take longer than a goal has."""


@dataclass
class PeerRun:
    solved: dict[int, float] = field(default_factory=dict)
    """The seconds that it took, by the offset of the hole."""
    seconds: float = 0.0
    steps: int = 0


async def run_peer(
    tactic: str, file: Path, text: str, holes: Sequence[HoleResult], seconds: float
) -> PeerRun:
    thread, home = BackgroundThread(), Path(Home().folder)
    workspace = Workspace(home / "build", thread)
    async with workspace.open(file, text, access.lean_environment()) as document:
        run = await thread.run(_run, tactic, document.source, holes, seconds, home)
    await workspace.close()
    thread.close()
    return run


def _run(
    tactic: str, source: Source, holes: Collection[HoleResult], seconds: float, home: Path
) -> PeerRun:
    """As for us, a proof may use the theorems that this run has proved, and no other `sorry`."""
    run, proved, started = PeerRun(), set(), time.monotonic()
    resources = Resources(home)
    for hole in holes:
        subject = Subject(home, Options(), Place(source, hole.span.start), proved=frozenset(proved))
        try:
            goal = OpenGoal(resources, Context(), subject)
            states, roots = goal.hole.state.states, goal.hole.state.roots
            if states and not run.steps and "?" in tactic:
                states.run(roots[0], WARMING, LEAN_SECONDS)
            steps = [states.run(root, tactic, seconds) for root in roots] if states else [None]
        except (NoGoal, HelperLost):
            continue
        run.steps += len(steps)
        permits = goal.problem.allowance.permits
        if all(isinstance(s, Step) and not s.states and permits(s.basis) for s in steps):
            run.solved[hole.span.start] = sum(step.seconds for step in steps)
            proved.add(hole.decl)
        goal.close()
    resources.close()
    run.seconds = time.monotonic() - started
    return run
