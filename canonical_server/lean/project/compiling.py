"""Running `lean -o` on a text, and setting aside the commands that have errors."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.imports import module_path
from canonical_server.lean.library.olean import stamp
from canonical_server.lean.processes import run
from canonical_server.lean.project.setup import Setup
from canonical_server.lean.source.holes import body_start
from canonical_server.lean.source.outline import WITH_BODY, Command, Outline
from canonical_server.lean.source.text import Edit, Lines, apply_edits, original_offset

MAX_ROUNDS = 12
ADMISSION = ("declaration uses `sorry`", "declaration uses 'sorry'")
HIDDEN_ERROR = "it rests on the value of a definition that has an error"
"""Lean then reports no error of the proof's own, and only warns of a `sorry`."""
DEPRECATION = "has been deprecated"
LENIENT = ("-DwarningAsError=false", "-Dweak.warningAsError=false")
"""A project's own options come as `weak`, and Lean sets those last."""
GUARD = "Lean.guardMsgsCmd"
"""The constant behind `#guard_msgs`, which hides a command's errors and keeps what it declared."""


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """An error, between two offsets."""

    start: int
    end: int
    message: str

    @property
    def summary(self) -> str:
        return " ".join(self.message.split())[:200]


class Messages(NamedTuple):
    errors: list[Diagnostic]
    warnings: list[Diagnostic]


def is_admission(warning: Diagnostic) -> bool:
    """It says that a declaration uses `sorry`, and stands at its name."""
    return warning.message.startswith(ADMISSION)


async def compile_text(
    setup: Setup, text: str, olean: Path, options: Sequence[str] = ()
) -> list[Diagnostic]:
    """The errors. Writes `olean` if there is none."""
    return (await compile_with_warnings(setup, text, olean, options)).errors


async def compile_with_warnings(
    setup: Setup, text: str, olean: Path, options: Sequence[str] = ()
) -> Messages:
    with TemporaryDirectory(prefix="canonical-") as folder:
        source = module_path(Path(folder), setup.module, ".lean")
        source.parent.mkdir(parents=True, exist_ok=True)
        source.write_bytes(text.encode("utf-8", "replace"))
        arguments = ["--json", *setup.toolchain.every_error, *LENIENT, *options]
        arguments += ["-R", folder, "-o", str(olean), str(source)]
        finished = await run([*setup.command, *arguments], setup.root, setup.env)
    lines, said = Lines(text), Messages([], [])
    for line in finished.out.split("\n"):
        try:
            message = json.loads(line)
            if message["severity"] in ("error", "warning"):
                places = message["pos"], message.get("endPos") or message["pos"]
                start, end = (lines.offset(max(p["line"] - 1, 0), p["column"]) for p in places)
                own = said.errors if message["severity"] == "error" else said.warnings
                own.append(Diagnostic(start, end, str(message["data"])))
        except (ValueError, TypeError, KeyError):
            continue  # the file may print anything
    if not said.errors and (finished.status or stamp(olean) is None):
        raise SetupError(f"Lean failed on {setup.module}: {finished.complaint}")
    return said


@dataclass(frozen=True, slots=True)
class Compiled:
    edits: list[Edit]
    """From the source to the text that Lean compiled."""
    errors: dict[Command, Diagnostic]
    """The first of each command that had any."""


async def compile_despite_errors(
    setup: Setup,
    outline: Outline,
    olean: Path,
    *,
    can_guard: bool,
    edits_of: Callable[[Command], list[Edit]] = lambda _: [],
    preamble: Sequence[Edit] = (),
    options: Sequence[str] = (),
    end: int | None = None,
    known: Sequence[Diagnostic] = (),
) -> Compiled:
    """Lean writes nothing for a file with an error, so the commands at fault are weakened in
    steps: their errors are hidden, then their body is a `sorry`, then they are dropped. `known` are
    the errors of the text as it is, if it has been compiled before."""
    end = len(outline.text) if end is None else end
    commands = [command for command in outline.commands if command.start < end]
    lenient = _lenient(outline, end)
    faults: dict[Command, int] = {}
    first_errors: dict[Command, Diagnostic] = {}
    for _ in range(MAX_ROUNDS):
        edits = [*preamble]
        for command in commands:
            edits += _weakened(outline, command, faults.get(command, 0), edits_of(command))
        edits += [e for e in lenient if not any(o.start <= e.start < o.end for o in edits)]
        errors = known
        if edits or not known:
            text = apply_edits(outline.text[:end], edits)
            errors = await compile_text(setup, text, olean, options)
        if not errors:
            return Compiled(edits, first_errors)
        blamed: dict[Command, None] = {}
        for error in errors:
            at = original_offset(error.start, edits)
            culprit = blame(outline, moved := Diagnostic(at, at, error.message))
            if culprit is None:
                raise SetupError(f"Lean cannot read the start of {setup.module}: {error.summary}")
            first_errors.setdefault(culprit, moved)
            blamed[culprit] = None
        for command in blamed:
            faults[command] = faults.get(command, 0 if can_guard else 1) + 1
    raise SetupError(f"{setup.module} has errors that cannot be set aside: {errors[0].summary}")


def _lenient(outline: Outline, end: int) -> list[Edit]:
    """A `sorry` must stay a warning, whatever the file says."""
    tokens = outline.between(0, end)
    return [
        Edit(value.start, value.end, "false")
        for option, value in pairwise(tokens)
        if (option.text.removeprefix("weak."), value.text) == ("warningAsError", "true")
    ]


def blame(outline: Outline, error: Diagnostic) -> Command | None:
    """A command that is cut short is reported where the next one begins."""
    cut_short = error.message.startswith(("unexpected", "expected"))
    return outline.command_at(error.start - cut_short)


def _weakened(outline: Outline, command: Command, faults: int, own: list[Edit]) -> list[Edit]:
    if faults == 0:
        return own
    if faults == 1 and command.headings:
        guard = "#guard_msgs (drop all) in\n" + margin(outline, command)
        return [Edit(command.start, command.start, guard), *own]
    # What Lean skipped after a syntax error goes with the command.
    skipped = outline.between(command.end, outline.reach(command))
    end = skipped[-1].end if skipped else command.end
    if faults == 2 and len(command.headings) == 1:
        heading = command.headings[0]
        body = body_start(outline, heading, command.end)
        if body is not None and heading.keyword.text in WITH_BODY:
            return [Edit(body.start, end, ":= sorry")]
    return [Edit(command.start, end, " ")]


def margin(outline: Outline, command: Command) -> str:
    """What keeps a command in its column after a new line is put before it."""
    return " " * outline.lines.position(command.start)[1]
