"""How work spreads over workers, what the daemon does meanwhile, and what a step of Lean costs."""

from __future__ import annotations

import asyncio
import statistics
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from benchmarks.harness import fresh_daemon, percentile, prove, table
from canonical_server.daemon import access
from canonical_server.daemon.home import Home
from canonical_server.daemon.workspace import Workspace
from canonical_server.lean.processes import run
from canonical_server.lean.source.text import Edit
from canonical_server.pipeline.background import BackgroundThread
from canonical_server.pipeline.open_goal import open_goal
from canonical_server.pipeline.subjects import Place, Subject
from canonical_server.workers.tasks import Context
from protocol_schemas.base import Params
from protocol_schemas.methods import STATUS
from protocol_schemas.options import Options

HOLES = 40
SHAPES = (
    "(l : List Nat) : (l.map (· + {n})).reverse.length + {n} = {n} + (l ++ []).length",
    "(l m : List Nat) : (l ++ m).foldr (· + ·) {n} = l.foldr (· + ·) (m.foldr (· + ·) {n})",
    "(l : List Nat) : l.foldl (fun a _ => a + 1) {n} = l.length + {n}",
    "(l : List Nat) : (l.filter (· > {n})).length ≤ (l.map (· * {n})).length",
    "(l : List Nat) : (l.take {n} ++ l.drop {n}).reverse.reverse = l",
)
LEAF = "example (x y : Nat) (h : 2 * x + {n} = 2 * y) : False := sorry\n"


def holes(first: int) -> str:
    shapes = (SHAPES[n % len(SHAPES)].format(n=first + n) for n in range(HOLES))
    return "".join(f"example {shape} := sorry\n" for shape in shapes)


async def spread(file: Path, workers: int) -> list[object]:
    async with fresh_daemon("--workers", str(workers)) as client:
        await prove(client, file.with_name("Warming.lean"), text=holes(100))
        daemon = psutil.Process((await client.request(STATUS, Params())).pid)
        started, busy, waits = time.monotonic(), sum(daemon.cpu_times()[:2]), []
        proving = asyncio.create_task(prove(client, file, text=holes(2)))
        while not proving.done():
            asked = time.monotonic()
            await client.request(STATUS, Params())
            waits.append(time.monotonic() - asked)
            await asyncio.sleep(0.02)
        seconds = time.monotonic() - started
        share = (sum(daemon.cpu_times()[:2]) - busy) / seconds
        solved = sum(bool(hole.suggestions) for hole in proving.result().holes)
        leaves = []
        for n in range(1, 22, 2):
            asked = time.monotonic()
            (hole,) = (await prove(client, file, text=LEAF.format(n=n))).holes
            leaves += [time.monotonic() - asked] if hole.suggestions else []
        status, leaf = 1000 * percentile(waits, 0.99), 1000 * statistics.median(leaves)
        return [workers, solved, f"{seconds:.1f}", f"{share:.0%}", f"{status:.0f}", f"{leaf:.0f}"]


async def steps(file: Path) -> list[list[object]]:
    """The same cheap tactic, made a new text each time, in each of the ways to have Lean run it."""
    text, thread = LEAF.format(n=1).replace("sorry", "by sorry"), BackgroundThread()
    home, at = Path(Home().folder), text.index("sorry")
    workspace, context = Workspace(home / "build", thread), Context()
    async with workspace.open(file, text, access.lean_environment()) as document:
        subject = Subject(home, Options(), Place(document.source, at))
        problem = (await thread.run(open_goal, context, subject)).problem

        async def by_helper(tactic: str) -> None:
            problem.states.run(problem.root, tactic, 60)

        async def by_server(tactic: str) -> None:
            await document.errors([Edit(at, at + len("sorry"), tactic)])

        async def by_process(tactic: str) -> None:
            setup = document.setup
            await run(
                [*setup.command, "--stdin"], setup.root, setup.env, text.replace("sorry", tactic)
            )

        rows = []
        for name, way, count in (
            ("helper", by_helper, 300),
            ("server", by_server, 40),
            ("process", by_process, 8),
        ):
            await way("skip")
            started = time.monotonic()
            for number in range(count):
                await way(f"(have h{number} := h; omega)")
            rows.append([name, f"{count / (time.monotonic() - started):.0f}"])
    await workspace.close()
    for resource in context.resources.values():
        resource.close()
    thread.close()
    return rows


async def main() -> None:
    with TemporaryDirectory(prefix="canonical-bench-") as folder:
        file = Path(folder, "Holes.lean")
        header = [
            "workers",
            f"solved of {HOLES}",
            "seconds",
            "daemon busy",
            "status p99 ms",
            "leaf ms",
        ]
        print(table(header, [await spread(file, workers) for workers in (1, 2)]))
        async with fresh_daemon():
            print(table(["a step by", "steps a second"], await steps(file)))


if __name__ == "__main__":
    asyncio.run(main())
