"""Fit the corrections to the prices of moves, on searches for twins of finished theorems."""

from __future__ import annotations

import argparse
import json
import sys
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.efforts import Record, records
from benchmarks.goals import Case, sampled
from benchmarks.harness import table
from benchmarks.regression import fitted, gain
from canonical_server.lean.errors import SetupError
from canonical_server.lean.source.text import read_source
from canonical_server.learning.pricing import CORRECTIONS


def _project(file: Path) -> str:
    return next((p.name for p in file.parents if any(p.glob("lakefile.*"))), "none")


def _record(case: Case, seconds: float, seed: int, log: Path) -> None:
    corrections = json.loads(CORRECTIONS.read_text(encoding="utf-8"))
    try:
        found = list(records(case.file, case.text, seconds, corrections, seed))
    except SetupError as error:
        return print(f"{case.file} is left out: {error}", file=sys.stderr)
    lines = [json.dumps({**record, "project": _project(case.file)}) + "\n" for record in found]
    (log / f"{case.file.stem}-{time.time_ns()}.jsonl").write_text("".join(lines), encoding="utf-8")


def _read(log: Path) -> dict[str, list[Record]]:
    found = defaultdict(list)
    for file in sorted(log.glob("*.jsonl")):
        for record in map(json.loads, file.read_text(encoding="utf-8").splitlines()):
            found[record["project"]].append(record)
    return found


def _validation(by_project: dict[str, list[Record]], prior: dict[str, float]) -> str:
    rows = []
    for project, own in by_project.items():
        others = [r for name, some in by_project.items() if name != project for r in some]
        proved = sum(record["is_proved"] for record in own)
        rows.append([project, len(own), proved, f"{gain(own, fitted(others, prior), prior):.2f}"])
    return table(["left out", "goals", "proved", "gain"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path, help="a folder for the searches; earlier ones count too")
    parser.add_argument("files", nargs="*", type=lambda name: Path(name).resolve())
    parser.add_argument("--holes", type=Path, action="append", default=[], help="a file as it is")
    parser.add_argument("--twins", type=int, default=500)
    parser.add_argument(
        "--lines", type=int, nargs=2, default=(2, 12), help="of the authors' proofs"
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--timeout", type=float, default=4.0)
    parser.add_argument("--validate", action="store_true", help="leave out each project in turn")
    parser.add_argument("--afresh", action="store_true", help="and not from the present numbers")
    given = parser.parse_args()
    prior = {} if given.afresh else json.loads(CORRECTIONS.read_text(encoding="utf-8"))
    given.log.mkdir(parents=True, exist_ok=True)
    cases = sampled(given.files, given.twins, given.seed, range(given.lines[0], given.lines[1] + 1))
    cases += (Case(file.resolve(), read_source(file)) for file in given.holes)
    cases.sort(key=lambda case: -case.text.count("sorry"))
    with ProcessPoolExecutor(max_tasks_per_child=1) as pool:
        list(
            pool.map(partial(_record, seconds=given.timeout, seed=given.seed, log=given.log), cases)
        )
    by_project = _read(given.log)
    corrections = fitted([record for some in by_project.values() for record in some], prior)
    CORRECTIONS.write_text(json.dumps(corrections, indent=0) + "\n", encoding="utf-8")
    print(f"{len(corrections)} corrections are in {CORRECTIONS}")
    if given.validate:
        print(_validation(by_project, prior))
