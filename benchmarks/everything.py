"""Every benchmark that the given paths allow, one after another, with their tables in one page."""

from __future__ import annotations

import argparse
import shlex
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import LEAN_FILES, ROOT

PEERS = ("--peer", "try?", "--peer", "grind")
Run = tuple[str, list[object]]


def runs(given: argparse.Namespace) -> Iterator[Run]:
    """Each with its heading, and a module of this folder with its arguments."""
    if given.theorems:
        theorems, plot = ["goals", *given.theorems], given.output.with_suffix(".png")
        twins = [*theorems, "--twins", given.twins]
        yield "Real projects", [*twins, *PEERS, "--plot", plot]
        yield "More time", [*theorems, "--twins", 80, "--timeout", 60, "--lanes", 2]
        yield "One goal on all workers", [*twins, "--alone"]
        yield "Without similar proofs", [*twins, "--options=-learned"]
        yield "The cost of a file", ["overhead", *given.theorems[:3]]
    if given.upgrades:
        yield "Repair", ["projects", *given.upgrades, "--flag=--statements"]
    if given.programs:
        yield "Programs", ["goals", *given.programs, "--timeout", 30, "--lanes", 2]
    if given.verified:
        yield "Verified programs", ["programs", *given.verified, "--timeout", 10, "--lanes", 2]
    if given.inductive:
        yield "Inductive problems", ["goals", *given.inductive, "--timeout", 10]
    if given.init:
        yield "Init", ["sweep", given.init, "--size", 150, "--lanes", 2]
        yield "Premise selection", ["selection", given.init.parent, "Init", "--sample", 300]
    if given.problems:
        peer = ["--peer", given.reference] if given.reference else []
        yield "The engine", ["engine", *given.problems, "--timeout", 3, *peer]
    yield "Loops", ["goals", LEAN_FILES / "LoopsUnseen.lean", "--timeout", 10]
    yield "Lemmas", ["goals", LEAN_FILES / "LemmasUnseen.lean", "--timeout", 10]
    yield "Counterexamples", ["refutation", "--seed", 2026, "--count", 50, "--timeout", 2]
    yield "The Natural Number Game", ["game"]
    yield "The Prelude", ["prelude"]
    yield "Seeded breakage", ["repair"]
    yield "Latency", ["latency"]
    yield "Workers", ["scaling"]
    yield "Load", ["load"]
    yield "Memory", ["memory", "--seconds", 30]
    yield "A large library", ["size"]


def main(given: argparse.Namespace) -> int:
    """The page is written after each, so an interrupted run keeps what it has."""
    page, failures = "# Benchmarks\n", 0
    for heading, (module, *arguments) in runs(given):
        if given.only and heading not in given.only:
            continue
        command = ["-m", f"benchmarks.{module}", *map(str, arguments)]
        print(time.strftime("%H:%M:%S"), heading, file=sys.stderr)
        done = subprocess.run(
            [sys.executable, *command], cwd=ROOT, stdout=subprocess.PIPE, text=True, check=False
        )
        page += f"\n## {heading}\n\n`python {shlex.join(command)}`\n\n{done.stdout}"
        if done.returncode:
            page += f"\nIt failed, with status {done.returncode}.\n"
            failures += 1
        given.output.write_text(page, "utf-8")
    return min(failures, 1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)

    def path(name: str) -> Path:
        return Path(name).resolve()

    parser.add_argument("output", type=path, help="the page; the plot goes beside it")
    parser.add_argument("--theorems", nargs="+", type=path, help="finished files of built projects")
    parser.add_argument("--twins", type=int, default=205, help="how many of their theorems")
    parser.add_argument("--upgrades", nargs="+", type=path, help="projects for an older Lean")
    parser.add_argument("--programs", nargs="+", type=path, help="files with `sorry`s about loops")
    parser.add_argument("--verified", nargs="+", type=path, help="finished files about loops")
    parser.add_argument("--inductive", nargs="+", type=path, help="files whose holes need lemmas")
    parser.add_argument("--init", type=path, help="the folder `src/lean/Init` of the toolchain")
    parser.add_argument("--problems", nargs="+", type=path, help="folders of the engine's problems")
    parser.add_argument("--reference", metavar="COMMAND", help="another solver of those")
    parser.add_argument("--only", action="append", default=[], metavar="HEADING")
    sys.exit(main(parser.parse_args()))
