"""How many false statements get a counterexample: those of a file, or mutated library theorems.

A mutant may still be true. One that is proved does not count; one that is left open counts as
missed. No original may get a counterexample.
"""

from __future__ import annotations

import argparse
import asyncio
import os
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import LEAN_FILES, full_lean, table
from benchmarks.lemmas import absolute, results

MODULES = (
    *("Init.Data.List.Lemmas", "Init.Data.List.TakeDrop", "Init.Data.List.Count"),
    *("Init.Data.Nat.Basic", "Init.Data.Nat.Lemmas", "Init.Data.Int.Order"),
    *("Init.Data.Option.Lemmas", "Init.Data.Bool"),
)
QUICKLY = 1.0
OTHER_PROVERS = ["refinement", "congruence", "tactics", "lemmas"]


def mutated(seed: int, count: int) -> str:
    lean = full_lean()
    command = [lean, "--run", LEAN_FILES / "Mutations.lean", str(seed), str(count), *MODULES]
    # The program asks the `lean` on its path where the library is.
    env = os.environ | {"PATH": os.pathsep.join([str(lean.parent), os.environ["PATH"]])}
    done = subprocess.run(command, stdout=subprocess.PIPE, encoding="utf-8", check=True, env=env)
    return done.stdout


async def row(title: str, file: Path, only: str, **options: object) -> list[object]:
    holes = []
    async for hole in results(file, only, **options):
        holes.append(hole)
        print(
            hole.decl, hole.status, f"{hole.seconds:.2f} s", hole.counterexample or "", flush=True
        )
    refuted = [hole for hole in holes if hole.counterexample is not None]
    quick = sum(hole.seconds <= QUICKLY for hole in refuted)
    solved, invalid = (sum(h.status == status for h in holes) for status in ("solved", "error"))
    return [title, len(holes), invalid, solved, len(refuted), quick]


async def main(arguments: argparse.Namespace) -> None:
    timeout, rows = arguments.timeout, []
    for file in arguments.files:
        rows.append(await row(file.name, file, arguments.only, timeout=timeout))
    if not arguments.files:
        with TemporaryDirectory() as folder:
            file = Path(folder, "Mutants.lean")
            file.write_text(mutated(arguments.seed, arguments.count), encoding="utf-8")
            rows.append(await row("mutants", file, "^mutant", timeout=timeout))
            # Else the library's own theorem would end the search before any test.
            alone = {"timeout": timeout, "without": OTHER_PROVERS}
            rows.append(await row("originals", file, "^original", **alone))
    header = ["set", "statements", "invalid", "proved", "refuted", f"within {QUICKLY:g} s"]
    print(table(header, rows))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=absolute, nargs="*", help="with none, mutants are made")
    parser.add_argument("--timeout", type=float, default=5)
    parser.add_argument("--only", default="", help="a regular expression for the names")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=100)
    asyncio.run(main(parser.parse_args()))
