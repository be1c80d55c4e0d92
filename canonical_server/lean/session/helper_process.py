"""A running copy of the Lean program in `helper/`, and the questions that it is asked."""

from __future__ import annotations

import contextlib
import json
import logging
import os
import select
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil

from canonical_server.kernel import names
from canonical_server.lean.errors import SetupError
from canonical_server.lean.processes import LEAN_SECONDS
from canonical_server.lean.project.setup import Setup
from canonical_server.lean.session.helper_build import Helper

POLL_SECONDS = 0.01
PATIENCE = 3.0
"""Seconds that an interrupted step gets to end, before its process is ended."""
_MARK = b"\x01canonical "

log = logging.getLogger(__name__)


class HelperLost(SetupError):
    """The process has ended, and its states with it."""


class Refused(Exception):
    """Lean's error."""


class Interrupted(Exception):
    """Its time ran out, or nobody waits for it any more."""


class HelperProcess:
    def __init__(self, setup: Setup, file: Path, text: str, helper: Helper) -> None:
        """Raises `SetupError` if the imports cannot be loaded."""
        self.is_cancelled: Callable[[], bool] = lambda: False
        self._pending = bytearray()
        settings = [a[2:].partition("=")[::2] for a in setup.arguments if a.startswith("-D")]
        others = [argument for argument in setup.arguments if not argument.startswith("-D")]
        path = os.pathsep.join(map(str, (*setup.search_path, helper.folder)))
        command = [*setup.toolchain.command, *others, "-j16", *helper.arguments]
        self._number = 0
        theirs, ours = os.pipe()
        self._interruptions = os.fdopen(ours, "wb", buffering=0)
        try:
            self._process = subprocess.Popen(
                command,
                cwd=setup.root,
                env={**setup.env, "LEAN_PATH": path, "CANONICAL_NESTED": "1"},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                bufsize=0,
                pass_fds=[theirs],
            )
        except OSError as error:
            raise SetupError(f"cannot run {command[0]}: {error.strerror}") from None
        finally:
            os.close(theirs)
        module = names.components(setup.module)
        try:
            self.ask(
                "open",
                file=str(file),
                text=text,
                module=module,
                options=settings,
                interruptions=f"/dev/fd/{theirs}",
            )
        except Refused as error:
            self.close()
            raise SetupError(f"Lean cannot read the start of {setup.module}: {error}") from None

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    def ask(
        self, operation: str, seconds: float = LEAN_SECONDS, patient: bool = True, **fields: object
    ) -> Any:
        """Raises `Refused`, `Interrupted` or `HelperLost`. Unless `patient`, it is interrupted
        after `seconds`, and once it is cancelled."""
        self._number += 1
        request = json.dumps(
            {"operation": operation, "number": self._number, **fields}, ensure_ascii=False
        )
        self._write(request.encode("utf-8", "replace") + b"\n")
        deadline, is_interrupted = time.monotonic() + seconds, False
        while (line := self._read()) is None:
            is_late = time.monotonic() > deadline
            if is_late and (patient or is_interrupted):
                self.close()
                log.debug("no answer to %.300s", request)
                raise HelperLost("Lean did not finish in time")
            if not (patient or is_interrupted) and (is_late or self.is_cancelled()):
                deadline, is_interrupted = time.monotonic() + PATIENCE, True
            if is_interrupted:
                # Again and again, as the first may overtake its request.
                with contextlib.suppress(OSError):
                    self._interruptions.write(b"%d\n" % self._number)
        answer = json.loads(line)
        if "error" in answer:
            raise Interrupted if is_interrupted else Refused(answer["error"])
        return answer["result"]

    def _write(self, data: bytes) -> None:
        assert self._process.stdin is not None
        view = memoryview(data)
        try:
            while view:
                view = view[self._process.stdin.write(view) :]
        except (OSError, ValueError):
            self.close()
            raise HelperLost("Lean crashed") from None

    def _read(self) -> bytes | None:
        """The next answer, if it comes within a moment."""
        output = self._process.stdout
        assert output is not None
        if not select.select([output], [], [], POLL_SECONDS)[0]:
            return None
        if not (chunk := os.read(output.fileno(), 1 << 20)):
            self.close()
            raise HelperLost("Lean crashed")
        self._pending += chunk
        if b"\n" not in chunk:
            return None
        *lines, self._pending = self._pending.split(b"\n")
        return next((bytes(x[len(_MARK) :]) for x in lines if x.startswith(_MARK)), None)

    def close(self) -> None:
        with contextlib.suppress(psutil.Error):
            # elan's `lean` may be the parent of the real one.
            for child in psutil.Process(self._process.pid).children() if self.is_running else ():
                child.kill()
        self._process.kill()
        self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout, self._interruptions)):
            pipe.close()
