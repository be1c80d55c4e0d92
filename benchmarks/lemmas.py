"""How many of a file's true theorems are proved, one at a time, and by which prover."""

from __future__ import annotations

import argparse
import asyncio
import re
from collections import Counter
from collections.abc import AsyncIterator
from pathlib import Path

from benchmarks.harness import LEAN_FILES, fresh_daemon, percentile, prove, table
from canonical_server.lean.source.holes import find_holes
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.text import read_source
from protocol_schemas.files import HoleResult


def absolute(path: str) -> Path:
    return Path(path).resolve()


async def results(file: Path, only: str, **options: object) -> AsyncIterator[HoleResult]:
    """From a new daemon, of the holes whose declaration's name has a match of `only`."""
    outline = Outline(read_source(file))
    async with fresh_daemon() as client:
        for hole in find_holes(outline):
            if re.search(only, hole.label):
                within = {"start": hole.start, "end": hole.end}
                answer = await prove(client, file, within=within, options=options)
                for result in answer.holes:
                    yield result


async def main(arguments: argparse.Namespace) -> None:
    rows = []
    for file in arguments.files:
        holes = []
        options = {"timeout": arguments.timeout, "without": arguments.without}
        async for hole in results(file, arguments.only, **options):
            holes.append(hole)
            print(hole.decl, hole.status, hole.prover or "", f"{hole.seconds:.2f} s", flush=True)
            if arguments.proofs and hole.suggestions:
                print(hole.suggestions[0].text)
        solved = [hole for hole in holes if hole.status == "solved"]
        provers = Counter(hole.prover for hole in solved)
        median = percentile([hole.seconds for hole in solved] or [0], 0.5)
        refuted = sum(hole.counterexample is not None for hole in holes)
        rows.append(
            [file.name, len(holes), len(solved), provers["lemmas"], f"{median:.2f}", refuted]
        )
    print(table(["file", "theorems", "solved", "by `lemmas`", "median s", "called false"], rows))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    own = [LEAN_FILES / "Lemmas.lean", LEAN_FILES / "LemmasUnseen.lean"]
    parser.add_argument("files", type=absolute, nargs="*", default=own)
    parser.add_argument("--timeout", type=float, default=10)
    parser.add_argument("--only", default="", help="a regular expression for the names")
    parser.add_argument("--without", nargs="*", default=[], help="provers to leave out")
    parser.add_argument("--proofs", action="store_true", help="print them")
    asyncio.run(main(parser.parse_args()))
