"""What the commands print: live progress on a terminal, plain lines in a pipe."""

from __future__ import annotations

import json
import sys
import textwrap
from types import TracebackType
from typing import TYPE_CHECKING, Self

from protocol_schemas.files import HoleResult

if TYPE_CHECKING:
    from rich.progress import Progress

OK, UNSOLVED, BROKEN = 0, 1, 2
"""Exit statuses."""


class Output:
    def __init__(self, with_bar: bool = False) -> None:
        self._with_bar = with_bar
        self._bar: Progress | None = None

    def __enter__(self) -> Self:
        if self._with_bar and sys.stderr.isatty():
            from rich import progress
            from rich.console import Console

            self._bar = progress.Progress(
                progress.SpinnerColumn(),
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(),
                progress.TimeElapsedColumn(),
                progress.TimeRemainingColumn(),
                console=Console(stderr=True),
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._task = self._bar.add_task("starting", total=None)
            self._bar.start()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        if self._bar is not None:
            self._bar.stop()

    def progress(self, activity: str, done: float = 0, total: float = 0) -> None:
        if self._bar is not None:
            self._bar.update(self._task, description=activity, completed=done, total=total or None)

    def write(self, text: str, to_errors: bool = False) -> None:
        """Always UTF-8 and with no translation of line ends, as a patch needs."""
        stream = sys.stderr if to_errors else sys.stdout
        if self._bar is not None:
            self._bar.stop()
        stream.buffer.write(text.encode("utf-8", "surrogateescape"))
        stream.buffer.flush()
        if self._bar is not None:
            self._bar.start()

    def line(self, text: str) -> None:
        self.write(text + "\n")

    def note(self, text: str) -> None:
        self.write(text + "\n", to_errors=True)

    def error(self, text: str) -> None:
        self.note(f"error: {' '.join(text.splitlines())}")

    def json(self, value: object) -> None:
        self.line(json.dumps(value, ensure_ascii=False))


def hole_record(result: HoleResult, file: str) -> dict[str, object]:
    fields = result.model_dump(include={"line", "column", "decl", "status", "seconds"})
    suggestions = [suggestion.text for suggestion in result.suggestions]
    record = {"file": file, **fields, "suggestions": suggestions, "message": result.message}
    extra = {"prover", "strategies", "axioms", "admitted", "filled", "counterexample", "open_goals"}
    record |= result.model_dump(include=extra, exclude_defaults=True)
    record |= {"outline": result.outline.text} if result.outline else {}
    return record | {"wall_seconds": result.wall_seconds}


def hole_place(result: HoleResult, file: str) -> str:
    return f"{file}:{result.line}:{result.column}: {result.decl}".removesuffix(": ")


def _unindented(text: str, column: int) -> str:
    """Lines stay aligned with the first, unless they begin to the left of it."""
    first, _, rest = text.partition("\n")
    if first and any(line[:column].strip() for line in rest.splitlines()):
        return f"{first}\n{textwrap.indent(textwrap.dedent(rest), '  ')}"
    return textwrap.dedent(" " * column + text).strip("\n")


def hole_text(result: HoleResult, file: str) -> str:
    verdict = f"solved in {result.seconds:.2f} s" if result.suggestions else result.status
    lines = [": ".join(filter(None, (hole_place(result, file), verdict, result.message)))]
    for suggestion in result.suggestions:
        text = _unindented(suggestion.text.replace("\r", ""), result.column)
        lines.append(textwrap.indent(text, "  "))
    grounds = {
        "uses what this run has filled": result.filled,
        "rests on the axioms": result.axioms,
        "rests on what has a `sorry`": [n for n in result.admitted if n not in result.filled],
    }
    lines += [f"  -- {what}: {', '.join(used)}" for what, used in grounds.items() if used]
    if result.outline is not None:
        text = _unindented(result.outline.text.replace("\r", ""), result.column)
        what = "admitted" if result.kind == "failure" else "an outline, with cases left open"
        lines += [f"  -- {what}", textwrap.indent(text, "  ")]
    for number, goal in enumerate(result.open_goals, 1):
        lines += [f"  -- open case {number}", textwrap.indent(goal, "  --   ")]
    return "\n".join(lines)
