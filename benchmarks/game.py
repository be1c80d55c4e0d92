"""The Natural Number Game by world, or another file of goals, one at a time on all cores."""

from __future__ import annotations

import argparse
import asyncio
import os
import re
import sys
from pathlib import Path

from benchmarks.ablation import Ablation
from benchmarks.harness import LEAN_FILES, fresh_daemon, prove, table
from canonical_server.lean.source.holes import find_holes
from canonical_server.lean.source.outline import Outline
from protocol_schemas.client import Client
from protocol_schemas.files import HoleResult
from protocol_schemas.options import Options

GAME = LEAN_FILES / "Game.lean"
_LIST = re.compile(r"-- canonical \[.*")


async def with_lists(client: Client, file: Path, text: str, seconds: float) -> list[HoleResult]:
    results = []
    for hole in find_holes(Outline(text)):
        options = Options(timeout=seconds, tactics=False, polish=0)
        results += (await prove(client, file, text=text, only=hole.label, options=options)).holes
        print(results[-1].decl, results[-1].status, results[-1].seconds, file=sys.stderr)
    return results


async def without_lists(client: Client, file: Path, text: str, seconds: float) -> list[HoleResult]:
    """Premises are picked from the earlier levels alone. A lemma that rests on `sorry` is never
    picked, so each level keeps the proof that was found for it, if need be with its list."""
    results = []
    for label in [hole.label for hole in find_holes(Outline(text))]:
        (hole,) = [hole for hole in find_holes(Outline(text)) if hole.label == label]
        unhinted = text[: hole.end] + _LIST.sub("", text[hole.end :], count=1)
        options = Options(timeout=seconds, tactics=False, polish=0, library=False)
        (result,) = (await prove(client, file, text=unhinted, only=label, options=options)).holes
        results.append(result)
        print(label, result.status, result.seconds, file=sys.stderr)
        if not result.suggestions:
            (result,) = (await prove(client, file, text=text, only=label, options=options)).holes
        if result.suggestions:
            text = text[: hole.start] + result.suggestions[0].text + text[hole.end :]
    return results


async def main(arguments: argparse.Namespace, text: str) -> None:
    async with fresh_daemon() as client:
        run = without_lists if arguments.no_lists else with_lists
        results = await run(client, arguments.file, text, arguments.timeout)
        if arguments.ablate:
            ablation = Ablation(os.cpu_count() or 1, with_strategies=False)
            options = Options(timeout=arguments.timeout, tactics=False)
            await ablation.add(client, arguments.file, text, results, options)
            print(ablation.table())
    groups: dict[str, list[HoleResult]] = {}
    for result in results:
        headings = re.findall(
            r"/-! ## (?:World: )?(.*) -/",
            text.partition(f"theorem {result.decl.rpartition('.')[2]} ")[0],
        )
        groups.setdefault(headings[-1], []).append(result)
    groups["all"] = results
    solved = [f"{sum(bool(r.suggestions) for r in some)}/{len(some)}" for some in groups.values()]
    seconds = [f"{sum(r.seconds for r in some):.1f}" for some in groups.values()]
    print(table(["", *groups], [["solved", *solved], ["seconds", *seconds]]))
    print("Left:", *(result.decl for result in results if not result.suggestions))
    if arguments.show:
        print(*(f"{r.decl} := {s.text}" for r in results for s in r.suggestions), sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=lambda name: Path(name).resolve(), default=GAME)
    parser.add_argument("--timeout", type=float, default=15.0)
    kinds = parser.add_mutually_exclusive_group()
    kinds.add_argument("--no-lists", action="store_true", help="select among the earlier levels")
    kinds.add_argument("--ablate", action="store_true", help="leave out each stage in turn")
    parser.add_argument("--show", action="store_true", help="print the proofs")
    given = parser.parse_args()
    asyncio.run(main(given, given.file.read_text("utf-8")))
