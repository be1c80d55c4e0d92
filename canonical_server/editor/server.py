"""The language server's features. They decode, call the actions and encode."""

from __future__ import annotations

import asyncio
import contextlib
import os
from collections.abc import Awaitable, Callable
from typing import Any, cast

from lsprotocol import types
from pydantic import ValidationError
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from canonical_server import __version__
from canonical_server.editor.actions import TITLES, Actions, Offer
from canonical_server.editor.buffers import Buffer, Site, Snapshot
from canonical_server.editor.searching import FAULTS, Searcher
from canonical_server.editor.window import Window
from canonical_server.lean.source.text import BOM, Encoding
from protocol_schemas.base import describe

QUIET_SECONDS = 0.5
"""How long typing must pause before a background search starts."""


class Editor:
    def __init__(self, server: LanguageServer) -> None:
        self.server, self.window, self.searcher = server, Window(server), Searcher()
        self.actions = Actions(self.window, self.searcher)
        self.buffers: dict[str, Buffer] = {}

    def configure(self, sent: object) -> None:
        before = self.searcher.settings
        try:
            self.searcher.settings = before.updated(sent)
        except ValidationError as error:
            self.window.say(f"bad setting {describe(error)}")
        for buffer in self.buffers.values() if self.searcher.settings != before else ():
            for site in buffer.sites:
                site.found = []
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
            if self.searcher.settings.background:
                self.window.hint(buffer)

    def _chore(self, buffer: Buffer, name: str, work: Callable[[], Awaitable[None]]) -> None:
        """It replaces the last of its name. A fault is told when the user asks for a proof."""

        async def quietly() -> None:
            with contextlib.suppress(*FAULTS):
                await work()

        if name in buffer.chores:
            buffer.chores[name].cancel()
        buffer.chores[name] = asyncio.ensure_future(quietly())

    def prepare(self, buffer: Buffer) -> None:
        if buffer.prepared != buffer.snapshot.version:
            buffer.prepared = buffer.snapshot.version
            self._chore(buffer, "prepare", lambda: self.searcher.prepare(buffer))

    def _background(self, buffer: Buffer, delay: float) -> None:
        async def search() -> None:
            self.window.hint(buffer)
            if self.searcher.settings.background:
                await asyncio.sleep(delay)
                show = lambda: self.window.hint(buffer)  # noqa: E731
                await self.searcher.search_all(buffer, lambda _: None, show, background=True)

        if self.searcher.settings.background or "background" in buffer.chores:
            self._chore(buffer, "background", search)

    async def list_actions(self, params: types.CodeActionParams) -> list[Offer]:
        buffer, only = self.buffers.get(params.text_document.uri), params.context.only
        if buffer is None or (only and not {"", types.CodeActionKind.QuickFix.value} & {*only}):
            return []
        site = self.actions.site_at(buffer, params)
        if site or params.context.trigger_kind != types.CodeActionTriggerKind.Automatic:
            self.prepare(buffer)
        offers = self.actions.offers(buffer, site)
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
            offers = [
                self.actions.ready(buffer, found) for found in site.found if found not in sent
            ]
            sent += site.found

    async def perform(self, command: str, target: object) -> types.WorkspaceEdit | None:
        match target:
            case {"uri": str(uri), "start": int(), "end": int()} if command in TITLES:
                known = cast(dict[str, Any], target)
                return await self.actions.perform(command, self.buffers.get(uri), known)
        self.window.say("this command takes the argument that its code action gives it")
        return None


def create_server() -> LanguageServer:
    # Whole texts are sent: pygls would split lines at characters that LSP does not.
    full = types.TextDocumentSyncKind.Full
    server = LanguageServer("canonical-server", __version__, text_document_sync_kind=full)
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
    async def resolve(action: types.CodeAction) -> types.CodeAction:
        if isinstance(action.data, dict) and action.edit is None:
            action.edit = await editor.perform(action.data.get("command", ""), action.data)
        return action

    def register(command: str) -> None:
        @server.command(command)
        async def execute(*arguments: Any) -> None:
            if edit := await editor.perform(command, arguments[0] if arguments else None):
                await editor.window.apply(edit, TITLES[command])

    for command in TITLES:
        register(command)
    return server
