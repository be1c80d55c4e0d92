"""Asking Lean how it parses a text. Its grammar is extensible, so only Lean can tell.

Any version traces each command that it elaborates. Tactic proofs are skipped, for speed.
"""

from __future__ import annotations

import asyncio
from collections import OrderedDict
from pathlib import Path
from tempfile import TemporaryDirectory

from canonical_server.lean.library.imports import module_path
from canonical_server.lean.processes import run
from canonical_server.lean.project.setup import Setup
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.syntax import read_commands

MAX_REMEMBERED = 3
_OPTIONS = (
    "-Dtrace.Elab.command=true",
    "-Dpp.raw=true",
    "-Dpp.raw.showInfo=true",
    "-Dpp.raw.maxDepth=100000",
    "-Dweak.pp.sanitizeNames=false",
    "-Dweak.debug.byAsSorry=true",
    "-Dweak.debug.skipKernelTC=true",
    "-Dweak.warn.sorry=false",
    "-Dweak.linter.all=false",
)


class Parser:
    """For the texts of one file, all with the same imports. It remembers the last few."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._known: OrderedDict[str, Outline] = OrderedDict()
        self._turn = asyncio.Lock()

    async def outline(self, text: str) -> Outline:
        async with self._turn:
            found = self._known.pop(text, None) or await parse(self._setup, text)
            self._known[text] = found
            if len(self._known) > MAX_REMEMBERED:
                self._known.popitem(last=False)
            return found


async def parse(setup: Setup, text: str) -> Outline:
    with TemporaryDirectory(prefix="canonical-") as folder:
        source = module_path(Path(folder), setup.module, ".lean")
        source.parent.mkdir(parents=True, exist_ok=True)
        source.write_bytes(text.encode("utf-8", "replace"))
        # A project's linters would only cost time.
        command = [word for word in setup.command if not word.startswith("-Dweak.linter.")]
        command += ["--json", *setup.toolchain.every_error, *_OPTIONS, "-R", folder, str(source)]
        finished = await run(command, setup.root, setup.env)
    return await asyncio.to_thread(lambda: Outline(text, read_commands(text, finished.out)))
