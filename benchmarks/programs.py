"""The final theorems about loops in files of verified programs, without their helper lemmas."""

from __future__ import annotations

import asyncio
import os
import subprocess
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import compress
from pathlib import Path

from benchmarks import twins
from benchmarks.goals import Case, flags, run
from benchmarks.harness import full_lean
from canonical_server.kernel import names
from canonical_server.lean.source.holes import body_start
from canonical_server.lean.source.outline import PROOF_KEYWORDS, Command, Outline
from canonical_server.lean.source.text import Edit, apply_edits, read_source

_FOLDS = frozenset({"foldl", "foldr", "fold"})


def _words(outline: Outline, start: int, end: int) -> list[str]:
    return [part for token in outline.between(start, end) for part in token.text.split(".")]


def _looping(outline: Outline, definitions: list[Command]) -> dict[str, bool]:
    """The definitions that have a loop or call one that has, each with whether it is a `for`."""
    found: dict[str, bool] = {}
    for command in definitions:
        words = _words(outline, command.headings[0].keyword.start, command.end)
        called = [found[word] for word in words if word in found]
        has_helper = "where" in words or "rec" in words
        if called or has_helper or "for" in words or not _FOLDS.isdisjoint(words):
            found[names.last(command.headings[0].name)] = "for" in words or any(called)
    return found


def cases(file: Path) -> Iterator[tuple[Case, set[str]]]:
    """With the twins that are about a `for`. A theorem is final if no other one names it, and it
    has no attribute. Theorems that definitions name stay, and all others go."""
    outline = Outline(text := read_source(file))
    declared = [command for command in outline.commands if len(command.headings) == 1]
    proofs = [c for c in declared if c.headings[0].keyword.text in (*PROOF_KEYWORDS, "example")]
    others = [command for command in outline.commands if command not in proofs]
    looping = _looping(outline, [c for c in declared if c.headings[0].keyword.text == "def"])
    needed = {word for command in others for word in _words(outline, command.start, command.end)}
    bodies = {c: body_start(outline, c.headings[0], c.end) for c in proofs}
    cited = {w for c, body in bodies.items() if body for w in _words(outline, body.start, c.end)}
    theorems = {theorem.name: theorem for theorem in twins.theorems(text)}
    edits, wanted, with_for = [], {}, set()
    for command, body in bodies.items():
        heading = command.headings[0]
        name, twin = names.last(heading.name), heading.name + twins.SUFFIX
        stated = _words(outline, command.start, body.start) if body else []
        about = [looping[word] for word in stated if word in looping]
        if name and name in needed:
            continue
        is_final = about and name not in cited and "@[" not in stated and heading.name in theorems
        if is_final:
            wanted[twin] = theorems[heading.name].proof
            with_for |= {twin} if any(about) else set()
        edits.append(
            Edit(command.start, command.end, theorems[heading.name].twin.text if is_final else "")
        )
    if wanted:
        yield Case(file, apply_edits(text, edits), wanted), with_for


def compiles(case: Case) -> bool:
    """With this Lean, which may be newer than the file. It must import nothing of its project."""
    command = [str(full_lean()), "--stdin"]
    done = subprocess.run(command, input=case.text.encode(), capture_output=True, check=False)
    return done.returncode == 0


if __name__ == "__main__":
    parser = flags(__doc__)
    parser.add_argument("files", nargs="+", type=lambda name: Path(name).resolve())
    given = parser.parse_args()
    found = [pair for file in given.files for pair in cases(file)]
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        verdicts = list(threads.map(compiles, [case for case, _ in found]))
    print(f"{sum(verdicts)} of {len(found)} files compile without their helper lemmas")
    found = list(compress(found, verdicts))
    asyncio.run(run([case for case, _ in found], given))
    holes = [hole for case, with_for in found for hole in case.holes if hole.decl in with_for]
    print(f"About a `for`: {sum(bool(hole.suggestions) for hole in holes)} of {len(holes)}")
