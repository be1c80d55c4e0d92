"""`repair` on whole Lake projects that an upgrade has broken, with Lake as the judge.

Each folder is copied, and the copy is repaired, built, and repaired again once it is built.
"""

from __future__ import annotations

import argparse
import asyncio
import json
import shutil
import statistics
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.goals import WARMING
from benchmarks.harness import COMMAND, fresh_daemon, full_lean, prove, table
from benchmarks.upgrades import lines_changed
from canonical_server.lean.project.setup import lean_files
from canonical_server.lean.source.text import Edit, apply_edits, read_source
from canonical_server.repair.findings import STOPGAP

HEADER = ["project", "files", "mended", "stopgaps", "median lines", "as reported", "builds"]
HEADER += ["seconds to repair", "to build", "to repair once built"]


async def timed(command: Sequence[object], folder: Path) -> tuple[float, int, str]:
    started, pipe = time.monotonic(), asyncio.subprocess.PIPE
    process = await asyncio.create_subprocess_exec(*map(str, command), cwd=folder, stdout=pipe)
    out, _ = await process.communicate()
    return time.monotonic() - started, await process.wait(), out.decode()


async def measure(project: Path, flags: Sequence[str]) -> list[object]:
    lake = full_lean().with_name("lake")
    repair = [*COMMAND, "repair", "--write", "--json", *flags]
    old = {str(file.relative_to(project)): read_source(file) for file in lean_files(project)}
    with TemporaryDirectory(prefix="canonical-bench-") as folder:
        copy = Path(await asyncio.to_thread(shutil.copytree, project, Path(folder, project.name)))
        repairing, _, out = await timed(repair, copy)
        new = {name: read_source(copy / name) for name in old}
        building, status, _ = await timed([lake, "build"], copy)
        again = "" if status else f"{(await timed(repair, copy))[0]:.1f}"
    records = [record for record in map(json.loads, out.splitlines()) if record["kind"] != "sorry"]
    edits: dict[str, list[Edit]] = {name: [] for name in old}
    for record in map(json.loads, out.splitlines()):
        edits[record["file"]] += (Edit(**edit) for edit in record["edits"])
        said = "".join(edit["text"] for edit in record["edits"]) or record["message"]
        print(f"{record['file']}:{record['line']} {record['status']}: {said}", file=sys.stderr)
    lines = [lines_changed(old[name], edit) for name, own in edits.items() for edit in own]
    return [
        project.name,
        len(old),
        f"{sum(record['status'] == 'solved' for record in records)} of {len(records)}",
        sum(STOPGAP in record["message"] for record in records),
        f"{statistics.median(lines):g}" if lines else "",
        "yes" if all(apply_edits(old[name], edits[name]) == new[name] for name in old) else "no",
        "no" if status else "yes",
        f"{repairing:.0f}",
        "" if status else f"{building:.0f}",
        again,
    ]


async def main(projects: Sequence[Path], flags: Sequence[str]) -> None:
    async with fresh_daemon(is_installed=True) as client:
        with TemporaryDirectory() as folder:
            await prove(client, Path(folder, "Warming.lean"), text=WARMING)
        print(table(HEADER, [await measure(project, flags) for project in projects]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("projects", nargs="+", type=lambda name: Path(name).resolve())
    parser.add_argument("--flag", action="append", default=[], help="one more for `repair`")
    given = parser.parse_args()
    asyncio.run(main(given.projects, given.flag))
