"""`repair` on real breakage: older versions of a library's files, against its present imports.

Each module is in one of two halves, by a hash of its name. Tune on one, and report the other.
"""

from __future__ import annotations

import argparse
import asyncio
import difflib
import hashlib
import json
import os
import re
import statistics
import subprocess
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import COMMAND, fresh_daemon, table
from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.imports import Libraries, find_module, module_path
from canonical_server.lean.project.compiling import Diagnostic, blame, compile_text
from canonical_server.lean.project.setup import Setup, module_name, plain_setup
from canonical_server.lean.project.toolchain import Toolchains
from canonical_server.lean.source.holes import body_start
from canonical_server.lean.source.outline import WITH_BODY, Header, Outline, read_header
from canonical_server.lean.source.text import Edit, apply_edits, original_offset
from canonical_server.repair.causes import cause_of

MATHLIB_OPTIONS = ["autoImplicit=false", "maxSynthPendingDepth=3"]
LAKEFILE = 'name = "old"\n[leanOptions]\n{}[[lean_lib]]\nname = "Old"\nglobs = ["Old.+"]\n'


@dataclass(frozen=True)
class Case:
    module: str
    revision: str
    text: str
    errors: list[Diagnostic]
    seconds: float
    """To compile it."""


def digest(*words: str) -> int:
    return int(hashlib.sha256(" ".join(words).encode()).hexdigest(), 16)


class Benchmark:
    def __init__(self, given: argparse.Namespace, setup: Setup) -> None:
        self.given, self.setup = given, setup

    def source(self, module: str, revision: str) -> str | None:
        path = module_path(Path(), module, ".lean")
        command = ["git", "-C", self.given.repository, "show", f"{revision}:{path}"]
        shown = subprocess.run(command, capture_output=True, check=False)
        return None if shown.returncode else shown.stdout.decode()

    def candidates(self) -> Iterator[tuple[str, str, str]]:
        """One older version of each module, drawn by hash from those that can be compiled."""
        given = self.given
        listed = {revision: self.modules(revision) for revision in given.older}
        every = {module for modules in listed.values() for module in modules}
        unbuilt = {m for m in self.modules(given.present) if not self.is_built(m)}
        own = [m for m in every - unbuilt if digest(m) % 2 == (given.half == "unseen")]
        for module in sorted(filter(re.compile(given.modules).search, own), key=digest):
            present = self.source(module, given.present)
            for revision in sorted(given.older, key=lambda revision: digest(module, revision)):
                text = self.source(module, revision) if module in listed[revision] else None
                if text and text != present and text.count("\n") <= given.lines:
                    if self.kept(module, revision).exists() or self.is_fair(module, text):
                        yield module, revision, text
                        break

    def is_built(self, module: str) -> bool:
        return find_module(self.setup.search_path, module) is not None

    def modules(self, revision: str) -> set[str]:
        command = ["git", "-C", self.given.repository, "ls-tree", "-r", "--name-only", revision]
        listing = subprocess.check_output([*command, self.given.library], text=True)
        files = (Path(name) for name in listing.splitlines() if name.endswith(".lean"))
        return {module_name(file, Path()) for file in files}

    def is_fair(self, module: str, text: str) -> bool:
        """Each import is built or is really gone, and none imports the file's present version."""
        path, imports = self.setup.search_path, read_header(text).imports
        found = tuple(name for name in imports if find_module(path, name))
        for name in set(imports) - set(found):
            if not name.startswith(f"{self.given.library}.") or self.source(
                name, self.given.present
            ):
                return False
        try:
            below = Libraries().load(path, Header(found, is_module=True)).modules
        except SetupError:
            return False
        return find_module(path, module) not in {compiled.path for compiled in below}

    async def errors(self, text: str) -> tuple[list[Diagnostic], float]:
        options, started = [f"-D{option}" for option in self.given.options], time.monotonic()
        with TemporaryDirectory() as folder:
            errors = await compile_text(self.setup, text, Path(folder, "Old.olean"), options)
        return errors, time.monotonic() - started

    def kept(self, module: str, revision: str) -> Path:
        return self.given.work / f"{module}.{revision}.json"

    async def case(self, module: str, revision: str, text: str) -> Case:
        """What Lean says of the old text is kept, as finding the cases takes long."""
        kept = self.kept(module, revision)
        if not kept.exists():
            errors, seconds = await self.errors(text)
            kept.write_text(json.dumps([[(e.start, e.end, e.message) for e in errors], seconds]))
        rows, seconds = json.loads(kept.read_text())
        return Case(module, revision, text, [Diagnostic(*row) for row in rows], seconds)

    async def repair(self, case: Case) -> dict[str, object]:
        project = self.given.work / "project"
        file = module_path(project / "Old", case.module, ".lean")
        file.parent.mkdir(parents=True, exist_ok=True)
        options = "".join(f"{option}\n" for option in self.given.options)
        (project / "lakefile.toml").write_text(LAKEFILE.format(options))
        file.write_bytes(case.text.encode())
        flags = ["--json", "--write", "--statements", "--timeout", str(self.given.timeout)]
        started = time.monotonic()
        process = await asyncio.create_subprocess_exec(
            *COMMAND, "repair", *flags, *self.given.flag, str(file), stdout=asyncio.subprocess.PIPE
        )
        records = [json.loads(line) for line in (await process.communicate())[0].splitlines()]
        seconds, mended = time.monotonic() - started, file.read_bytes().decode()
        file.unlink()
        edits = [Edit(**edit) for record in records for edit in record["edits"]]
        for record in records:
            new = "".join(edit["text"] for edit in record["edits"])
            print(f"  {record['line']} {record['decl']} {record['status']}: {new!r}", flush=True)
            print(f"      {record['message'][:260]}", flush=True)
        left = (await self.errors(mended))[0] if edits else case.errors
        return {
            "errors": _fates(case, [Diagnostic(*_before(e, edits), e.message) for e in left]),
            "compiles": not left,
            "lines": [
                lines_changed(case.text, Edit(**record["edits"][0]))
                for record in records
                if record["kind"] == "failure" and record["edits"]
            ],
            "as_reported": mended == apply_edits(case.text, edits),
            "seconds": seconds,
            "compile_seconds": case.seconds,
            "left": sum(not record["edits"] and record["kind"] == "failure" for record in records),
        }


def _before(error: Diagnostic, edits: list[Edit]) -> tuple[int, int]:
    return original_offset(error.start, edits), original_offset(error.end, edits)


def _fates(case: Case, left: list[Diagnostic]) -> list[tuple[str, bool, bool]]:
    """For each error: its class, whether it is in a body, and whether its command now has none."""
    outline, fates = Outline(case.text), []
    failing = {blame(outline, error) for error in left}
    for error in case.errors:
        command = blame(outline, error)
        heading = command.heading_at(error.start) if command else None
        has_body = heading is not None and heading.keyword.text in WITH_BODY
        body = body_start(outline, heading, command.end) if has_body else None
        cause = cause_of(error.message) if command else "missing import"
        is_inside = body is not None and error.start >= body.start
        fates.append((cause, is_inside, command not in failing))
    return fates


def lines_changed(text: str, edit: Edit) -> int:
    changes = difflib.SequenceMatcher(None, text.split("\n"), apply_edits(text, [edit]).split("\n"))
    return sum(max(b - a, d - c) for tag, a, b, c, d in changes.get_opcodes() if tag != "equal")


def summary(results: list[dict]) -> str:
    fates = [fate for result in results for fate in result["errors"]]
    met = Counter((cause, inside) for cause, inside, _ in fates)
    mended = Counter((cause, inside) for cause, inside, is_mended in fates if is_mended)
    classes = [
        [cause, "in a body" if inside else "outside", count, mended[cause, inside]]
        for (cause, inside), count in met.most_common()
    ]
    inside = [is_mended for _, is_inside, is_mended in fates if is_inside]
    lines = [count for result in results for count in result["lines"]]

    def total(field: str) -> float:
        return sum(result[field] for result in results)

    figures = [
        ["errors in bodies mended", f"{sum(inside)} of {len(inside)}"],
        ["files that compile", f"{total('compiles')} of {len(results)}"],
        ["median lines of an edit", statistics.median(lines) if lines else "none"],
        ["files changed just as reported", f"{total('as_reported')} of {len(results)}"],
        [
            "seconds to compile, and to repair",
            f"{total('compile_seconds'):.0f}, {total('seconds'):.0f}",
        ],
        ["bodies left broken", total("left")],
    ]
    return f"{table(['class', 'where', 'errors', 'mended'], classes)}\n\n{table(['', ''], figures)}"


async def main(given: argparse.Namespace) -> None:
    given.work = given.work.resolve()
    given.work.mkdir(parents=True, exist_ok=True)
    os.environ["LEAN_PATH"] = given.lean_path
    toolchain = await Toolchains().find(given.work, None)
    benchmark = Benchmark(given, plain_setup(toolchain, given.work / "Old.lean", given.work))
    results: list[dict] = []
    broken = 0
    async with fresh_daemon(is_installed=True):
        for candidate in benchmark.candidates():
            case = await benchmark.case(*candidate)
            print(f"{case.module} at {case.revision}: {len(case.errors)} errors", flush=True)
            if case.errors and not given.list:
                results.append(await benchmark.repair(case))
                print(f"  {json.dumps(results[-1])}", flush=True)
            if (broken := broken + bool(case.errors)) >= given.files:
                break
    print(summary(results))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("repository", help="the library's Git repository")
    parser.add_argument("--lean-path", required=True, help="of its present version, built")
    parser.add_argument("--present", required=True, help="the revision that is built")
    parser.add_argument("--older", required=True, nargs="+", help="the revisions to draw from")
    parser.add_argument("--work", required=True, type=Path, help="a folder for the cases")
    parser.add_argument("--library", default="Mathlib", help="the root of its modules")
    parser.add_argument("--options", nargs="*", default=MATHLIB_OPTIONS, help="the library's own")
    parser.add_argument("--modules", default="", help="a pattern that their names must have")
    parser.add_argument("--half", choices=("tuning", "unseen"), default="tuning")
    parser.add_argument("--files", type=int, default=15, help="how many broken files to repair")
    parser.add_argument("--lines", type=int, default=2000, help="the longest file to take")
    parser.add_argument("--timeout", type=float, default=5)
    parser.add_argument("--flag", action="append", default=[], help="one more for `repair`")
    parser.add_argument("--list", action="store_true", help="only count each file's errors")
    asyncio.run(main(parser.parse_args()))
