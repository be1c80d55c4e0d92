"""A file with the edits that were accepted so far, and Lean's errors with some more."""

from __future__ import annotations

import logging
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import accumulate

from canonical_server.kernel.expr import Expr
from canonical_server.lean.project.compiling import HIDDEN_ERROR, Diagnostic, is_admission
from canonical_server.lean.session.interface import Replayed, Resumption
from canonical_server.lean.source.holes import has_hole_word
from canonical_server.lean.source.outline import Command, Outline
from canonical_server.lean.source.text import (
    Edit,
    apply_edits,
    edited_offset,
    original_offset,
    shared_length,
)
from canonical_server.learning.past import OF_GREEN_COMMAND, Past, command_key
from canonical_server.pipeline.document import Document
from canonical_server.pipeline.file_search import FileSearch
from canonical_server.repair.failures import BrokenProof, in_order, tightened

LOGGED_SECONDS = 0.5
"""The debug log names each question that Lean takes longer over."""

log = logging.getLogger(__name__)


@dataclass(slots=True)
class Draft:
    document: Document
    search: FileSearch
    edits: list[Edit] = field(default_factory=list)
    unseen_below: set[Edit] = field(default_factory=set)
    """Those that change nothing for later commands, which the helper need not then read again."""
    provisional: set[Edit] = field(default_factory=set)
    """The mends of proofs that are not yet reported, so that a stopgap may still undo them."""
    _above: tuple[Document, list[Edit], Document] | None = None
    """The last document that was made of the edits above some command."""

    def with_edit(self, edit: Edit, undone: Collection[Edit] = ()) -> Draft:
        """A copy, to try an edit that later commands may depend on."""
        edits = [*(other for other in self.edits if other not in undone), edit]
        return Draft(self.document, self.search, edits, self.unseen_below)

    async def errors(self, more: Sequence[Edit] = (), end: int | None = None) -> list[Diagnostic]:
        """Lean starts again at the first change, so going through the file in order is cheap."""
        with self._timed("the file" if end is None else "a part of the file"):
            return await self.document.errors(self._narrowed(more, end), end)

    async def errors_of(self, command: Command, edits: Sequence[Edit] = ()) -> list[Diagnostic]:
        """With these edits within it, and the accepted ones."""
        with self._timed("a command", command):
            errors = await self._errors_by_helper(command, edits)
        if errors is None:
            errors = await self.errors(edits, self.document.outline.reach(command))
            errors += await self._hidden_errors(command, edits, errors)
        return [error for error in errors if error.start >= command.start]

    async def _hidden_errors(
        self, command: Command, edits: Sequence[Edit], errors: Sequence[Diagnostic]
    ) -> list[Diagnostic]:
        """Without the helper, the sign of one is a warning of a `sorry` that is not written."""
        outline, end = self.document.outline, self.document.outline.reach(command)
        written = outline.text[command.start : end], *(edit.text for edit in edits)
        is_failing = any(error.start >= command.start for error in errors)
        if not edits or is_failing or any(map(has_hole_word, written)):
            return []
        warnings = await self.document.warnings(self._narrowed(edits, end), end)
        if any(is_admission(warning) and warning.start >= command.start for warning in warnings):
            return [Diagnostic(edits[0].start, edits[0].start, HIDDEN_ERROR)]
        return []

    def _narrowed(self, more: Sequence[Edit], end: int | None) -> list[Edit]:
        """With the accepted ones, as far as that offset."""
        edits = (edit for edit in (*self.edits, *more) if end is None or edit.end <= end)
        return [narrowed(self.document.outline.text, edit) for edit in edits]

    async def errors_in(self, failure: BrokenProof, edits: Sequence[Edit]) -> list[Diagnostic]:
        command = failure.command
        errors = await self.errors_of(command, edits)
        own = [e for e in errors if command.heading_at(e.start) in (failure.heading, None)]
        return in_order(failure.body, [tightened(self.document.outline, error) for error in own])

    async def accepts(
        self, command: Command, edits: Sequence[Edit], end: int, tests: Sequence[str]
    ) -> bool:
        """The command with these edits, and the commands `tests` if they come at its `end`."""
        added = Edit(end, end, "".join(f"\n{test}" for test in tests))
        every = [*self._edits_within(command), *edits, added]
        document, moved, placed = await self._moved(command, every)
        text = apply_edits(document.outline.text, placed)
        trial = replace(document, outline=await document.thread.run(Outline, text))
        first = edited_offset(placed[-1].start, placed[:-1]) + 1
        starts = accumulate((len(test) + 1 for test in tests[:-1]), initial=first)
        for start in (moved.start, *starts):
            found, errors = trial.outline.command_at(start), None
            if found is not None and found.start == start:
                with self._timed("a test", command):
                    errors = await self.search.errors_in(trial, found, ())
            if errors is None:
                errors = await self.errors([*edits, added], end)
                return all(error.start < command.start for error in errors)
            if errors:
                return False
        return True

    async def replay(self, command: Command, resumption: Resumption) -> Replayed | None:
        """Its edits and its offsets are of the text as it was given."""
        every = [*self._edits_within(command), *resumption.edits]
        document, moved, edits = await self._moved(command, every)

        def placed(offset: int) -> int:
            offset += moved.start - command.start
            return edited_offset(offset, [edit for edit in edits if edit.start < offset])

        offset, last = placed(resumption.offset), placed(resumption.last)
        resumption = replace(resumption, edits=tuple(edits), offset=offset, last=last)
        with self._timed("a replay", command):
            return await self.search.replay(document, moved, resumption)

    async def declared(self, command: Command, edits: Sequence[Edit]) -> Mapping[str, Expr]:
        return await self.search.declared(*await self._moved(command, edits))

    async def old_ways(self) -> list[str]:
        return await self.search.old_ways(self._above[2] if self._above else self.document)

    async def past(self, command: Command | None) -> Past:
        """What `learn` has kept of the command, as it was given."""
        if command is None or not command.headings:
            return Past()
        key, pipeline = command_key(self.document.outline, command), self.search.pipeline
        return Past.from_json(await pipeline.thread.run(pipeline.store.get, OF_GREEN_COMMAND, key))

    async def signature_fault(self, failure: BrokenProof, edits: Sequence[Edit]) -> str:
        """A proof that fails takes no variable, though it did while it worked. So the declaration
        may come to take those that its text names."""
        tokens = self.document.outline.between(failure.body.start, failure.body.end)
        granted = [token.text.partition(".")[0] for token in tokens]
        every = [*self._edits_within(failure.command), *edits]
        return await self.search.signature_fault(
            *await self._moved(failure.command, every), granted
        )

    @contextmanager
    def _timed(self, what: str, command: Command | None = None) -> Iterator[None]:
        started = time.monotonic()
        try:
            yield
        finally:
            if (seconds := time.monotonic() - started) >= LOGGED_SECONDS:
                row = self.document.outline.lines.position(command.start)[0] if command else 0
                log.debug("%s:%d: %s took %.1f s", self.document.file.name, row + 1, what, seconds)

    async def _errors_by_helper(
        self, command: Command, edits: Sequence[Edit]
    ) -> list[Diagnostic] | None:
        text = self.document.outline.text
        changes = [narrowed(text, edit) for edit in (*self._edits_within(command), *edits)]
        errors = await self.search.errors_in(*await self._moved(command, changes))
        if errors is None:
            return None
        above = self._edits_above(command)
        return [
            Diagnostic(original_offset(e.start, above), original_offset(e.end, above), e.message)
            for e in errors
        ]

    def _edits_within(self, command: Command) -> list[Edit]:
        end = self.document.outline.reach(command)
        return [edit for edit in self.edits if command.start < edit.end <= end]

    def _edits_above(self, command: Command) -> list[Edit]:
        return [e for e in self.edits if e.end <= command.start and e not in self.unseen_below]

    async def _moved(
        self, command: Command, edits: Sequence[Edit]
    ) -> tuple[Document, Command, list[Edit]]:
        """The document with the edits above the command, and where it and its edits then lie."""
        above = self._edits_above(command)
        if self._above is None or self._above[:2] != (self.document, above):
            self._above = self.document, above, await self.document.edited(above)
        document = self._above[2]
        shift = edited_offset(command.start, above) - command.start
        moved = document.outline.command_at(command.start + shift)
        assert moved is not None
        return document, moved, [Edit(e.start + shift, e.end + shift, e.text) for e in edits]


def narrowed(text: str, edit: Edit) -> Edit:
    """To what it changes, so that errors in the rest of it keep their places."""
    old, new = text[edit.start : edit.end], edit.text
    head = shared_length(old, new)
    tail = shared_length(old[head:][::-1], new[head:][::-1])
    return Edit(edit.start + head, edit.end - tail, new[head : len(new) - tail])


def overlaid(below: Sequence[Edit], above: Sequence[Edit]) -> list[Edit]:
    """Those above take the place of those that they cover."""

    def covers(one: Edit, other: Edit) -> bool:
        is_inside = one.start <= other.start and other.end <= one.end
        return is_inside or (one.start < other.end and other.start < one.end)

    return sorted([*(b for b in below if not any(covers(a, b) for a in above)), *above])
