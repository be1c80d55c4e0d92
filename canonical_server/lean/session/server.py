"""A warm Lean process that holds one document, and re-elaborates only what changes in it.

It is the per-file worker of Lean's language server. The process above it in an editor, which
loads the cross-references of every library, is of no use here.
"""

from __future__ import annotations

import asyncio
import contextlib
import json
import re
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from canonical_server.lean import processes
from canonical_server.lean.errors import SetupError
from canonical_server.lean.project.compiling import LENIENT, Diagnostic, compile_text, is_admission
from canonical_server.lean.project.setup import Setup
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.text import Lines, shared_length
from protocol_schemas.framing import FramingError, frame, read_frame

ERROR, WARNING = 1, 2
_OPTIONS = ("-Dserver.reportDelayMs=0", *LENIENT)
STOPPING_SECONDS = 2.0
"""How long Lean gets to drop a check that nobody waits for, and how long it is then watched."""
BUSY_SHARE = 0.1
"""Of a core. A process that uses more while it is asked nothing has not dropped the check."""


class _Crashed(Exception):
    pass


def _is_suspect(error: Diagnostic, text: str) -> bool:
    """In a `public section`, the server of Lean 4.35 faults a finished `example` that mentions
    something private. Lean itself accepts it."""
    is_about_privacy = error.message.startswith("Unknown constant") and "private" in error.message
    return is_about_privacy and re.search(r"\bexample\b", text[error.start : error.end]) is not None


def _cpu_seconds(pid: int) -> float:
    """With its children: elan's `lean` may be the parent of the real one."""
    process = psutil.Process(pid)
    times = (one.cpu_times() for one in (process, *process.children(recursive=True)))
    return sum(used.user + used.system for used in times)


class LeanServer:
    def __init__(self, setup: Setup, file: Path) -> None:
        self._setup, self._uri = setup, file.as_uri()
        self._process: asyncio.subprocess.Process | None = None
        self._reader: asyncio.Task[None] | None = None
        self._weighing: asyncio.Task[bool] | None = None
        self._turn = asyncio.Lock()
        self._version = 0
        self._published: list[dict[str, Any]] = []
        self._finished: asyncio.Future[None] | None = None
        self._text, self._reached = "", 0
        """The text that Lean holds, and the line up to which it has elaborated that."""
        self._watch: asyncio.Task[None] | None = None
        self.last_used = time.monotonic()

    @property
    def is_running(self) -> bool:
        return self._process is not None

    async def errors(self, text: str, severity: int = ERROR) -> list[Diagnostic]:
        """What Lean rejects in this text. Its imports must be those of every earlier text."""
        async with self._turn:
            try:
                async with asyncio.timeout(processes.LEAN_SECONDS):
                    published = await self._elaborate_or_restart(text)
            except (TimeoutError, _Crashed) as error:
                what = self._complaint(error)
                await self.close()
                place = f"{self._setup.module} at line {self._reached + 1}"
                raise SetupError(f"Lean {what} while checking {place}") from None
            except asyncio.CancelledError:
                self._abandon()
                raise
            finally:
                self.last_used = time.monotonic()
        lines = Lines(text)
        found = []
        for diagnostic in published:
            if diagnostic.get("severity") == severity:
                span = diagnostic.get("fullRange") or diagnostic["range"]
                places = span["start"], span["end"]
                start, end = (lines.offset(p["line"], p["character"], "utf-16") for p in places)
                found.append(Diagnostic(start, end, diagnostic["message"]))
        if severity == ERROR and any(_is_suspect(error, text) for error in found):
            with TemporaryDirectory(prefix="canonical-") as folder:
                found = await compile_text(self._setup, text, Path(folder, "check.olean"))
        return sorted(found, key=lambda error: error.start)

    async def _elaborate_or_restart(self, text: str) -> list[dict[str, Any]]:
        is_fresh = self._process is None
        try:
            return await self._elaborate(text)
        except _Crashed:
            # One that has seen many texts may have grown with them.
            if is_fresh and self._was_too_large():
                raise
            await self.close()
            return await self._elaborate(text)

    def _was_too_large(self) -> bool:
        return self._weighing is not None and processes.was_too_large(self._weighing)

    def _complaint(self, error: Exception) -> str:
        if isinstance(error, TimeoutError):
            return "did not finish in time"
        return processes.TOO_LARGE if self._was_too_large() else "crashed twice"

    async def admissions(self, text: str) -> list[Diagnostic]:
        """Lean's warnings that a declaration uses `sorry`, each at the declaration's name."""
        return list(filter(is_admission, await self.errors(text, WARNING)))

    def _abandon(self) -> None:
        """Take back the text that Lean has not finished, which cancels its work on that. A tactic
        need not heed the cancellation, so the process is ended if it stays busy."""
        if self._process is None:
            return
        self._version += 1
        # Without its imports, Lean would want to start again.
        outline = Outline(self._text)
        end = max(outline.lines.offset(self._reached, 0), outline.header_end)
        self._text, self._finished = self._text[:end] + "\n", None
        document = {"uri": self._uri, "version": self._version}
        change = {"textDocument": document, "contentChanges": [{"text": self._text}]}
        self._send(method="textDocument/didChange", params=change)
        if self._watch is None or self._watch.done():
            self._watch = asyncio.create_task(self._end_if_busy(self._process.pid))

    async def _end_if_busy(self, pid: int) -> None:
        with contextlib.suppress(psutil.Error):
            while True:
                await asyncio.sleep(STOPPING_SECONDS)
                version, was_idle, used = self._version, not self._turn.locked(), _cpu_seconds(pid)
                await asyncio.sleep(STOPPING_SECONDS)
                if was_idle and version == self._version and not self._turn.locked():
                    break
            if _cpu_seconds(pid) - used > BUSY_SHARE * STOPPING_SECONDS:
                self._watch = None
                await self.close()

    async def close_if_abandoned(self) -> None:
        if self._watch is not None and not self._watch.done():
            await self.close()

    def _has_finished(self, text: str) -> bool:
        last = self._finished
        if self._process is None or last is None or text != self._text:
            return False
        return last.done() and not last.cancelled() and last.exception() is None

    async def _elaborate(self, text: str) -> list[dict[str, Any]]:
        if self._has_finished(text):
            return self._published
        self._version += 1
        self._published = []
        same = text.count("\n", 0, shared_length(text, self._text)) if self._process else 0
        self._text, self._reached = text, min(same, self._reached)
        self._finished = asyncio.get_running_loop().create_future()
        document = {"uri": self._uri, "version": self._version}
        if self._process is None:
            command = [
                *self._setup.command,
                *self._setup.toolchain.every_error,
                *_OPTIONS,
                "--worker",
            ]
            self._process = await processes.spawn(
                command, self._setup.root, self._setup.env, asyncio.subprocess.DEVNULL
            )
            self._reader = asyncio.create_task(self._read(self._process))
            self._weighing = asyncio.create_task(processes.kill_if_too_large(self._process))
            self._send(id=0, method="initialize", params={"capabilities": {}})
            opened = {"textDocument": {**document, "languageId": "lean4", "text": text}}
            self._send(method="textDocument/didOpen", params=opened)
        elif self._reader is None or self._reader.done():
            raise _Crashed
        else:
            change = {"textDocument": document, "contentChanges": [{"text": text}]}
            self._send(method="textDocument/didChange", params=change)
        self._send(id=self._version, method="textDocument/waitForDiagnostics", params=document)
        await self._finished
        return self._published

    def _send(self, **message: object) -> None:
        stdin = self._process and self._process.stdin
        if stdin and not stdin.is_closing():
            stdin.write(frame({"jsonrpc": "2.0", **message}))

    async def _read(self, process: asyncio.subprocess.Process) -> None:
        assert process.stdout is not None
        try:
            while (body := await read_frame(process.stdout, 1 << 30)) is not None:
                # Cross-references are most of what Lean sends.
                if b'"method":"$/lean/ilean' not in body[-80:]:
                    self._receive(json.loads(body))
        except (FramingError, ValueError, KeyError, TypeError, AttributeError):
            pass
        if self._finished is not None and not self._finished.done():
            self._finished.set_exception(_Crashed())

    def _receive(self, message: dict[str, Any]) -> None:
        method = message.get("method")
        if method == "textDocument/publishDiagnostics":
            if message["params"].get("version") == self._version:
                self._published = message["params"]["diagnostics"]
        elif method == "$/lean/fileProgress":
            if message["params"]["textDocument"].get("version") == self._version:
                busy = (part["range"]["start"]["line"] for part in message["params"]["processing"])
                self._reached = min(busy, default=self._text.count("\n"))
        elif method is not None and "id" in message:
            self._send(id=message["id"], result=None)
        elif message.get("id") == self._version and self._finished and not self._finished.done():
            if "error" in message:
                self._finished.set_exception(_Crashed())
            else:
                self._finished.set_result(None)

    async def close(self) -> None:
        """The next text starts a new process."""
        process, reader, self._process, self._reader = self._process, self._reader, None, None
        for task in (self._watch, self._weighing):
            if task is not None:
                task.cancel()
        if process is not None and reader is not None:
            processes.kill(process)
            await asyncio.gather(reader, process.wait())
