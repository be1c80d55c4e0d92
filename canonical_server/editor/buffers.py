"""An open document: its text, and what is known or under way for each place in it."""

from __future__ import annotations

import asyncio
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

from lsprotocol import types

from canonical_server.lean.source.holes import Hole, find_holes
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.text import Encoding
from protocol_schemas.files import Span, Suggestion, TextEdit


@dataclass(frozen=True)
class Snapshot:
    """One version of the text. Only here do offsets meet the client's positions."""

    uri: str
    version: int
    text: str
    encoding: Encoding

    @cached_property
    def outline(self) -> Outline:
        return Outline(self.text)

    @cached_property
    def holes(self) -> list[Hole]:
        return find_holes(self.outline)

    def offset(self, position: types.Position) -> int:
        return self.outline.lines.offset(position.line, position.character, self.encoding)

    def range(self, start: int, end: int) -> types.Range:
        lines = self.outline.lines
        return types.Range(
            *(types.Position(*lines.position(at, self.encoding)) for at in (start, end))
        )

    def edit(self, edits: Iterable[TextEdit], versioned: bool) -> types.WorkspaceEdit:
        changes = [types.TextEdit(self.range(edit.start, edit.end), edit.text) for edit in edits]
        if not versioned:
            return types.WorkspaceEdit(changes={self.uri: changes})
        document = types.OptionalVersionedTextDocumentIdentifier(uri=self.uri, version=self.version)
        change = types.TextDocumentEdit(text_document=document, edits=changes)
        return types.WorkspaceEdit(document_changes=[change])


@dataclass(eq=False)
class Site:
    """A hole or a failing proof. It moves with the text until its own declaration is edited."""

    start: int
    end: int
    declaration: Span
    found: list[Suggestion] = field(default_factory=list)
    """Checked by Lean against the text as it is."""
    search: asyncio.Task[str] | None = None
    """It gives the reason if it finds nothing."""
    news: asyncio.Event = field(default_factory=asyncio.Event)
    is_edited: bool = False

    @property
    def is_searching(self) -> bool:
        return self.search is not None and not self.search.done()


class Buffer:
    def __init__(self, snapshot: Snapshot, path: str) -> None:
        self.snapshot, self.path = snapshot, path
        self.sites: list[Site] = []
        self.failures: list[Span] = []
        """The declarations whose proofs were last seen to fail."""
        self.prepared: int | None = None
        """The version that the daemon was last asked to get ready for."""
        self.chores: dict[str, asyncio.Task[None]] = {}

    def site(self, start: int, end: int) -> Site:
        for site in self.sites:
            if (site.start, site.end) == (start, end):
                return site
        command = self.snapshot.outline.command_at(start)
        first, last = (command.start, command.end) if command else (start, end)
        self.sites.append(Site(start, end, Span(start=first, end=last)))
        return self.sites[-1]

    def change(self, snapshot: Snapshot) -> None:
        old, new = self.snapshot.text, snapshot.text
        self.snapshot = snapshot
        if old == new:
            return
        start = _shared(old, new)
        end = len(old) - _shared(old[start:][::-1], new[start:][::-1])
        shift = len(new) - len(old)

        def moved(span: Span, line_end: int) -> Span | None:
            if start > line_end:
                return span
            return (
                Span(start=span.start + shift, end=span.end + shift) if end <= span.start else None
            )

        def line_end(span: Span) -> int:
            # The options of a hole are in a comment, after the declaration's last token.
            return found if (found := old.find("\n", span.end)) >= 0 else len(old)

        self.failures = [kept for f in self.failures if (kept := moved(f, line_end(f)))]
        for site in self.sites:
            declaration = moved(site.declaration, line_end(site.declaration))
            if declaration is None:
                site.is_edited = True
                if site.search is not None:
                    site.search.cancel()
            elif declaration is not site.declaration:
                site.start, site.end, site.declaration = (
                    site.start + shift,
                    site.end + shift,
                    declaration,
                )
                site.found = []
        self.sites = [site for site in self.sites if not site.is_edited]

    def stop_preparing(self) -> None:
        if "prepare" in self.chores and self.chores.pop("prepare").cancel():
            self.prepared = None

    def close(self) -> None:
        for task in (*self.chores.values(), *(site.search for site in self.sites)):
            if task is not None:
                task.cancel()


def _shared(a: str, b: str) -> int:
    """The length of the common prefix."""
    sizes = range(1, min(len(a), len(b)) + 1)
    return bisect_left(sizes, True, key=lambda size: a[:size] != b[:size])
