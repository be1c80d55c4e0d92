"""How long easy things take: `solve`, cancelling, the editor, the tactic, and `import Lean`."""

from __future__ import annotations

import argparse
import asyncio
import os
import re
import statistics
import sys
import time
from collections.abc import Awaitable, Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from lsprotocol import types
from pygls.lsp.client import LanguageClient

from benchmarks.harness import COMMAND, ROOT, fresh_daemon, full_lean, percentile, prove, table
from protocol_schemas import methods
from protocol_schemas.base import Params
from protocol_schemas.client import Client
from protocol_schemas.problems import SolveParams
from tests.support.problems import ENDLESS, TRIVIAL

REPEATS = 20
FILLER = "theorem t{0} (a b : Nat) : a + b + {0} = b + a + {0} := by\n  rw [Nat.add_comm a b]\n"
EASY = "theorem easy{0} (p q : Prop) (h : p ∧ q) : q ∧ p := {1}\n"

Rows = list[list[object]]


def row(what: str, seconds: list[float]) -> list[object]:
    return [
        what,
        f"{1000 * statistics.median(seconds):.1f}",
        f"{1000 * percentile(seconds, 1):.1f}",
    ]


async def timed(work: Callable[[], Awaitable[object]]) -> float:
    started = time.perf_counter()
    await work()
    return time.perf_counter() - started


def filler() -> str:
    return "".join(map(FILLER.format, range(100)))


async def engine(client: Client) -> Rows:
    def trivial() -> Awaitable[object]:
        return client.request(methods.SOLVE, SolveParams(problem=TRIVIAL))

    solves = [await timed(trivial) for _ in range(REPEATS + 2)][2:]
    workers = [
        psutil.Process(p) for p in (await client.request(methods.STATUS, Params())).worker_pids
    ]

    async def at_rest() -> None:
        quiet = 0
        while quiet < 3:
            quiet = quiet + 1 if all(w.status() == psutil.STATUS_SLEEPING for w in workers) else 0
            await asyncio.sleep(0.001)

    cancels = []
    for number in range(REPEATS):
        search = asyncio.create_task(client.request(methods.SOLVE, SolveParams(problem=ENDLESS)))
        await asyncio.sleep(0.2 + number / 700)
        search.cancel()
        cancels.append(await timed(at_rest))
    return [
        row("warm `solve` of a trivial problem", solves),
        row("cancel, until workers rest", cancels),
    ]


async def editor(folder: Path) -> Rows:
    client = LanguageClient("benchmark", "1")
    arrivals: asyncio.Queue[float] = asyncio.Queue()

    @client.feature(types.WORKSPACE_APPLY_EDIT)
    def apply(_params: types.ApplyWorkspaceEditParams) -> types.ApplyWorkspaceEditResult:
        arrivals.put_nowait(time.perf_counter())
        return types.ApplyWorkspaceEditResult(True)

    await client.start_io(*COMMAND, "lsp")
    await client.initialize_async(types.InitializeParams(types.ClientCapabilities()))
    uri = (folder / "Edited.lean").as_uri()
    item = types.TextDocumentItem(uri, "lean4", 0, filler() + EASY.format("", "sorry"))
    client.text_document_did_open(types.DidOpenTextDocumentParams(item))
    place = types.Range(types.Position(200, 0), types.Position(200, 0))
    listing = types.CodeActionParams(
        types.TextDocumentIdentifier(uri), place, types.CodeActionContext([])
    )
    lists: list[float] = []
    edits: dict[float, list[float]] = {0.0: [], 1.0: []}
    for version in range(1, REPEATS + 3):
        # Each is a new text and a new goal, so that no stored proof is used.
        goal = EASY.format(version, "sorry").replace("(h :", f"(n : Fin {version}) (h :")
        change = types.TextDocumentContentChangeWholeDocument(filler() + goal)
        document = types.VersionedTextDocumentIdentifier(version=version, uri=uri)
        client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))
        started = time.perf_counter()
        action = (await client.text_document_code_action_async(listing))[0]
        lists.append(time.perf_counter() - started)
        await asyncio.sleep(pause := float(version % 2))
        started = time.perf_counter()
        await client.workspace_execute_command_async(
            types.ExecuteCommandParams(action.command, action.arguments)
        )
        edits[pause].append(await asyncio.wait_for(arrivals.get(), 300) - started)
        await asyncio.sleep(1.5)  # for the search for a better proof to end
    await client.shutdown_async(None)
    client.exit(None)
    await client.stop()
    return [
        row("editor: actions listed, right after an edit", lists[2:]),
        row("editor: checked edit, invoked 1 s after listing", edits[1.0][1:]),
        row("editor: checked edit, invoked at once", edits[0.0][1:]),
    ]


async def tactic(lean: str) -> Rows:
    package = ROOT / "lean_client"
    build = await asyncio.create_subprocess_exec(
        Path(lean).with_name("lake"), "build", "-q", cwd=package
    )
    await build.wait()
    timer = """open Lean Elab Tactic in
elab "timed " inner:tactic : tactic => do
  let start ← IO.monoNanosNow
  evalTactic inner
  logInfo s!"took {(← IO.monoNanosNow) - start}"
"""
    goals = "".join(EASY.format(number, "by timed canonical") for number in range(REPEATS + 2))
    env = {
        **os.environ,
        "LEAN_PATH": str(package / ".lake" / "build" / "lib" / "lean"),
        "CANONICAL_SERVER": str(Path(sys.executable).with_name("canonical-server")),
    }
    pipes = {"stdin": asyncio.subprocess.PIPE, "stdout": asyncio.subprocess.PIPE}
    process = await asyncio.create_subprocess_exec(
        lean, "--stdin", "-DElab.async=false", env=env, **pipes
    )
    out, _ = await process.communicate(f"import CanonicalClient\n{timer}{filler()}{goals}".encode())
    assert process.returncode == 0, out
    return [row("tactic: round trip", [int(n) / 1e9 for n in re.findall(rb"took (\d+)", out)][2:])]


async def large_import(client: Client, folder: Path) -> Rows:
    """Our own share: reading the imports, translating and searching, without Lean's time."""
    file = folder / "Large.lean"
    elements = ["Nat", "Bool", "Int", "Unit", "Char", "String"]
    hypotheses = ["l = []", "[] = l"]
    goals = [f"(l : List {e}) (h : {h}) : l.length = 0" for h in hypotheses for e in elements]
    text = "import Lean\n" + "".join(
        f"theorem g{n} {g} := sorry -- canonical []\n" for n, g in enumerate(goals)
    )
    cold, *later = [
        (await prove(client, file, text=text, only=f"g{n}")).holes[0].seconds
        for n in range(len(goals))
    ]
    new, warm = later[: len(elements) - 1], later[len(elements) - 1 :]
    selected = "import Lean\nexample (a b : Nat) : a.gcd b = b.gcd a := sorry -- canonical 120"
    assert (await prove(client, file, text=selected)).holes[0].suggestions
    memory = (await client.request(methods.STATUS, Params())).memory
    print(f"Under `import Lean`, with premise selection, the daemon holds {memory >> 20} MB.")
    return [
        row("`import Lean`: a cold goal", [cold]),
        row("`import Lean`: a goal with a new type", new),
        row("`import Lean`: a warm goal", warm),
    ]


async def main() -> None:
    lean = str(full_lean())
    with TemporaryDirectory() as name:
        async with fresh_daemon() as client:
            rows = await engine(client) + await editor(Path(name)) + await tactic(lean)
        async with fresh_daemon() as client:
            rows += await large_import(client, Path(name))
    print(table(["", "median ms", "worst ms"], rows))


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    asyncio.run(main())
