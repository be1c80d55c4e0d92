"""Syntax trees without the helper: any version of Lean traces each command that it elaborates."""

from __future__ import annotations

import asyncio
import json
import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from canonical_server.lean.library.imports import module_path
from canonical_server.lean.processes import run
from canonical_server.lean.project.setup import Setup
from canonical_server.lean.source.syntax import Event, Offsets

_OPTIONS = (
    "-Dtrace.Elab.command=true",
    "-Dpp.raw=true",
    "-Dpp.raw.showInfo=true",
    "-Dpp.raw.maxDepth=100000",
    "-Dweak.pp.sanitizeNames=false",
    "-Dweak.debug.byAsSorry=true",
    "-Dweak.debug.skipKernelTC=true",
    "-Dweak.warn.sorry=false",
    "-Dweak.linter.all=false",
)
_TRACE = "[Elab.command]"
_UNREAD = "unread"
"""The kind of a command whose printing cannot be read. It has its extent and no parts."""
_STRING = r'"(?:[^"\\]|\\.)*"'
_ITEM = re.compile(
    rf"""\s*(?:\((?P<kind>(?:«[^»]*»|[^\s)]|\)(?![\s)\]]|$))+)|(?P<list>\[)|(?P<close>[)\]])
    |(?P<missing><missing>)
    |(?:{_STRING}:(?P<start>\d+):|\d+!?:)?
     (?:(?P<atom>{_STRING})|`(?P<ident>\[anonymous\]|(?:«[^»]*»|[^\s:)\]])+))
     (?::(?P<end>\d+)(?::(?P<trailing>{_STRING}))?)?)""",
    re.VERBOSE,
)
_ESCAPE = re.compile(r"\\(?:x..|u....|.)")


async def traced_commands(setup: Setup, text: str) -> list[list[Event]]:
    """Tactic proofs are skipped, for speed."""
    with TemporaryDirectory(prefix="canonical-") as folder:
        source = module_path(Path(folder), setup.module, ".lean")
        source.parent.mkdir(parents=True, exist_ok=True)
        source.write_bytes(text.encode("utf-8", "replace"))
        # A project's linters would only cost time.
        command = [word for word in setup.command if not word.startswith("-Dweak.linter.")]
        command += ["--json", *setup.toolchain.every_error, *_OPTIONS, "-R", folder, str(source)]
        finished = await run(command, setup.root, setup.env)
    return await asyncio.to_thread(_read_commands, text, finished.out)


def _read_commands(text: str, output: str) -> list[list[Event]]:
    offsets = Offsets(text)
    traced: dict[tuple[int, int], str] = {}
    for line in output.split("\n"):
        try:
            message = json.loads(line)
            if message["data"].startswith(_TRACE):
                sides = message["pos"], message["endPos"]
                start, end = (offsets.byte_at(side["line"], side["column"]) for side in sides)
                # A macro's expansion is reported before the command itself.
                traced[start, end] = message["data"]
        except (ValueError, TypeError, LookupError, AttributeError):
            continue  # the file may print anything
    commands: list[list[Event]] = []
    reached = 0
    for start, end in sorted(traced, key=lambda span: (span[0], -span[1])):
        if reached <= start < end:
            reached, events = end, list(_events(traced[start, end], start, end))
            is_read = bool(events) and events.count(None) == sum(isinstance(e, str) for e in events)
            commands.append(events if is_read else [_UNREAD, (start, end, False), None])
    return commands


def _events(printed: str, start: int, end: int) -> Iterator[Event]:
    at, depth = printed.find("("), 0
    after: int | None = None  # the byte at which the space after the last token ends
    while item := _ITEM.match(printed, at):
        at = item.end()
        if item["kind"] or item["list"]:
            depth += 1
            yield item["kind"] or ""
        elif item["missing"]:
            yield False
        elif item["close"]:
            depth -= 1
            yield None
            if not depth:
                return
        else:
            size = _byte_length(item["ident"] or item["atom"][1:-1])
            if item["start"] and item["trailing"]:
                first, last = int(item["start"]), int(item["end"])
                after = last + _byte_length(item["trailing"][1:-1])
            elif item["end"]:
                continue  # made up by the parser, and not in the text
            elif after is None:
                # Lean prints no place for the first token and the last.
                first, last, after = start, start + size, -1
            else:
                first, last = after if after >= 0 else end - size, end
            if start <= first < last <= end:
                yield first, last, not item["atom"]


def _byte_length(escaped: str) -> int:
    return len(_ESCAPE.sub("_", escaped).encode("utf-8", "replace"))
