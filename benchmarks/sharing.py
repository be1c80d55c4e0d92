"""How much sooner all workers end one hard goal than one worker does."""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.harness import prove
from protocol_schemas.client import Client
from protocol_schemas.files import HoleResult
from protocol_schemas.options import Options

HARD_SECONDS = 1.0
"""A goal that took longer to prove is searched twice more, alone."""


@dataclass
class Sharing:
    pairs: list[tuple[float, float]] = field(default_factory=list)
    """The seconds of search on one worker, and on all."""

    async def add(
        self, client: Client, file: Path, text: str, holes: Sequence[HoleResult], options: Options
    ) -> None:
        async def seconds(hole: HoleResult, workers: int | None) -> float:
            # Leaving out a prover that does not exist keeps the stored proof from being used.
            update = {"without": [f"run {workers}"], "polish": 0.0, "workers": workers}
            alone = options.model_copy(update=update | {"admitted": bool(hole.admitted)})
            again = await prove(client, file, text=text, within=hole.span, options=alone)
            return again.holes[0].seconds

        for hole in holes:
            if hole.suggestions and hole.seconds > HARD_SECONDS:
                # The second search finds more in Lean's caches, so each side goes first in turn.
                order = (None, 1) if len(self.pairs) % 2 else (1, None)
                taken = {workers: await seconds(hole, workers) for workers in order}
                self.pairs.append((taken[1], taken[None]))

    def __str__(self) -> str:
        one, every = (sum(pair[at] for pair in self.pairs) for at in (0, 1))
        median = statistics.median([b / a for a, b in self.pairs if a] or [0])
        return (
            f"{len(self.pairs)} hard goals alone: {one:.1f} s on one worker, {every:.1f} s on all; "
            f"the median ratio is {median:.2f}"
        )
