"""A library of Mathlib's size, under the usual limit of 1,024 descriptors.

    python -m benchmarks.size [--modules 8000] [--workers 4]
    python -m benchmarks.size --import Mathlib          a real one, found by `LEAN_PATH`

Each start is a new process that does what a worker does before its first selection.
"""

from __future__ import annotations

import argparse
import asyncio
import json
import os
import random
import resource
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from benchmarks.generated import generate
from canonical_server.kernel.goal import Goal
from canonical_server.lean.library.cache import TableCache
from canonical_server.lean.library.environment import FileEnvironment, Locals
from canonical_server.lean.library.imports import Libraries
from canonical_server.lean.project.setup import plain_setup
from canonical_server.lean.project.toolchain import Toolchains, lean_environment
from canonical_server.lean.source.outline import Header
from canonical_server.premises.allowance import Allowance
from canonical_server.premises.lemma_index import LemmaIndex
from canonical_server.premises.selection import Selector

GOALS, PICKS, DESCRIPTORS = 40, 48, 1024


def work(indexes: str, module: str, *search_path: str) -> None:
    """Reports, and then stays until its input ends, so that its memory can be measured."""
    resource.setrlimit(resource.RLIMIT_NOFILE, (DESCRIPTORS, DESCRIPTORS))
    started, cpu = time.monotonic(), time.process_time()
    libraries = Libraries(TableCache(Path(indexes)))
    library = libraries.load([*map(Path, search_path)], Header((module,)))
    index, env = LemmaIndex.of(library), FileEnvironment(library, Locals(lambda _: None))
    assert "Eq" in library
    report = {"start": time.monotonic() - started, "cpu": time.process_time() - cpu}
    selector, taken = Selector(Allowance(), imports=True), []
    for lemma in random.Random(0).sample(range(len(index)), GOALS):
        goal = Goal(env, (), env[index.name(lemma)].type)
        started = time.monotonic()
        selector.pick(goal, PICKS)
        taken.append(1000 * (time.monotonic() - started))
    report |= {"first": taken[0], "median": sorted(taken)[GOALS // 2], "most": max(taken)}
    report |= {"modules": len(library.modules), "lemmas": len(index)}
    report["peak"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    print(json.dumps(report), flush=True)
    sys.stdin.read()


def start(label: str, count: int, *args: object) -> None:
    program = "import sys; from benchmarks.size import work; work(*sys.argv[1:])"
    command, pipe = [sys.executable, "-c", program, *map(str, args)], subprocess.PIPE
    with ExitStack() as stack:
        workers, reports = [], []
        for _ in range(count):
            workers.append(stack.enter_context(subprocess.Popen(command, stdin=pipe, stdout=pipe)))
            reports.append(json.loads(workers[-1].stdout.readline()))
        processes = [psutil.Process(worker.pid) for worker in workers]
        memory = sum(process.memory_full_info().pss for process in processes)
        descriptors = max(process.num_fds() for process in processes)
    r = reports[-1]
    print(
        f"{label}: {r['modules']} modules, {r['lemmas']} lemmas; ready in {r['start']:.2f} s "
        f"({r['cpu']:.2f} s of CPU); selection {r['first']:.0f} ms at first, median "
        f"{r['median']:.0f}, at most {r['most']:.0f}; peak RSS {r['peak'] / 1e6:.0f} MB; "
        f"{count} at once hold {memory / 1e6:.0f} MB (PSS) and {descriptors} descriptors each"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--modules", type=int, default=8000)
    parser.add_argument("--workers", type=int, default=4)
    parser.add_argument("--import", dest="module")
    flags = parser.parse_args()
    with TemporaryDirectory(prefix="canonical-bench-") as folder:
        indexes, library = Path(folder, "indexes"), Path(folder, "library")
        if flags.module:
            toolchain = asyncio.run(Toolchains().find(Path.cwd(), lean_environment()))
            source = flags.module, *plain_setup(toolchain, Path.cwd() / "_", Path.cwd()).search_path
        else:
            library.mkdir()
            source = generate(library, flags.modules), library
            print(f"generated {sum(f.stat().st_size for f in library.iterdir()) / 1e6:.0f} MB")
        start("first start", 1, indexes, *source)
        print(f"the indexes take {sum(f.stat().st_size for f in indexes.iterdir()) / 1e6:.0f} MB")
        start("later starts", flags.workers, indexes, *source)
        if not flags.module:
            for file in library.iterdir():
                os.utime(file)
            start("with new file times, as from a CI cache", 1, indexes, *source)


if __name__ == "__main__":
    main()
