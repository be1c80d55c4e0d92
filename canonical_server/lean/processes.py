"""Child processes that never outlive the task that started them."""

from __future__ import annotations

import asyncio
import contextlib
import os
import signal
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from canonical_server import memory
from canonical_server.lean.errors import SetupError

LEAN_SECONDS = float(os.environ.get("CANONICAL_LEAN_SECONDS") or 600)
"""How long Lean or Lake may take over one file."""
TOO_LARGE = "needs more memory than CANONICAL_WORKER_MB allows"


@dataclass(frozen=True, slots=True)
class Finished:
    status: int
    out: str
    err: str

    @property
    def complaint(self) -> str:
        """One line that says what went wrong."""
        lines = [line.strip() for line in (self.err + "\n" + self.out).splitlines() if line.strip()]
        first = next((line for line in lines if "error" in line), lines[0] if lines else "")
        return first[:300] or f"exit status {self.status}"


async def spawn(
    command: Sequence[str], cwd: Path, env: Mapping[str, str], stderr: int
) -> asyncio.subprocess.Process:
    pipe = asyncio.subprocess.PIPE
    try:
        return await asyncio.create_subprocess_exec(
            *command,
            cwd=cwd,
            env=dict(env),
            stdin=pipe,
            stdout=pipe,
            stderr=stderr,
            start_new_session=True,
        )
    except OSError as error:
        raise SetupError(f"cannot run {command[0]}: {error.strerror}") from None


def kill(process: asyncio.subprocess.Process) -> None:
    """End a process from `spawn`, with its children."""
    if process.returncode is None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)


async def kill_if_too_large(process: asyncio.subprocess.Process) -> bool:
    """Watches a process from `spawn`. A proof that runs away would take the machine down."""
    while process.returncode is None:
        await asyncio.sleep(memory.WEIGHING_SECONDS)
        # Each by itself, since Lake starts several.
        if any(memory.is_too_large([member]) for member in memory.family(process.pid)):
            kill(process)
            return True
    return False


def was_too_large(weighing: asyncio.Task[bool]) -> bool:
    """Ends that watch."""
    return not weighing.cancel() and not weighing.cancelled() and weighing.result()


async def run(
    command: Sequence[str], cwd: Path, env: Mapping[str, str], stdin: str = ""
) -> Finished:
    process = await spawn(command, cwd, env, asyncio.subprocess.PIPE)
    weighing = asyncio.create_task(kill_if_too_large(process))
    try:
        async with asyncio.timeout(LEAN_SECONDS):
            out, err = await process.communicate(stdin.encode() + b"\n" if stdin else None)
    except TimeoutError:
        raise SetupError(f"{command[0]} did not finish within {LEAN_SECONDS:g} s") from None
    finally:
        kill(process)
        is_too_large = was_too_large(weighing)
    if is_too_large:
        raise SetupError(f"{command[0]} {TOO_LARGE}")
    status = await process.wait()
    return Finished(status, out.decode("utf-8", "replace"), err.decode("utf-8", "replace"))
