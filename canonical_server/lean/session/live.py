"""A session on the helper, which elaborates a file once and keeps Lean's state at each command."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Declaration
from canonical_server.kernel.goal import Scope
from canonical_server.lean.library.imports import Library
from canonical_server.lean.processes import LEAN_SECONDS
from canonical_server.lean.project.compiling import Diagnostic
from canonical_server.lean.project.setup import Setup
from canonical_server.lean.session.helper_process import (
    HelperLost,
    HelperProcess,
    Interrupted,
    Refused,
)
from canonical_server.lean.session.interface import HoleState, Session, Verdict, objections
from canonical_server.lean.session.live_environment import LiveEnvironment, read_names
from canonical_server.lean.session.states import ProofStates
from canonical_server.lean.source.holes import Hole, body_start
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.text import (
    Edit,
    Lines,
    apply_edits,
    original_offset,
    shared_length,
)

CHECK_SECONDS = 60.0
"""A suggestion that takes Lean longer than this is not one to merge."""


class LiveSession(Session):
    def __init__(self, setup: Setup, file: Path, library: Library, helper: Path) -> None:
        super().__init__(setup, file, library)
        self._helper = helper
        self._process: HelperProcess | None = None
        self._text, self._is_thorough = "", False
        self._declarations: dict[str, Declaration] = {}
        self._fatal: set[tuple[int, str]] = set()

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.is_running

    def _on(self, outline: Outline, thorough: bool = False) -> HelperProcess:
        text = outline.text
        if self._process is None or not self._process.is_running:
            self._process = HelperProcess(self.setup, self.file, text, self._helper)
            self._process.is_cancelled = lambda: self.is_cancelled()
            self._text, self._is_thorough, self._declarations = text, False, {}
        if text != self._text or thorough > self._is_thorough:
            place = _place(outline.lines, shared_length(text, self._text))
            self._process.ask("text", text=text, thorough=thorough, **place)
            self._text, self._declarations = text, {}
            self._is_thorough |= thorough
        return self._process

    def _hole(self, outline: Outline, hole: Hole, thorough: bool = False) -> dict[str, Any]:
        place = _place(outline.lines, hole.start)
        process = self._on(outline, thorough)
        return dict(process.ask("hole", LEAN_SECONDS, patient=False, **place))

    def state_at(
        self, outline: Outline, hole: Hole, others: Sequence[Hole], thorough: bool = False
    ) -> HoleState | str:
        try:
            answer = self._hole(outline, hole, thorough)
        except Refused as error:
            return f"Lean gives no goal here: {error}"
        errors = _diagnostics(answer["messages"], outline.lines, (), is_error=True)
        if not answer["states"] or _is_misstated(outline, hole, errors):
            return _why_not(outline, errors)
        process, sent = self._on(outline), answer["scope"]
        namespace, declaration = read_names([sent["namespace"], sent["declaration"]])
        scope = Scope(self.setup.module, namespace, tuple(read_names(sent["opens"])), declaration)
        env = LiveEnvironment(self.library, process, answer["states"][0]["id"], self._declarations)
        states = ProofStates(process, env, scope, self._fatal)
        # Lean may elaborate a term more than once.
        roots = tuple({root.key: root for root in map(states.own, answer["states"])}.values())
        goals = tuple(states.view(root).goal for root in roots)
        return HoleState(goals, answer["isTactic"], states, roots)

    def judge(self, outline: Outline, hole: Hole, edits: Sequence[Edit]) -> Verdict:
        text, place = apply_edits(outline.text, edits), _place(outline.lines, hole.start)
        try:
            answer = self._on(outline).ask(
                "check", CHECK_SECONDS, patient=False, text=text, **place
            )
        except (Refused, Interrupted, HelperLost) as error:
            return Verdict([Diagnostic(hole.start, hole.end, str(error) or "interrupted")])
        if not answer["fits"]:
            return Verdict([Diagnostic(hole.start, hole.end, "the command would end elsewhere")])
        lines = Lines(text)
        errors, warnings = (
            _diagnostics(answer["messages"], lines, edits, e) for e in (True, False)
        )

        def before() -> list[Diagnostic]:
            return _diagnostics(answer["before"], outline.lines, (), is_error=True)

        own = [warning.message for warning in warnings if warning.start == hole.start]
        return Verdict(objections(errors, edits, before), own)

    def close(self) -> None:
        if self._process is not None:
            self._process.close()


def _place(lines: Lines, offset: int) -> dict[str, Any]:
    """Unlike an offset, it is the same once Lean has dropped the carriage returns."""
    line, column = lines.position(offset)
    return {"line": line + 1, "column": min(column, len(lines.line(line)))}


def _diagnostics(
    messages: Sequence[dict[str, Any]], lines: Lines, edits: Sequence[Edit], is_error: bool
) -> list[Diagnostic]:
    found = []
    for message in messages:
        if message["isError"] == is_error:
            line, column, last_line, last_column = message["range"]
            places = lines.offset(line - 1, column), lines.offset(last_line - 1, last_column)
            start, end = (original_offset(place, edits) for place in places)
            found.append(Diagnostic(start, end, message["text"]))
    return sorted(found, key=lambda diagnostic: diagnostic.start)


def _is_misstated(outline: Outline, hole: Hole, errors: Sequence[Diagnostic]) -> bool:
    """Lean goes on after an error in a statement, but its goals then mean nothing."""
    heading = hole.heading
    body = body_start(outline, heading, hole.command.end) if heading and errors else None
    if heading is None or body is None:
        return False
    name = outline.between(heading.keyword.start, body.end)[bool(names.last(heading.name))]
    return any(name.end <= error.start < body.start for error in errors)


def _why_not(outline: Outline, errors: Sequence[Diagnostic]) -> str:
    if not errors:
        return "Lean leaves no goal here: the `sorry` is never reached, or is discarded"
    line = outline.lines.position(errors[0].start)[0] + 1
    return f"Lean gives no goal here, because of an error on line {line}: {errors[0].summary}"
