"""What each prover and strategy adds: the goals that are lost when it is left out.

Only the goals whose proof came from it are searched again, as the others keep theirs.
"""

from __future__ import annotations

import asyncio
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.harness import prove, table
from protocol_schemas.client import Client
from protocol_schemas.files import HoleResult
from protocol_schemas.options import Options


def sources(hole: HoleResult) -> Iterator[str]:
    """As the option `without` names them."""
    if hole.prover not in ("", "store", "tactics"):
        yield hole.prover
    yield from (f"tactics.{strategy}" for strategy in hole.strategies)


@dataclass
class Ablation:
    workers: int
    with_strategies: bool
    goals: int = 0
    used: Counter[str] = field(default_factory=Counter)
    lost: Counter[str] = field(default_factory=Counter)

    async def add(
        self, client: Client, file: Path, text: str, holes: Sequence[HoleResult], options: Options
    ) -> None:
        slots = asyncio.Semaphore(self.workers)

        async def without(name: str, hole: HoleResult) -> None:
            # Alone, a hole has no others that were solved before it.
            update = {"without": [*options.without, name], "polish": 0.0, "workers": 1}
            fewer = options.model_copy(update=update | {"admitted": bool(hole.admitted)})
            async with slots:
                again = await prove(client, file, text=text, within=hole.span, options=fewer)
            self.used[name] += 1
            self.lost[name] += not again.holes[0].suggestions

        self.goals += len(holes)
        pairs = [(name, hole) for hole in holes for name in sources(hole)]
        wanted = (p for p in pairs if self.with_strategies or not p[0].startswith("tactics."))
        await asyncio.gather(*(without(*pair) for pair in wanted))

    def table(self) -> str:
        rows = [[name, self.used[name], self.lost[name]] for name in sorted(self.used)]
        return table(["without", "proofs that used it", f"goals lost, of {self.goals}"], rows)
