"""What `prove` costs beyond its searches: on finished files, and on a folder of small ones."""

from __future__ import annotations

import argparse
import asyncio
import time
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.goals import WARMING
from benchmarks.harness import COMMAND, fresh_daemon, full_lean, prove, table
from canonical_server.lean.project.manifest import lake_root
from canonical_server.lean.source.text import read_source

EASY = "\ntheorem an_easy_hole (p : Prop) (h : p) : p := sorry\n"
HOPELESS = """opaque hard{0} : Nat → Prop
def claim{0} : List Nat → Prop | [] => True | x :: l => hard{0} x ∧ claim{0} l
theorem t{0} (l : List Nat) : claim{0} l := sorry
"""


async def seconds_of(command: Sequence[object], folder: Path, status: int = 0) -> float:
    started, quiet = time.monotonic(), asyncio.subprocess.DEVNULL
    words = map(str, command)
    process = await asyncio.create_subprocess_exec(*words, cwd=folder, stdout=quiet, stderr=quiet)
    if await process.wait() != status:
        raise SystemExit(f"{command} ended with status {process.returncode}")
    return time.monotonic() - started


async def finished_file(file: Path, lean: Path) -> list[object]:
    """A copy of it, in its Lake project, gets one easy hole at its end."""
    copy, root = file.with_stem(f"{file.stem}Timed"), lake_root(file) or file.parent
    await asyncio.to_thread(copy.write_text, read_source(file) + EASY, "utf-8")
    try:
        compiling = await seconds_of([lean.with_name("lake"), "env", lean, copy], root)
        proving = await seconds_of([*COMMAND, "prove", copy, "--write"], root)
    finally:
        await asyncio.to_thread(copy.unlink)
    return [file.stem, f"{compiling:.1f}", f"{proving:.1f}", f"{proving / compiling:.2f}"]


async def small_files(count: int) -> float:
    with TemporaryDirectory() as name:
        files = [Path(name, f"Small{number}.lean") for number in range(count)]
        for number, file in enumerate(files):
            await asyncio.to_thread(file.write_text, HOPELESS.format(number), "utf-8")
        return await seconds_of([*COMMAND, "prove", *files], Path(name), status=1)


async def main(files: Sequence[Path], count: int) -> None:
    lean, rows = full_lean(), []
    async with fresh_daemon(is_installed=True) as client:
        for file in files:
            await prove(client, file.with_name("Warming.lean"), text=WARMING)
            rows.append(await finished_file(file, lean))
        print(table(["file", "compiling", "prove --write", "ratio"], rows))
        if count:
            print(f"{count} small files, a hopeless hole each: {await small_files(count):.0f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=lambda name: Path(name).resolve())
    parser.add_argument("--small", type=int, default=60)
    given = parser.parse_args()
    asyncio.run(main(given.files, given.small))
