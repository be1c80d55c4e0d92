"""How many of the lemmas that a theorem's author named are among those that we select.

    python -m benchmarks.selection SOURCES MODULE... [--within PREFIX] [--sample N] [--tuning]

The modules are found by `LEAN_PATH` and in the toolchain; `SOURCES` is the root of their sources.
Each theorem sees only its module's imports and what comes before it. Modules are split in two by
the hash of their names: `--tuning` takes the half that the weights were fitted on.
"""

from __future__ import annotations

import argparse
import asyncio
import random
import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import percentile, table
from canonical_server.kernel import names
from canonical_server.kernel.declarations import Theorem
from canonical_server.kernel.goal import Goal, Scope
from canonical_server.kernel.substitution import constants
from canonical_server.lean.library.cache import TableCache
from canonical_server.lean.library.environment import FileEnvironment, Locals
from canonical_server.lean.library.imports import Libraries, module_path
from canonical_server.lean.library.olean import Module
from canonical_server.lean.project.setup import module_name, plain_setup
from canonical_server.lean.project.toolchain import Toolchains, lean_environment
from canonical_server.lean.source.outline import Header
from canonical_server.premises.allowance import Allowance
from canonical_server.premises.selection import Selector

LIMITS = (16, 64)
PER_MODULE = 10
LOGIC = ("Prelude.olean", "Core.olean")
"""`Eq.trans`, `Iff.mp` and their like, which no prover needs to be given."""


@dataclass(frozen=True)
class Case:
    goal: Goal
    named: set[str]


def named_lemmas(env: FileEnvironment, whole: Locals, name: str, text: str) -> set[str]:
    """The theorems that the proof term uses and whose names end in a word of its source."""
    words = set(re.findall(r"[^\s.,()\[\]{}⟨⟩←@;|]+", text))
    used, todo = set(), [name]
    while todo:
        if isinstance(theorem := whole.get(todo.pop()), Theorem):
            for new in set(constants(theorem.load())) - used:
                used.add(new)
                todo += [new] if names.last(new).startswith("_") else []
    found = set()
    for lemma in {re.sub(r"\._simp_[\d_]+$", "", constant) for constant in used}:
        if names.last(lemma) in words and env.is_written(lemma) and names.is_public(lemma):
            imported = env.library.find(lemma)
            is_logic = (
                imported is not None
                and imported[0].path.match("Init/*")
                and imported[0].path.name in LOGIC
            )
            if isinstance(env.get(lemma), Theorem) and not is_logic:
                found.add(lemma)
    return found


def cases(
    libraries: Libraries,
    search_path: Sequence[Path],
    sources: Path,
    modules: Sequence[tuple[str, Module]],
    seed: int,
) -> Iterator[Case]:
    """A few from each module, in a seeded order."""
    rng = random.Random(seed)
    for name, module in rng.sample(sorted(modules, key=lambda pair: pair[0]), len(modules)):
        source = module_path(sources, name, ".lean")
        lines = source.read_text("utf-8").split("\n") if source.exists() else []
        own, starts = Locals.of(module), sorted({line for line, _ in module.starts.values()})
        library = libraries.load(search_path, Header(tuple(module.imports)))
        written = sorted(n for n in module.starts if names.is_public(n))
        taken = 0
        for theorem in rng.sample(written, len(written)):
            if taken < PER_MODULE and isinstance(declaration := own.get(theorem), Theorem):
                start = module.starts[theorem]
                end = next((line for line in starts if line > start[0]), len(lines) + 1)
                text = "\n".join(lines[start[0] - 1 : end - 1])
                env = FileEnvironment(library, own, start)
                if named := named_lemmas(env, own, theorem, text):
                    taken += 1
                    yield Case(Goal(env, (), declaration.type, Scope(name), True), named)


def parser() -> argparse.ArgumentParser:
    flags = argparse.ArgumentParser(description=__doc__)
    flags.add_argument("sources", type=Path)
    flags.add_argument("modules", nargs="+")
    flags.add_argument("--within", default="", help="only modules whose names begin so")
    flags.add_argument("--sample", type=int, default=500)
    flags.add_argument("--seed", type=int, default=0)
    flags.add_argument("--tuning", action="store_true")
    flags.add_argument("--indexes", type=Path, help="a folder in which to keep them between runs")
    return flags


def sample(flags: argparse.Namespace, folder: Path) -> Iterator[Case]:
    toolchain = asyncio.run(Toolchains().find(Path.cwd(), lean_environment()))
    search_path = plain_setup(toolchain, Path.cwd() / "_", Path.cwd()).search_path
    libraries, modules = Libraries(TableCache(flags.indexes or folder)), []
    for module in libraries.load(search_path, Header(tuple(flags.modules))).modules:
        name = module_name(module.path, next(filter(module.path.is_relative_to, search_path)))
        if name.startswith(flags.within) and names.stable_hash(name) % 2 == flags.tuning:
            modules.append((name, module))
    every = cases(libraries, search_path, flags.sources, modules, flags.seed)
    return (case for _, case in zip(range(flags.sample), every, strict=False))


def main() -> None:
    flags = parser().parse_args()
    selector = Selector(Allowance(admitted=True), imports=True)
    recalls: list[list[float]] = []
    seconds = []
    with TemporaryDirectory(prefix="canonical-bench-") as folder:
        for case in sample(flags, Path(folder)):
            selector.imported(case.goal)
            started = time.process_time()
            picked = selector.pick(case.goal, max(LIMITS))
            seconds.append(time.process_time() - started)
            recalls.append([len(case.named & {*picked[:k]}) / len(case.named) for k in LIMITS])
    means = [f"{sum(column) / len(column):.1%}" for column in zip(*recalls, strict=True)]
    times = [f"{percentile(seconds, share) * 1000:.0f}" for share in (0.5, 0.95)]
    header = ["theorems", *(f"recall at {k}" for k in LIMITS), "median ms of CPU", "95th"]
    print(table(header, [[len(recalls), *means, *times]]))


if __name__ == "__main__":
    main()
