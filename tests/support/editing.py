"""An editor for tests: pytest-lsp's client, with one buffer in which it makes the edits it gets."""

import contextlib

import pytest_lsp
from lsprotocol import types

from canonical_server.lean.source.text import Edit, Lines, apply_edits
from tests.support.product import COMMAND, until


class Session:
    def __init__(self, client, uri, text):
        self.client, self.uri, self.text, self.encoding = client, uri, text, "utf-16"
        self.version, self.choices = 1, []
        self.applied = []
        """The text after each edit that the server asked for."""
        self.on_edit = lambda _edit: True
        """Whether to make it."""

    def change(self, text):
        self.text, self.version = text, self.version + 1
        document = types.VersionedTextDocumentIdentifier(version=self.version, uri=self.uri)
        whole = types.TextDocumentContentChangeWholeDocument(text)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, [whole]))

    def edited(self, edit):
        (change,) = edit.document_changes
        assert (change.text_document.uri, change.text_document.version) == (self.uri, self.version)
        lines = Lines(self.text)
        offset = lambda p: lines.offset(p.line, p.character, self.encoding)  # noqa: E731
        return apply_edits(
            self.text,
            [Edit(offset(e.range.start), offset(e.range.end), e.new_text) for e in change.edits],
        )

    async def actions(self, at="sorry", diagnostics=(), **more):
        place = types.Position(*Lines(self.text).position(self.text.index(at), self.encoding))
        document = types.TextDocumentIdentifier(self.uri)
        context = types.CodeActionContext(diagnostics)
        params = types.CodeActionParams(document, types.Range(place, place), context, **more)
        listed = await self.client.text_document_code_action_async(params)
        return {action.title: action for action in listed}

    async def action(self, beginning, at="sorry"):
        """Waits until one with such a title is listed."""

        async def listed():
            actions = await self.actions(at)
            return next((actions[title] for title in actions if title.startswith(beginning)), None)

        return await until(listed)

    async def start(self, action):
        command = action.command if isinstance(action, types.CodeAction) else action
        params = types.ExecuteCommandParams(command.command, command.arguments)
        await self.client.workspace_execute_command_async(params)

    async def invoke(self, action):
        """The text once the action is over."""
        if getattr(action, "edit", None):
            self.change(self.edited(action.edit))
        else:
            ended = self.ended
            await self.start(action)
            await until(lambda: self.ended > ended)
        return self.text

    @property
    def reports(self):
        return [report for some in self.client.progress_reports.values() for report in some]

    @property
    def ended(self):
        return sum(report.kind == "end" for report in self.reports)

    @property
    def said(self):
        return " ".join(message.message for message in self.client.messages)

    @property
    def marks(self):
        return list(self.client.diagnostics.get(self.uri, ()))


@contextlib.asynccontextmanager
async def editor_on(product, folder, text, encodings=("utf-16",), literals=True, **settings):
    client = pytest_lsp.make_test_lsp_client()
    # lsprotocol would read an action that has a command as a command.
    converter = client.protocol._converter
    converter.register_structure_hook(
        types.Command | types.CodeAction,
        lambda offer, _: converter.structure(
            offer, types.CodeAction if "kind" in offer else types.Command
        ),
    )
    # The file is never saved: only the buffer has the text.
    session = Session(client, (folder / "Unsaved.lean").as_uri(), text)

    @client.feature(types.WORKSPACE_APPLY_EDIT)
    def apply(params):
        if session.on_edit(params.edit):
            session.change(session.edited(params.edit))
            session.applied.append(session.text)
        return types.ApplyWorkspaceEditResult(True)

    @client.feature(types.WINDOW_SHOW_MESSAGE_REQUEST)
    def choose(params):
        session.choices = [item.title for item in params.actions]
        return next(item for item in params.actions if item.title.startswith("And.intro"))

    await client.start_io(*COMMAND, "lsp", env=product.env)
    kinds = types.ClientCodeActionLiteralOptions(types.ClientCodeActionKindOptions(["quickfix"]))
    capabilities = types.ClientCapabilities(
        general=types.GeneralClientCapabilities(position_encodings=list(encodings)),
        window=types.WindowClientCapabilities(work_done_progress=True),
        text_document=types.TextDocumentClientCapabilities(
            code_action=types.CodeActionClientCapabilities(
                code_action_literal_support=kinds if literals else None,
                resolve_support=types.ClientCodeActionResolveOptions(["edit"]),
            ),
            publish_diagnostics=types.PublishDiagnosticsClientCapabilities(),
        ),
    )
    options = {"timeout": 600, **settings}
    answer = await client.initialize_session(
        types.InitializeParams(capabilities, initialization_options=options)
    )
    chosen = answer.capabilities.position_encoding
    session.encoding = getattr(chosen, "value", chosen)
    item = types.TextDocumentItem(session.uri, "lean4", 1, text)
    client.text_document_did_open(types.DidOpenTextDocumentParams(item))
    try:
        yield session
    finally:
        await client.shutdown_session()
        await client.stop()
