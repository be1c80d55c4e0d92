"""What the user sees: messages, progress with a cancel button, edits and hints."""

from __future__ import annotations

import asyncio
import contextlib
import uuid
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from canonical_server.editor.buffers import Buffer, Snapshot
from protocol_schemas.files import HoleResult, TextEdit

TITLE_LENGTH = 120


def title(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= TITLE_LENGTH else line[: TITLE_LENGTH - 1] + "…"


def refutation(result: HoleResult) -> str:
    """The message says whether it is the statement that is false, or just this step."""
    values, message = result.counterexample or "", result.message or "the goal is false"
    text = message if values in message else f"{message}: {values}"
    return text[0].upper() + text[1:]


def reliance(result: HoleResult | None) -> str:
    """Lean does not warn of a proof that uses an unproved theorem."""
    if result is None or not result.admitted:
        return ""
    return f"it relies on the `sorry` in {', '.join(result.admitted)}"


class Window:
    def __init__(self, server: LanguageServer) -> None:
        self._server = server
        self._marked: set[str] = set()
        self._bars: set[asyncio.Task[None]] = set()

    def supports(self, capability: str) -> Any:
        """A capability of the client, by its dotted path."""
        found: Any = self._server.client_capabilities
        for name in capability.split("."):
            found = getattr(found, name, None)
        return found

    def say(self, message: str, kind: types.MessageType = types.MessageType.Warning) -> None:
        self._server.window_show_message(types.ShowMessageParams(kind, f"Canonical: {message}"))

    async def choose(self, question: str, choices: list[str]) -> int | None:
        items = [types.MessageActionItem(choice) for choice in choices]
        params = types.ShowMessageRequestParams(types.MessageType.Info, question, items)
        chosen = await self._server.window_show_message_request_async(params)
        return choices.index(chosen.title) if chosen and chosen.title in choices else None

    @property
    def has_versions(self) -> bool:
        """A client that says nothing of its edits gets the safe, versioned form."""
        return self.supports("workspace.workspace_edit.document_changes") is not False

    def edit(self, snapshot: Snapshot, edits: Iterable[TextEdit]) -> types.WorkspaceEdit:
        return snapshot.edit(edits, self.has_versions)

    async def apply(self, snapshot: Snapshot, edits: Iterable[TextEdit], label: str) -> str | None:
        """Why the client has not made the edit, if it has not."""
        params = types.ApplyWorkspaceEditParams(self.edit(snapshot, edits), label)
        try:
            answer = await self._server.workspace_apply_edit_async(params)
        except JsonRpcException as error:
            return f"the edit was not applied: {error.message}"
        reason = answer.failure_reason or "the text has changed"
        return None if answer.applied else f"the edit was not applied: {reason}"

    def mark(self, buffer: Buffer) -> None:
        """Show the proofs and counterexamples that hold of the text as it is."""
        snapshot, marks = buffer.snapshot, []
        for site in buffer.sites:
            if site.found and site.inserting is None:
                message = f"Proof found: {title(site.found[0].text)}"
                message += f" ({note})" if (note := reliance(site.result)) else ""
                severity = types.DiagnosticSeverity.Hint
            elif site.result is not None and site.result.counterexample is not None:
                message, severity = refutation(site.result), types.DiagnosticSeverity.Warning
            else:
                continue
            place = snapshot.range(site.start, site.end)
            marks.append(types.Diagnostic(place, message, severity, source="canonical"))
        if marks or snapshot.uri in self._marked:
            params = types.PublishDiagnosticsParams(snapshot.uri, marks, snapshot.version)
            self._server.text_document_publish_diagnostics(params)
        self._marked = self._marked | {snapshot.uri} if marks else self._marked - {snapshot.uri}

    @contextlib.contextmanager
    def progress(self, name: str, cancel: Callable[[], object]) -> Iterator[Callable[[str], None]]:
        """Gives the function that reports. The cancel button calls `cancel`.

        The work does not wait for the client to make the bar.
        """
        messages: asyncio.Queue[str | None] = asyncio.Queue()

        async def show() -> None:
            bars, token = self._server.work_done_progress, uuid.uuid4().hex
            with contextlib.suppress(JsonRpcException):
                await bars.create_async(token)
                bars.begin(token, types.WorkDoneProgressBegin(title=name, cancellable=True))
                bars.tokens[token].add_done_callback(lambda _: cancel())
                while (message := await messages.get()) is not None:
                    bars.report(token, types.WorkDoneProgressReport(message=message))
                bars.end(token, types.WorkDoneProgressEnd())
                bars.tokens.pop(token, None)

        if self.supports("window.work_done_progress"):
            self._bars.add(task := asyncio.create_task(show()))
            task.add_done_callback(self._bars.discard)
        try:
            yield messages.put_nowait
        finally:
            messages.put_nowait(None)
