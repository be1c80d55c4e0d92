"""The language server's features. They decode, call the actions and encode."""

from __future__ import annotations

import asyncio
import os
from collections.abc import Generator
from typing import Any, cast

from lsprotocol import types
from pydantic import ValidationError
from pygls.lsp.server import LanguageServer
from pygls.protocol import LanguageServerProtocol, lsp_method
from pygls.uris import to_fs_path

from canonical_server import __version__
from canonical_server.editor.actions import STALE, TITLES, Actions
from canonical_server.editor.buffers import Buffer, Site, Snapshot
from canonical_server.editor.lemmas import Lemmas
from canonical_server.editor.offers import Offer, Offers, site_at
from canonical_server.editor.searching import Searcher
from canonical_server.editor.window import Window
from canonical_server.lean.source.text import BOM, Encoding
from protocol_schemas.base import describe
from protocol_schemas.files import Span

QUIET_SECONDS = 0.5
"""How long typing must pause before a background search starts."""


class Editor:
    def __init__(self, server: LanguageServer) -> None:
        self.server, self.window, self.searcher = server, Window(server), Searcher()
        self.lemmas = Lemmas(self.searcher)
        self.actions = Actions(self.window, self.searcher, self.lemmas)
        self.offers = Offers(self.window, self.lemmas)
        self.buffers: dict[str, Buffer] = {}

    def configure(self, sent: object) -> None:
        before = self.searcher.settings
        try:
            self.searcher.settings = before.updated(sent)
        except ValidationError as error:
            self.window.say(f"bad setting {describe(error)}")
        for buffer in self.buffers.values() if self.searcher.settings != before else ():
            for site in buffer.sites:
                site.forget()
            self._background(buffer, 0.0)

    def _snapshot(self, uri: str, version: int) -> Snapshot:
        workspace = self.server.workspace
        encoding = getattr(workspace.position_encoding, "value", workspace.position_encoding)
        text = workspace.get_text_document(uri).source
        # A space keeps every offset and, but for UTF-8, every column.
        text = " " + text[1:] if text.startswith(BOM) else text
        return Snapshot(uri, version, text, cast(Encoding, encoding or "utf-16"))

    def opened(self, uri: str, version: int) -> None:
        path = to_fs_path(uri) if uri.startswith("file:") else None
        folder = self.server.workspace.root_path or os.getcwd()
        buffer = Buffer(self._snapshot(uri, version), path or os.path.join(folder, "Untitled.lean"))
        self.closed(uri)
        self.buffers[uri] = buffer
        self.prepare(buffer)
        self._background(buffer, 0.0)

    def changed(self, uri: str, version: int) -> None:
        if buffer := self.buffers.get(uri):
            buffer.change(self._snapshot(uri, version))
            self._background(buffer, QUIET_SECONDS)

    def closed(self, uri: str) -> None:
        if buffer := self.buffers.pop(uri, None):
            buffer.close()
            buffer.sites.clear()
            self.window.mark(buffer)

    def prepare(self, buffer: Buffer, site: Site | None = None) -> None:
        """For a `sorry` the rest of the file can wait."""
        snapshot = buffer.snapshot
        is_hole = site is not None and any(hole.start == site.start for hole in snapshot.holes)
        hole = Span(start=site.start, end=site.end) if site and is_hole else None
        if buffer.prepared not in ((snapshot.version, None), (snapshot.version, hole)):
            buffer.prepared = snapshot.version, hole
            buffer.chore("prepare", lambda: self.searcher.prepare(buffer, hole))

    def _background(self, buffer: Buffer, delay: float) -> None:
        """An edit leaves the holes above it as they are, so those are not searched again."""

        def show() -> None:
            self.window.mark(buffer)
            for site in buffer.sites:
                if site.result is not None and site.found:
                    self.lemmas.of_suggestion(buffer, buffer.snapshot.text, site, site.found[0])

        async def search() -> None:
            await asyncio.sleep(delay)
            settled = {site.start for site in buffer.sites if site.result or site.is_searching}
            if holes := [hole for hole in buffer.snapshot.holes if hole.start not in settled]:
                part = Span(start=holes[0].start, end=holes[-1].end)
                await self.searcher.search_all(buffer, lambda _: None, show, unasked=part)

        self.window.mark(buffer)
        if self.searcher.settings.background:
            buffer.chore("background", search)
        elif "background" in buffer.chores:
            buffer.chores.pop("background").cancel()

    async def list_actions(self, params: types.CodeActionParams) -> list[Offer]:
        buffer, only = self.buffers.get(params.text_document.uri), params.context.only
        if buffer is None or (only and not {"", types.CodeActionKind.QuickFix.value} & {*only}):
            return []
        site = site_at(buffer, params)
        is_asked = params.context.trigger_kind != types.CodeActionTriggerKind.Automatic
        if is_asked if site is None else not (site.found or site.is_searching):
            self.prepare(buffer, site)
        offers = self.offers.for_site(buffer, site) if site else []
        offers += self.offers.lifts(buffer, params.range)
        if (
            site is None
            or params.partial_result_token is None
            or not (site.found or site.is_searching)
        ):
            return offers
        await self._stream(buffer, site, offers, params.partial_result_token)
        return []

    async def _stream(
        self, buffer: Buffer, site: Site, offers: list[Offer], token: types.ProgressToken
    ) -> None:
        """All that is known goes at once, then what a search that is running goes on to find."""
        sent = list(site.found)
        while True:
            if offers:
                self.server.protocol.notify(types.PROGRESS, types.ProgressParams(token, offers))
            if not site.is_searching:
                return
            site.news.clear()
            await site.news.wait()
            if site.inserting is not None:
                return
            offers = [self.offers.ready(buffer, found) for found in site.found if found not in sent]
            sent += site.found

    def perform(self, command: str, target: object) -> None:
        match target:
            case {"uri": str(uri), "version": version, "start": int(start), "end": int(end)}:
                buffer = self.buffers.get(uri)
                if buffer is None or buffer.snapshot.version != version:
                    self.window.say(STALE)
                else:
                    self.actions.start(command, buffer, buffer.site(start, end))
            case _:
                self.window.say("this command takes the argument that its code action gives it")


class _Protocol(LanguageServerProtocol):
    @lsp_method(types.INITIALIZE)
    def lsp_initialize(
        self, params: types.InitializeParams
    ) -> Generator[Any, Any, types.InitializeResult]:
        """Lean's server counts in UTF-16, and Neovim wants a buffer's servers to count alike."""
        general = params.capabilities.general
        if general and types.PositionEncodingKind.Utf16 in (general.position_encodings or ()):
            general.position_encodings = [types.PositionEncodingKind.Utf16]
        return (yield from super().lsp_initialize(params))


def create_server() -> LanguageServer:
    # Whole texts are sent: pygls would split lines at characters that LSP does not.
    full = types.TextDocumentSyncKind.Full
    server = LanguageServer(
        "canonical-server", __version__, text_document_sync_kind=full, protocol_cls=_Protocol
    )
    editor = Editor(server)

    @server.feature(types.INITIALIZE)
    def initialize(params: types.InitializeParams) -> None:
        editor.configure(params.initialization_options)

    @server.feature(types.WORKSPACE_DID_CHANGE_CONFIGURATION)
    def configure(params: types.DidChangeConfigurationParams) -> None:
        editor.configure(params.settings)

    @server.feature(types.TEXT_DOCUMENT_DID_OPEN)
    def did_open(params: types.DidOpenTextDocumentParams) -> None:
        editor.opened(params.text_document.uri, params.text_document.version)

    @server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
    def did_change(params: types.DidChangeTextDocumentParams) -> None:
        editor.changed(params.text_document.uri, params.text_document.version)

    @server.feature(types.TEXT_DOCUMENT_DID_SAVE)
    def did_save(params: types.DidSaveTextDocumentParams) -> None:
        if buffer := editor.buffers.get(params.text_document.uri):
            editor.prepare(buffer)

    @server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
    def did_close(params: types.DidCloseTextDocumentParams) -> None:
        editor.closed(params.text_document.uri)

    kinds = types.CodeActionOptions([types.CodeActionKind.QuickFix], resolve_provider=True)

    @server.feature(types.TEXT_DOCUMENT_CODE_ACTION, kinds)
    async def code_action(params: types.CodeActionParams) -> list[Offer]:
        return await editor.list_actions(params)

    @server.feature(types.CODE_ACTION_RESOLVE)
    def resolve(action: types.CodeAction) -> types.CodeAction:
        return action

    def register(command: str) -> None:
        @server.command(command)
        async def execute(*arguments: Any) -> None:
            editor.perform(command, arguments[0] if arguments else None)

    for command in TITLES:
        register(command)
    return server
