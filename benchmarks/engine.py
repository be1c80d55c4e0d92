"""`solve` on folders of problems, alone or beside another solver on the same cores."""

from __future__ import annotations

import argparse
import asyncio
import json
import re
import shlex
import statistics
import sys
from dataclasses import dataclass
from pathlib import Path

from benchmarks.harness import LEAN_FILES, fresh_daemon, table
from benchmarks.plotting import plot
from canonical_server.engine.codec import problem_from_json, term_from_json
from protocol_schemas import methods
from protocol_schemas.client import Client
from protocol_schemas.problems import SolveParams
from tests.support.checker import check

SLOW = 0.1
"""Seconds. Ratios are taken over the problems on which the peer needs this long."""
GAME = re.findall(r"^theorem (\w+)", (LEAN_FILES / "Game.lean").read_text("utf-8"), re.MULTILINE)
TUNED_ON = {*GAME[::2], "succ_le_succ"}


@dataclass(frozen=True)
class Run:
    status: str
    seconds: float
    nodes: int = 0

    @property
    def solved(self) -> bool:
        return self.status == "solved"


Runs = dict[Path, Run]


async def ours(client: Client, file: Path, seconds: float, workers: int | None) -> Run:
    problem = json.loads(await asyncio.to_thread(file.read_bytes))
    params = SolveParams(problem=problem, timeout=seconds, workers=workers)
    result = await client.request(methods.SOLVE, params)
    for term in result.terms:
        check(problem_from_json(problem), term_from_json(term))
    return Run(result.status, result.seconds, result.nodes)


async def peer(command: list[str], file: Path, seconds: float, workers: int | None) -> Run:
    flags = ["--timeout", str(seconds), "--json", *(["--workers", str(workers)] if workers else [])]
    pipes = {"stdout": asyncio.subprocess.PIPE, "stderr": asyncio.subprocess.DEVNULL}
    process = await asyncio.create_subprocess_exec(*command, file, *flags, **pipes)
    try:
        record = json.loads((await asyncio.wait_for(process.communicate(), seconds + 5))[0])
    except TimeoutError:
        process.kill()
        await process.wait()
        return Run("error", seconds)
    except ValueError:
        return Run("error", seconds)
    return Run(record["status"], record["seconds"], record["nodes"])


def rate(runs: list[Run]) -> str:
    """Over the runs that timed out."""
    long = [run for run in runs if run.status == "timeout"]
    return (
        f"{sum(r.nodes for r in long) / sum(r.seconds for r in long) / 1000:.0f} k" if long else "-"
    )


def row(name: str, files: list[Path], mine: Runs, theirs: Runs) -> list[object]:
    cells: list[object] = [
        name,
        len(files),
        sum(mine[f].solved for f in files),
        rate([mine[f] for f in files]),
    ]
    if theirs:
        slow = [f for f in files if theirs[f].solved and theirs[f].seconds >= SLOW]
        ratios = [theirs[f].seconds / mine[f].seconds for f in slow]
        cells += [sum(theirs[f].solved for f in files), rate([theirs[f] for f in files])]
        cells.append(sum(theirs[f].solved and not mine[f].solved for f in files))
        cells.append(f"{statistics.geometric_mean(ratios):.1f} ({len(slow)})" if slow else "-")
    return cells


def report(mine: Runs, theirs: Runs) -> str:
    groups = {}
    for file in mine:
        groups.setdefault(file.parent.name, []).append(file)
    groups["game, tuned on"] = [f for f in mine if f.stem in TUNED_ON]
    groups["game, held out"] = [f for f in mine if f.stem in GAME and f.stem not in TUNED_ON]
    header = ["problems", "count", "solved", "nodes/s"]
    if theirs:
        header += ["peer solved", "peer nodes/s", "only the peer", "its time over ours (problems)"]
    return table(
        header, [row(name, files, mine, theirs) for name, files in groups.items() if files]
    )


async def main(arguments: argparse.Namespace, files: list[Path]) -> None:
    mine, theirs = {}, {}
    async with fresh_daemon() as client:
        for file in files:
            mine[file] = await ours(client, file, arguments.timeout, arguments.workers)
            if arguments.peer:
                command = shlex.split(arguments.peer)
                theirs[file] = await peer(command, file, arguments.timeout, arguments.workers)
            print(file.parent.name, file.stem, mine[file], theirs.get(file, ""), file=sys.stderr)
    print(report(mine, theirs))
    if arguments.plot:
        solvers = {"canonical-server": mine} | ({"peer": theirs} if theirs else {})
        seconds = {n: [r.seconds for r in runs.values() if r.solved] for n, runs in solvers.items()}
        plot(arguments.plot, seconds, len(files), arguments.timeout)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path, help="problems, or folders of them")
    parser.add_argument("--timeout", type=float, default=15.0)
    parser.add_argument("--workers", type=int)
    parser.add_argument(
        "--peer", metavar="COMMAND", help="takes and prints what `solve --json` does"
    )
    parser.add_argument("--plot", type=Path, metavar="FILE")
    given = parser.parse_args()
    sys.setrecursionlimit(20_000)
    found = [f for path in given.paths for f in (sorted(path.rglob("*.json")) or [path])]
    asyncio.run(main(given, found))
