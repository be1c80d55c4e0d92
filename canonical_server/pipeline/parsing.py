"""Asking Lean how it parses a text. Its grammar is extensible, so only Lean can tell."""

from __future__ import annotations

import asyncio
import contextlib
from collections import OrderedDict
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from canonical_server.lean.errors import SetupError
from canonical_server.lean.project.setup import Setup
from canonical_server.lean.session.tracing import traced_commands
from canonical_server.lean.source.outline import Extent, Outline
from canonical_server.lean.source.syntax import Event, Offsets, read_trees
from canonical_server.pipeline.file_tasks import FileTask, ListingTrees, ListingTreesLike
from canonical_server.pipeline.subjects import Place, Source, Subject
from canonical_server.pipeline.suggesting import Pipeline
from protocol_schemas.options import Options

MAX_REMEMBERED = 3


class Parser:
    """For the texts of one file, all with the same imports. It remembers the last few."""

    def __init__(self, file: Path, setup: Setup, pipeline: Pipeline | None = None) -> None:
        self._file, self._setup, self._pipeline = file, setup, pipeline
        self._known: OrderedDict[str, Outline] = OrderedDict()
        self._turn = asyncio.Lock()

    async def outline(self, text: str) -> Outline:
        async with self._turn:
            if (found := self._known.pop(text, None)) is None:
                commands = await self._from_helper(text, ListingTrees)
                # A trace may be empty because Lean failed, and then the tokens are the best guess.
                extents = None if commands is None else ()
                if commands is None:
                    commands = await traced_commands(self._setup, text)
                found = await asyncio.to_thread(_outline, text, commands, extents)
            self._known[text] = found
            if len(self._known) > MAX_REMEMBERED:
                self._known.popitem(last=False)
            return found

    async def outline_like(self, parsed: str, text: str) -> Outline:
        """Of a text that is meant to differ from a parsed one only within proofs. It takes no
        elaboration, and is right as far as the first command that differs in more."""
        commands = await self._from_helper(parsed, partial(ListingTreesLike, text=text))
        if commands is None:
            return await self.outline(text)
        return await asyncio.to_thread(_outline, text, commands, ())

    async def _from_helper(
        self, text: str, task: Callable[[Subject], FileTask]
    ) -> list[list[Event]] | None:
        if self._pipeline is None or self._setup.toolchain.library is None:
            return None
        source = Source.of(self._file, self._setup, await asyncio.to_thread(Outline, text))
        subject = Subject(self._pipeline.home, Options(), Place(source, 0), is_sticky=True)
        # A file whose imports do not load is parsed all the same, as far as it can be.
        with contextlib.suppress(SetupError):
            commands = await self._pipeline.ask(task(subject), subject, urgent=True)
            return commands if isinstance(commands, list) else None
        return None


def _outline(
    text: str, commands: Sequence[Sequence[Event]], extents: Sequence[Extent] | None
) -> Outline:
    """`extents` stand in if there is no command."""
    return Outline(text, read_trees(commands, Offsets(text)), extents)
