"""Theorems sampled from the toolchain's `Init`, each from earlier declarations, with no hints."""

from __future__ import annotations

import argparse
import asyncio
import json
from collections import Counter
from pathlib import Path

from benchmarks.harness import table
from benchmarks.library import Subject, toolbox
from canonical_server.pipeline.outcomes import Outcome
from protocol_schemas.options import Options


async def main(arguments: argparse.Namespace) -> None:
    options = Options(timeout=arguments.timeout, suggestions=None if arguments.selection else False)
    outcomes: dict[str, Outcome] = {}
    async with toolbox() as box:
        subjects = iter(box.sample(arguments.size, arguments.seed))

        async def one(subject: Subject) -> None:
            outcome = outcomes[subject.name] = await box.attempt(subject, options)
            detail = outcome.accepted[0].term if outcome.accepted else outcome.message[:60]
            print(
                f"{subject.name} {outcome.status} {outcome.seconds:.2f} {detail[:100]}", flush=True
            )

        async def lane() -> None:
            for subject in subjects:
                await one(subject)

        await asyncio.gather(*(lane() for _ in range(arguments.parallel)))
    statuses = Counter(outcome.status for outcome in outcomes.values())
    shown = sum(outcome.candidates for outcome in outcomes.values())
    rejected = sum(outcome.rejected for outcome in outcomes.values())
    share = f"{rejected} of {shown} ({rejected / max(shown, 1):.1%})"
    row = [
        len(outcomes),
        *(statuses[s] for s in ("solved", "timeout", "exhausted", "error")),
        share,
    ]
    print(table(["theorems", "solved", "timeout", "exhausted", "error", "Lean rejected"], [row]))
    print("With a rejection:", *(name for name, outcome in outcomes.items() if outcome.rejected))
    if arguments.save:
        solved = {name: outcome.status == "solved" for name, outcome in outcomes.items()}
        await asyncio.to_thread(arguments.save.write_text, json.dumps(solved))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=500)
    parser.add_argument("--seed", type=int, default=2026, help="tune with another")
    parser.add_argument("--timeout", type=float, default=5.0)
    parser.add_argument("--parallel", type=int, default=1, help="goals that share the cores")
    parser.add_argument("--no-selection", dest="selection", action="store_false")
    parser.add_argument("--save", type=Path, help="which were solved, for `benchmarks.tactics`")
    asyncio.run(main(parser.parse_args()))
