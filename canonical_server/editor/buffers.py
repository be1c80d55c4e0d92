"""An open document: its text, and what is known or under way for each place in it."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property

from lsprotocol import types

from canonical_server.daemon.home import HomeError
from canonical_server.lean.source.holes import Hole, find_holes
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.saving import edited_source
from canonical_server.lean.source.text import Edit, Encoding, apply_edits, shared_length
from protocol_schemas.client import RpcError
from protocol_schemas.files import HoleResult, Lifted, Span, Suggestion, TextEdit

FAULTS = (RpcError, HomeError, OSError)
"""Their messages are written for users."""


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
        plain = self._unambiguous([Edit(edit.start, edit.end, edit.text) for edit in edits])
        changes = [types.TextEdit(self.range(edit.start, edit.end), edit.text) for edit in plain]
        if not versioned:
            return types.WorkspaceEdit(changes={self.uri: changes})
        document = types.OptionalVersionedTextDocumentIdentifier(uri=self.uri, version=self.version)
        change = types.TextDocumentEdit(text_document=document, edits=changes)
        return types.WorkspaceEdit(document_changes=[change])

    def _unambiguous(self, edits: list[Edit]) -> list[Edit]:
        """lsp-mode counts `𝓝` as one column, whatever was agreed. If that would move an edit, all
        are made to replace whole lines."""
        lines = self.outline.lines
        places = (at for edit in edits for at in (edit.start, edit.end))
        if all(lines.position(at, "utf-16") == lines.position(at) for at in places):
            return edits
        groups: list[tuple[int, int, list[Edit]]] = []
        for edit in sorted(edits):
            start = lines.offset(lines.position(edit.start)[0], 0)
            end = lines.offset(lines.position(edit.end)[0] + 1, 0)
            earlier: list[Edit] = []
            if groups and start < groups[-1][1]:
                start, _, earlier = groups.pop()
            groups.append((start, end, [*earlier, edit]))
        return [
            Edit(start, end, apply_edits(self.text[:end], group)[start:])
            for start, end, group in groups
        ]

    def rewriting(self, end: int, text: str) -> TextEdit:
        """The smallest edit that puts this text in place of all up to `end`."""
        start, stop = _difference(self.text[:end], text)
        # No position lies between a carriage return and its line feed.
        start -= self.text[:start].endswith("\r")
        stop += stop < end and self.text[stop - 1 : stop + 1] == "\r\n"
        return TextEdit(start=start, end=stop, text=text[start : len(text) - (end - stop)])


@dataclass(eq=False)
class Site:
    """A hole or a failing proof. It moves with the text until its own declaration is edited."""

    start: int
    end: int
    declaration: Span
    found: list[Suggestion] = field(default_factory=list)
    """Checked by Lean against the text as it is."""
    result: HoleResult | None = None
    """Of the last search that ended, on the text as it is."""
    search: asyncio.Task[str] | None = None
    """It gives the reason if it finds nothing."""
    news: asyncio.Event = field(default_factory=asyncio.Event)
    is_edited: bool = False
    inserting: str | None = None
    """The text up to the declaration's end, once the client has made the edit that it was sent."""
    is_filled: bool = False
    """The client has made it. The search goes on, for a better proof."""

    def add(self, suggestion: Suggestion, replaces: str | None) -> None:
        texts = [found.text for found in self.found]
        if replaces in texts:
            self.found[texts.index(replaces)] = suggestion
        elif suggestion.text not in texts:
            self.found.append(suggestion)
        self.news.set()

    def settle(self, result: HoleResult) -> None:
        self.found, self.result = list(result.suggestions), result

    def forget(self) -> None:
        self.found, self.result = [], None

    def filled(self, text: str, suggestion: Suggestion) -> str:
        """The text up to the end of the declaration, with the suggestion in place."""
        end = max(self.declaration.end, *(edit.end for edit in suggestion.edits))
        return edited_source(text[:end], suggestion.edits)

    @property
    def is_searching(self) -> bool:
        return self.search is not None and not self.search.done()


class Buffer:
    def __init__(self, snapshot: Snapshot, path: str) -> None:
        self.snapshot, self.path = snapshot, path
        self.sites: list[Site] = []
        self.failures: list[Span] = []
        """The declarations whose proofs were last seen to fail."""
        self.prepared: tuple[int, Span | None] | None = None
        """The version, and the hole if just one, that the daemon last got ready for."""
        self.chores: dict[str, asyncio.Task[None]] = {}
        self.changed = asyncio.Event()
        self.invented: set[str] = set()
        """The suggestions that began with a lemma."""
        self.lifts: dict[str, list[Lifted]] = {}
        """Those that Lean has accepted, by the text up to the end of their theorem."""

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
        self.changed.set()
        if old == new:
            return
        start, end = _difference(old, new)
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
            if site.inserting is not None and new.startswith(site.inserting):
                site.is_filled = True
            elif declaration is None:
                site.is_edited = True
                if site.search is not None:
                    site.search.cancel()
            elif declaration is not site.declaration:
                site.start, site.end, site.declaration = (
                    site.start + shift,
                    site.end + shift,
                    declaration,
                )
                site.forget()
        self.sites = [site for site in self.sites if not (site.is_edited or site.is_filled)]

    async def change_since(self, snapshot: Snapshot, seconds: float) -> bool:
        """Whether the client reports another text in time. Clients hold their reports back."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while self.snapshot is snapshot:
                    self.changed.clear()
                    await self.changed.wait()
        return self.snapshot is not snapshot

    def chore(self, name: str, work: Callable[[], Awaitable[object]]) -> None:
        """It replaces the last of its name. A fault is told when the user asks for a proof."""

        async def quietly() -> None:
            with contextlib.suppress(*FAULTS):
                await work()

        if name in self.chores:
            self.chores[name].cancel()
        self.chores = {other: task for other, task in self.chores.items() if not task.done()}
        self.chores[name] = asyncio.ensure_future(quietly())

    def stop_preparing(self) -> None:
        if "prepare" in self.chores and self.chores.pop("prepare").cancel():
            self.prepared = None

    def close(self) -> None:
        for task in (*self.chores.values(), *(site.search for site in self.sites)):
            if task is not None:
                task.cancel()


def _difference(old: str, new: str) -> tuple[int, int]:
    """The part of `old` outside of which the two are the same."""
    start = shared_length(old, new)
    return start, len(old) - shared_length(old[start:][::-1], new[start:][::-1])
