"""The holes of Lean files, or twins of their theorems, through the daemon and beside peers."""

from __future__ import annotations

import argparse
import asyncio
import json
import os
import random
import re
import statistics
import sys
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import AsyncExitStack
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks import twins
from benchmarks.ablation import Ablation
from benchmarks.harness import fresh_daemon, prove, table
from benchmarks.peers import ONE_LINE, PeerRun, run_peer
from benchmarks.plotting import plot
from benchmarks.sharing import Sharing
from canonical_server.lean.source.text import read_source
from canonical_server.writing.quality import warts
from protocol_schemas.client import Client, RpcError
from protocol_schemas.files import HoleResult
from protocol_schemas.options import Options, parse_options

LENGTHS = {"1 or 2": range(3), "3 to 5": range(3, 6), "6 or more": range(6, sys.maxsize)}
LIMITS = (1, 5, 20, 60)
_INVARIANT = re.compile(r"have \S+_spec\b")
WARMING = "example (l : List Nat) : l.reverse.length = l.length := sorry -- canonical -tactics"


@dataclass
class Case:
    file: Path
    text: str
    proofs: dict[str, str] = field(default_factory=dict)
    """The authors', by the name of the twin."""
    holes: list[HoleResult] = field(default_factory=list)
    seconds: float = 0.0
    peers: dict[str, PeerRun] = field(default_factory=dict)


def sampled(files: Sequence[Path], size: int, seed: int, lines: range | None = None) -> list[Case]:
    """`lines` are the lengths that the authors' proofs may have."""
    texts = {file: read_source(file) for file in files}
    population = [(file, found) for file, text in texts.items() for found in twins.theorems(text)]
    population = [
        pair for pair in population if lines is None or twins.lines_of(pair[1].proof) in lines
    ]
    chosen: dict[Path, list[twins.Theorem]] = {}
    for file, theorem in random.Random(seed).sample(population, min(size, len(population))):
        chosen.setdefault(file, []).append(theorem)
    return [
        Case(
            file, twins.with_twins(texts[file], own), {t.name + twins.SUFFIX: t.proof for t in own}
        )
        for file, own in sorted(chosen.items())
    ]


async def measure(
    client: Client, case: Case, options: Options, peers: Sequence[str], only_left: bool
) -> None:
    started = time.monotonic()
    try:
        holes = (await prove(client, case.file, text=case.text, options=options)).holes
    except RpcError as error:
        return print(f"{case.file} is left out: {error}", file=sys.stderr)
    case.seconds = time.monotonic() - started
    wanted = [hole for hole in holes if not case.proofs or hole.decl.endswith(twins.SUFFIX)]
    # Twins are cut out by keyword, which garbles a few statements.
    case.holes = [h for h in wanted if not (case.proofs and "Lean gives no goal" in h.message)]
    for hole in case.holes:
        text = hole.suggestions[0].text if hole.suggestions else hole.message[:70]
        print(
            f"{hole.decl} {hole.seconds:.2f} {hole.prover}\n  {text}", file=sys.stderr, flush=True
        )
    given = [hole for hole in case.holes if not (only_left and hole.suggestions)]
    if not given:
        return None
    for peer in peers:
        case.peers[peer] = await run_peer(peer, case.file, case.text, given, options.timeout)


def _length(proof: str) -> int:
    """A twin's hole is a tactic's, so a term there needs an `exact` that its author's lacks."""
    return len(" ".join(proof.split()).removeprefix("exact "))


def report(cases: Sequence[Case], peers: Sequence[str]) -> None:
    def row(name: str, some: Sequence[Case]) -> list[object]:
        holes = [hole for case in some for hole in case.holes]
        ours = sum(bool(hole.suggestions) for hole in holes), sum(case.seconds for case in some)
        runs = ([case.peers[peer] for case in some if case.peers] for peer in peers)
        theirs = ((sum(len(r.solved) for r in run), sum(r.seconds for r in run)) for run in runs)
        return [name, len(holes), *(f"{n} in {s:.0f} s" for n, s in (ours, *theirs))]

    rows = [row(case.file.stem, [case]) for case in cases if len(cases) < 20]
    header = ["file", "goals", "ours", *(peer.replace("|", "\\|") for peer in peers)]
    print(table(header, [*rows, row("all", cases)]))
    pairs = [(case, hole) for case in cases for hole in case.holes]
    print("Left:", *(hole.decl for _, hole in pairs if not hole.suggestions))
    for peer in peers:
        only = (
            h.decl for c, h in pairs if not h.suggestions and h.span.start in c.peers[peer].solved
        )
        print(f"Only by {peer}:", *only)
    outlined = (h.decl for _, h in pairs if h.outline and _INVARIANT.search(h.outline.text))
    print("Outlines with an invariant:", *outlined)
    print("Provers:", dict(Counter(hole.prover for _, hole in pairs if hole.suggestions)))
    shown, rejected = (sum(getattr(h, key) for _, h in pairs) for key in ("candidates", "rejected"))
    print(f"Lean rejected {rejected} of {shown} candidates")
    print("Counterexamples:", *(hole.decl for _, hole in pairs if hole.counterexample))
    texts = [(h.suggestions[0].text, c.proofs.get(h.decl)) for c, h in pairs if h.suggestions]
    median = statistics.median([len(text) for text, _ in texts] or [0])
    print(f"With a wart: {sum(warts(t) > 0 for t, _ in texts)} of {len(texts)}; median {median:g}")
    if known := [(text, proof) for text, proof in texts if proof is not None]:
        shorter = sum(_length(text) <= _length(proof) for text, proof in known)
        long = sum(twins.lines_of(t) > max(3 * twins.lines_of(p), 10) for t, p in known)
        print(f"No longer than the author's: {shorter} of {len(known)}; far longer: {long}")
        print(_by_length(pairs))
    times = [hole.seconds for _, hole in pairs if hole.suggestions]
    print("Proved within:", *(f"{limit} s {sum(t <= limit for t in times)};" for limit in LIMITS))
    print(f"The median proof takes {statistics.median(times or [0]):.2f} s")


def _by_length(pairs: Sequence[tuple[Case, HoleResult]]) -> str:
    known = [(hole, proof) for case, hole in pairs if (proof := case.proofs.get(hole.decl))]
    rows = []
    for name, lines in LENGTHS.items():
        holes = [hole for hole, proof in known if twins.lines_of(proof) in lines]
        rows.append([name, len(holes), sum(bool(hole.suggestions) for hole in holes)])
    return table(["the author's lines", "goals", "proved"], rows)


async def run(cases: Sequence[Case], arguments: argparse.Namespace) -> None:
    options = Options(timeout=arguments.timeout, without=arguments.without)
    options = parse_options(arguments.options, options)
    peers = [ONE_LINE if peer == "line" else peer for peer in arguments.peer]
    workers = "1" if arguments.lanes > 1 else arguments.workers
    waiting = sorted(cases, key=lambda case: case.text.count("sorry"))
    ablation, sharing = (
        Ablation(int(workers or os.cpu_count() or 1), arguments.ablate == "all"),
        Sharing(),
    )

    async def lane(client: Client) -> None:
        # The helper is compiled and the library indexed once for each toolchain, not for each file.
        await prove(client, cases[0].file.with_name("Warming.lean"), text=WARMING)
        while waiting:
            await measure(client, case := waiting.pop(), options, peers, arguments.left)
            if arguments.ablate:
                await ablation.add(client, case.file, case.text, case.holes, options)
            if arguments.alone:
                await sharing.add(client, case.file, case.text, case.holes, options)

    async with AsyncExitStack() as stack:
        flags = ["--workers", workers] if workers else []
        daemons = (fresh_daemon(*flags, is_installed=True) for _ in range(arguments.lanes))
        await asyncio.gather(*[lane(await stack.enter_async_context(d)) for d in daemons])
    report([case for case in cases if case.holes], peers)
    if arguments.ablate:
        print(ablation.table())
    if arguments.alone:
        print(sharing)
    if arguments.plot:
        seconds = {"canonical-server": [h.seconds for c in cases for h in c.holes if h.suggestions]}
        for name, peer in zip(arguments.peer, peers, strict=True):
            seconds[name] = [s for c in cases if c.peers for s in c.peers[peer].solved.values()]
        plot(arguments.plot, seconds, sum(len(case.holes) for case in cases), options.timeout)
    if arguments.save:
        lines = (json.dumps(h.model_dump(), ensure_ascii=False) for c in cases for h in c.holes)
        await asyncio.to_thread(arguments.save.write_text, "\n".join(lines), "utf-8")


def flags(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seed", type=int, default=2026, help="tune with another")
    parser.add_argument("--timeout", type=float, default=5.0)
    parser.add_argument("--options", default="", help="as in a hole's comment")
    parser.add_argument("--without", action="append", default=[], help="a prover or a strategy")
    parser.add_argument(
        "--ablate",
        nargs="?",
        const="all",
        choices=("all", "provers"),
        help="leave out each of those in turn",
    )
    parser.add_argument("--alone", action="store_true", help="hard goals on one worker, and all")
    parser.add_argument("--peer", action="append", default=[], help="a tactic, or `line`")
    parser.add_argument(
        "--left", action="store_true", help="peers get only the goals that we leave"
    )
    parser.add_argument("--workers")
    parser.add_argument("--lanes", type=int, default=1, help="files at once, with one worker each")
    parser.add_argument("--save", type=Path, help="one record a line")
    parser.add_argument("--plot", type=Path, help="a picture of the goals proved against time")
    return parser


if __name__ == "__main__":
    parser = flags(__doc__)
    parser.add_argument("files", nargs="+", type=lambda name: Path(name).resolve())
    parser.add_argument("--twins", type=int, metavar="N", help="sample this many finished theorems")
    given = parser.parse_args()
    whole = [Case(file, read_source(file)) for file in given.files]
    asyncio.run(run(sampled(given.files, given.twins, given.seed) if given.twins else whole, given))
