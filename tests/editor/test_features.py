"""The language server, driven by pytest-lsp's client."""

import asyncio
import contextlib

import pytest
import pytest_lsp
from lsprotocol import types

from canonical_server.lean.source.text import Edit, Lines, apply_edits
from tests.support.lean import HEADER, complaints
from tests.support.product import COMMAND, until

SWAP = "/- 𝓝𝓝 -/ theorem swap (A B : Prop) (h : And A B) : And B A := sorry\n"
ENDLESS = "theorem endless (n : Nat) : Eq n.succ n := sorry\n"


class Session:
    def __init__(self, client, uri, text, encoding):
        self.client, self.uri, self.text, self.encoding = client, uri, text, encoding
        self.version, self.applied, self.choices = 1, [], []

    def change(self, text):
        self.text, self.version = text, self.version + 1
        document = types.VersionedTextDocumentIdentifier(version=self.version, uri=self.uri)
        whole = types.TextDocumentContentChangeWholeDocument(text)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, [whole]))

    async def actions(self, at=":= sorry", diagnostics=(), **more):
        place = types.Position(*Lines(self.text).position(self.text.index(at) + 3, self.encoding))
        document, context = (
            types.TextDocumentIdentifier(self.uri),
            types.CodeActionContext(diagnostics),
        )
        params = types.CodeActionParams(document, types.Range(place, place), context, **more)
        return {
            action.title: action
            for action in await self.client.text_document_code_action_async(params)
        }

    async def invoke(self, action):
        """The text after the action, or `None` if it gave no edit."""
        if isinstance(action, types.CodeAction):
            edit = action.edit or (await self.client.code_action_resolve_async(action)).edit
        else:
            params = types.ExecuteCommandParams(action.command, action.arguments)
            await self.client.workspace_execute_command_async(params)
            edit = self.applied.pop() if self.applied else None
        if edit is None:
            return None
        (change,) = edit.document_changes
        assert (change.text_document.uri, change.text_document.version) == (self.uri, self.version)
        lines = Lines(self.text)
        offset = lambda p: lines.offset(p.line, p.character, self.encoding)  # noqa: E731
        return apply_edits(
            self.text,
            [Edit(offset(e.range.start), offset(e.range.end), e.new_text) for e in change.edits],
        )

    @property
    def said(self):
        return " ".join(message.message for message in self.client.messages)


@pytest.fixture
def editing(bare, folder):
    @contextlib.asynccontextmanager
    async def start(body, encoding="utf-16", resolves=True, **settings):
        client = pytest_lsp.make_test_lsp_client()
        # The file is never saved: only the buffer has the text.
        session = Session(client, (folder / "Unsaved.lean").as_uri(), body, encoding)

        @client.feature(types.WORKSPACE_APPLY_EDIT)
        def apply(params):
            session.applied.append(params.edit)
            return types.ApplyWorkspaceEditResult(True)

        @client.feature(types.WINDOW_SHOW_MESSAGE_REQUEST)
        def choose(params):
            session.choices = [item.title for item in params.actions]
            return next(item for item in params.actions if item.title.startswith("And.intro"))

        await client.start_io(*COMMAND, "lsp", env=bare.env)
        resolve = types.ClientCodeActionResolveOptions(["edit"]) if resolves else None
        capabilities = types.ClientCapabilities(
            general=types.GeneralClientCapabilities(position_encodings=[encoding]),
            window=types.WindowClientCapabilities(work_done_progress=True),
            text_document=types.TextDocumentClientCapabilities(
                code_action=types.CodeActionClientCapabilities(resolve_support=resolve),
                publish_diagnostics=types.PublishDiagnosticsClientCapabilities(),
            ),
        )
        options = {"timeout": 600, **settings}
        await client.initialize_session(
            types.InitializeParams(capabilities, initialization_options=options)
        )
        item = types.TextDocumentItem(session.uri, "lean4", 1, body)
        client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        try:
            yield session
        finally:
            await client.shutdown_session()
            await client.stop()

    return start


def is_searching(session):
    reports = [report for some in session.client.progress_reports.values() for report in some]
    return any("searching" in (getattr(report, "message", None) or "") for report in reports)


@pytest.mark.parametrize(
    ("encoding", "resolves"), [("utf-16", True), ("utf-8", False), ("utf-32", True)]
)
async def test_suggest_proof(editing, encoding, resolves):
    text = (HEADER + SWAP).replace("\n", "\r\n")
    async with editing(text, encoding, resolves) as session:
        assert await session.actions(at="import") == {}
        actions = await session.actions()
        assert list(actions) == ["Suggest proof", "Refine with…", "Suggest proofs for all holes"]
        assert await session.invoke(actions["Suggest proof"]) == text.replace(
            "sorry", "⟨h.right, h.left⟩"
        )
        (reports,) = session.client.progress_reports.values()
        assert (reports[0].cancellable, reports[-1].kind) == (True, "end")


async def test_inhabitants_are_listed_and_streamed(editing):
    async with editing(HEADER + "def b : Bool := sorry\n", count=2) as session:
        await session.invoke((await session.actions())["Suggest proof"])
        actions = await session.actions()
        assert "Bool.true" in await session.invoke(actions["Bool.true"])
        assert "Bool.false" in actions
        partial = []
        session.client.protocol.fm.features[types.PROGRESS] = lambda params: partial.extend(
            params.value
        )
        assert await session.actions(partial_result_token="token") == {}
        assert [action["title"] for action in partial] == list(actions)


async def test_a_stale_action_gives_no_edit(editing):
    async with editing(HEADER + SWAP) as session:
        action = (await session.actions())["Suggest proof"]
        session.change(HEADER + "\n" + SWAP)
        assert await session.invoke(action) is None
        assert "changed" in session.said


async def test_only_typing_in_the_declaration_cancels_its_search(editing):
    async with editing(HEADER + ENDLESS) as session:
        search = asyncio.create_task(session.invoke((await session.actions())["Suggest proof"]))
        await until(lambda: is_searching(session))
        session.change(HEADER + "-- above\n" + ENDLESS)
        assert "Suggest proof" in await session.actions()
        assert not search.done()
        session.change(session.text.replace("n.succ n", "n n.succ"))
        assert await search is None
        assert "cancelled" in session.said


async def test_the_cancel_button(editing):
    async with editing(HEADER + ENDLESS) as session:
        search = asyncio.create_task(session.invoke((await session.actions())["Suggest proof"]))
        await until(lambda: is_searching(session))
        (token,) = session.client.progress_reports
        session.client.window_work_done_progress_cancel(types.WorkDoneProgressCancelParams(token))
        assert await search is None


async def test_a_failure_says_why(editing):
    async with editing(HEADER + ENDLESS, timeout=0.2) as session:
        assert await session.invoke((await session.actions())["Suggest proof"]) is None
        assert "time ran out" in session.said
        session.client.workspace_did_change_configuration(
            types.DidChangeConfigurationParams({"canonical": {"count": 0}})
        )
        await until(lambda: "bad setting count" in session.said)


async def test_a_failing_proof_is_found_and_mended(editing):
    async with editing(HEADER + SWAP.replace("sorry", "⟨h.2, h.2⟩")) as session:
        actions = await until(lambda: session.actions(at=":= ⟨"))
        assert "⟨h.2, h.left⟩" in await session.invoke(actions["Suggest proof"])


async def test_all_holes(editing):
    async with editing(HEADER + SWAP + "example : True := sorry\n") as session:
        assert (
            complaints(
                await session.invoke((await session.actions())["Suggest proofs for all holes"])
            )
            == []
        )


async def test_background_search_marks_solved_holes(editing):
    async with editing(HEADER + SWAP, background=True) as session:
        (hint,) = await until(lambda: session.client.diagnostics.get(session.uri))
        assert (hint.severity, hint.message) == (
            types.DiagnosticSeverity.Hint,
            "Proof found: ⟨h.right, h.left⟩",
        )


async def test_refine_lists_the_heads_that_fit(editing):
    text = (
        HEADER
        + "example (A B C : Prop) (f : C → And A B) (c : C) (o : Or A B) : And A B := sorry\n"
    )
    async with editing(text) as session:
        assert await session.invoke((await session.actions())["Refine with…"]) == text.replace(
            "sorry", "⟨sorry, sorry⟩"
        )
        assert [choice.partition(":")[0] for choice in session.choices] == [
            "f",
            "And.intro",
            "Or.rec on o",
        ]
