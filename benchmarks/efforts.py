"""Recording what the search over proof states tries on a goal, and what of it ends in a proof."""

from __future__ import annotations

import asyncio
import gc
import os
import random
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from canonical_server.daemon.home import Home
from canonical_server.daemon.workspace import Workspace
from canonical_server.lean.errors import SetupError
from canonical_server.lean.source.holes import find_holes
from canonical_server.learning.prices import MoveKind, Traits
from canonical_server.learning.pricing import Prices, Setting
from canonical_server.pipeline.background import BackgroundThread
from canonical_server.pipeline.document import Document
from canonical_server.pipeline.open_goal import NoGoal, open_goal
from canonical_server.pipeline.subjects import Place, Subject
from canonical_server.provers.interface import Problem
from canonical_server.provers.tactics.choosing import Chooser
from canonical_server.provers.tactics.graph import Branch, Subgoal
from canonical_server.provers.tactics.moves import Family, Move
from canonical_server.provers.tactics.search import Effort, TacticSearch
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import Tactic
from canonical_server.workers.tasks import Context
from canonical_server.workers.worker import GC_THRESHOLDS
from protocol_schemas.options import Options

NOISE = 0.2
"""Each goal gets prices this far from the present ones, so that other orders are seen."""

Record = dict[str, Any]


def _described(kind: MoveKind, traits: Traits, setting: Setting | None) -> list[object]:
    return [kind.name, {t.name: round(float(n), 3) for t, n in traits.items() if n}, setting]


def _tactics(move: Move) -> set[Tactic]:
    return {move.tactic, move.with_rest.tactic} if move.with_rest else {move.tactic}


class Recorder:
    def __init__(self) -> None:
        self._started = time.monotonic()
        self._efforts: list[tuple[Effort, float, list[int]]] = []
        self._places: dict[tuple[Branch, Subgoal | None], int] = {}
        self._tolls: list[object] = []

    def __call__(self, effort: Effort) -> None:
        way = [self._place(b) for b in effort.way if b.move.kind is not MoveKind.SAFE]
        self._efforts.append((effort, time.monotonic() - self._started - effort.seconds, way))

    def _place(self, branch: Branch) -> int:
        if (branch, branch.turn) not in self._places:
            self._places[branch, branch.turn] = len(self._tolls)
            self._tolls.append(_described(branch.move.kind, branch.traits, branch.goal.setting))
        return self._places[branch, branch.turn]

    def record(self, proof: Script | None) -> Record:
        needed = {step.state.key for step in proof.steps()} if proof else set()
        winners = {
            e.goal: e.move.tactic
            for e, _, _ in self._efforts
            if isinstance(e.move, Move) and e.branch and e.goal.proof
            if e.branch.move.tactic == e.goal.proof.tactic
        }
        rows = []
        for effort, elapsed, way in self._efforts:
            goal, move = effort.goal, effort.move
            moves = effort.listed if isinstance(move, Family) else [move] * bool(effort.branch)
            proves = any(winners.get(goal) in _tactics(one) for one in moves)
            if move.kind is not MoveKind.SAFE:
                leads_on = bool(effort.listed or (effort.branch and effort.branch.cases))
                rows.append(
                    {
                        "move": _described(move.kind, effort.traits, goal.setting),
                        "way": way,
                        "seconds": round(effort.seconds, 4),
                        "elapsed": round(elapsed, 3),
                        "leads_on": leads_on,
                        "proves": proves,
                        "is_needed": proves and goal.state.key in needed,
                    }
                )
        return {"is_proved": proof is not None, "tolls": self._tolls, "efforts": rows}


def _shaken(corrections: Mapping[str, float], rng: random.Random) -> Prices:
    names = (f"{side} {kind.name}" for side in ("cost", "toll") for kind in MoveKind)
    return Prices(
        {**corrections, **{n: corrections.get(n, 0) + rng.gauss(0, NOISE) for n in names}}
    )


def _searched(problem: Problem, prices: Prices) -> Record:
    assert problem.states is not None
    assert problem.root is not None
    search = TacticSearch(problem.runner, Chooser(problem), prices=prices)
    search.observer = recorder = Recorder()
    root = problem.states.named(problem.root)
    for budget in search.budgets():
        for _ in search.prove(root, budget):
            if time.monotonic() > problem.host.deadline:
                return recorder.record(search.subgoals[root.key].proof)
    return recorder.record(search.subgoals[root.key].proof)


async def _document(file: Path, text: str) -> Document:
    workspace = Workspace(Path(Home().file("build")), BackgroundThread())
    async with workspace.open(file, text, dict(os.environ)) as document:
        return document


def records(
    file: Path, text: str, seconds: float, corrections: Mapping[str, float], seed: int
) -> Iterator[Record]:
    """One for each hole that Lean gives a goal for. The search runs alone, in this process."""
    document, context = asyncio.run(_document(file, text)), Context()
    gc.set_threshold(*GC_THRESHOLDS)
    rng = random.Random(f"{file.name} {seed}")
    try:
        for hole in find_holes(document.outline):
            subject = Subject(Path(Home().folder), Options(), Place(document.source, hole.start))
            try:
                problem = open_goal(context, subject).problem
                problem.selector.imported(problem.goal)
                context.deadline = time.monotonic() + seconds
                yield _searched(problem, _shaken(corrections, rng))
            except (NoGoal, SetupError):
                continue
    finally:
        for resource in context.resources.values():
            resource.close()
