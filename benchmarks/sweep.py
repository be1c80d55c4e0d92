"""Theorems sampled from the source of the toolchain's `Init`, each in its place."""

from __future__ import annotations

import asyncio
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.goals import flags, run, sampled

if __name__ == "__main__":
    parser = flags(__doc__)
    parser.add_argument("source", type=Path, help="the folder `src/lean/Init` of the toolchain")
    parser.add_argument("--size", type=int, default=500)
    given = parser.parse_args()
    cases = sampled(sorted(given.source.rglob("*.lean")), given.size, given.seed)
    with TemporaryDirectory(prefix="canonical-bench-") as folder:
        # Beside their sources, the imports would be compiled again.
        moved = (
            replace(c, file=Path(folder, "_".join(c.file.relative_to(given.source).parts)))
            for c in cases
        )
        asyncio.run(run(list(moved), given))
