"""A session on the helper, which elaborates a file once and keeps Lean's state at each command."""

from __future__ import annotations

import logging
from collections import OrderedDict
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from canonical_server.kernel import levels, names
from canonical_server.kernel.declarations import Declaration
from canonical_server.kernel.goal import Scope
from canonical_server.lean.library.environment import Basis
from canonical_server.lean.library.imports import Library
from canonical_server.lean.processes import LEAN_SECONDS
from canonical_server.lean.project.compiling import HIDDEN_ERROR, Diagnostic
from canonical_server.lean.project.setup import Setup
from canonical_server.lean.session.helper_build import Helper
from canonical_server.lean.session.helper_process import (
    HelperLost,
    HelperProcess,
    Interrupted,
    Refused,
)
from canonical_server.lean.session.interface import (
    CHECK_SECONDS,
    TOO_SLOW,
    Denial,
    Goals,
    HoleState,
    Judgement,
    Listing,
    Replayed,
    Resumption,
    SeenProof,
    Session,
    objections,
)
from canonical_server.lean.session.live_environment import (
    Answers,
    LiveEnvironment,
    read_declarations,
    read_names,
)
from canonical_server.lean.session.signatures import may_change
from canonical_server.lean.session.states import ProofStates
from canonical_server.lean.source.holes import Hole, body_start
from canonical_server.lean.source.outline import Command, Outline, Span
from canonical_server.lean.source.syntax import Event, Offsets
from canonical_server.lean.source.text import (
    Edit,
    Lines,
    apply_edits,
    original_offset,
    shared_length,
)

REFUTING_SECONDS = 3.0
_REFUTING = "any counterexample"
CHECKS_KEPT = 4
"""A text is judged and then asked for its declarations, beside the text that it was made from."""

log = logging.getLogger(__name__)


class LiveSession(Session):
    def __init__(self, setup: Setup, file: Path, library: Library, helper: Helper) -> None:
        super().__init__(setup, file, library)
        self._helper = helper
        self._process: HelperProcess | None = None
        self._text, self._is_thorough = "", False
        self._answers = Answers()
        self._bases: dict[tuple[str, ...], Basis] = {}
        self._checks: OrderedDict[tuple[str, int, str], dict[str, Any]] = OrderedDict()
        self._resumed: tuple[object, Offsets] | None = None
        """What the helper's stations are of, and the offsets in that text."""
        self._parsed: tuple[HelperProcess, str] | None = None
        """The text whose trees were last listed."""
        self._fatal: set[tuple[int, str]] = set()
        """What Lean has not come back from, by the key of its goal. It is not asked again."""
        self._too_slow: dict[int, float] = {}
        """The hash of each text whose check has run out of time, with the seconds that it had."""

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.is_running

    def _on(self, outline: Outline, thorough: bool = False) -> HelperProcess:
        text = outline.text
        if self._process is None or not self._process.is_running:
            self._process = HelperProcess(self.setup, self.file, text, self._helper)
            self._process.is_cancelled = lambda: self.is_cancelled()
            self._text, self._is_thorough, self._answers = text, False, Answers()
        if text != self._text or thorough > self._is_thorough:
            place = _place(outline.lines, shared_length(text, self._text))
            self._process.ask("text", text=text, thorough=thorough, place=place)
            self._text, self._answers = text, Answers()
            self._is_thorough |= thorough
        return self._process

    def listing(self, outline: Outline, part: Span) -> Listing:
        first, last = (_place(outline.lines, offset) for offset in part)
        answer = self._on(outline).ask("holes", patient=False, place=first, last=last)
        commands, holes = (
            [_span(outline.lines, sent) for sent in answer[key]] for key in ("commands", "holes")
        )
        return Listing(commands, holes, answer["mayHide"])

    def trees(self, outline: Outline, part: Span) -> list[list[Event]] | None:
        first, last = (_place(outline.lines, offset) for offset in part)
        process, self._parsed = self._on(outline), None
        try:
            found = list(process.ask("trees", patient=False, place=first, last=last))
        except Refused:
            return None
        self._parsed = process, outline.text
        return found

    def trees_like(self, outline: Outline, text: str) -> list[list[Event]] | None:
        process = self._process
        if process is None or not process.is_running or self._parsed != (process, outline.text):
            return None
        found: list[list[Event]] | None = process.ask("treesLike", text=text)
        return found

    def errors_in(
        self, outline: Outline, command: Command, edits: Sequence[Edit]
    ) -> list[Diagnostic] | None:
        try:
            answer = self._check(outline, command, edits)
        except Interrupted:
            at = edits[0].start if edits else command.start
            return [Diagnostic(at, at, TOO_SLOW)]
        except (Refused, HelperLost):
            return None
        lines = Lines(apply_edits(outline.text, edits))
        errors = _diagnostics(answer["messages"], lines, edits, is_error=True)
        if edits and answer["hidesError"]:
            errors = [Diagnostic(edits[0].start, edits[0].start, HIDDEN_ERROR)]
        # A command that ends elsewhere may have errors beyond that, unless an edit is the cause.
        is_spoilt = any(error.start == edit.start for error in errors for edit in edits)
        return errors if answer["fits"] or is_spoilt else None

    def replay(self, outline: Outline, command: Command, resumption: Resumption) -> Replayed | None:
        process, text = self._on(outline), apply_edits(outline.text, resumption.edits)
        wanted = process, command.start, resumption.last, text
        try:
            if self._resumed is None or self._resumed[0] != wanted:
                self._resumed, offsets = None, Offsets(text)
                place, last = _place(outline.lines, command.start), offsets.to_byte(resumption.last)
                process.ask(
                    "stations", CHECK_SECONDS, patient=False, place=place, text=text, last=last
                )
                self._resumed = wanted, offsets
        except (Refused, Interrupted, HelperLost):
            return None
        offset, tactics = resumption.offset, resumption.tactics
        column = offset - text.rfind("\n", 0, offset) - 1
        sent = " " * column + tactics
        try:
            answer = process.ask(
                "replay",
                resumption.seconds,
                patient=False,
                offset=self._resumed[1].to_byte(offset),
                text=sent.replace("\r\n", "\n"),
                describes=resumption.describes,
            )
        except (Refused, Interrupted, HelperLost):
            return Replayed(Diagnostic(0, 0, TOO_SLOW))
        return answer and _read_replayed(answer, sent, column)

    def seen_in(
        self,
        outline: Outline,
        offsets: Offsets,
        command: Command,
        tactics: Sequence[tuple[int, int]],
    ) -> SeenProof | None:
        sent = [(offsets.to_byte(start), offsets.to_byte(end)) for start, end in tactics]
        place = _place(outline.lines, command.headings[0].keyword.start)
        try:
            answer = self._on(outline).ask("record", patient=False, place=place, parts=sent)
        except Refused:
            return None
        if answer is None:
            return None
        return SeenProof([*map(tuple, answer["targets"])], read_names(answer["constants"]))

    def old_ways(self, outline: Outline) -> list[str]:
        return sorted(self._on(outline).ask("oldWays", patient=False))

    def _hole(
        self, outline: Outline, hole: Hole, thorough: bool = False, granted: Collection[str] = ()
    ) -> dict[str, Any]:
        place = _place(outline.lines, hole.start)
        process = self._on(outline, thorough)
        return dict(process.ask("hole", patient=False, place=place, granted=list(granted)))

    def state_at(
        self,
        outline: Outline,
        hole: Hole,
        others: Sequence[Hole],
        thorough: bool = False,
        granted: Collection[str] = (),
    ) -> HoleState | str:
        try:
            answer = self._hole(outline, hole, thorough, granted)
        except Refused as error:
            return f"Lean gives no goal here: {error}"
        errors = _diagnostics(answer["messages"], outline.lines, (), is_error=True)
        if not answer["states"] or _is_misstated(outline, hole, errors):
            return _why_not(outline, errors)
        return self._read_state(outline, answer)

    def _read_state(self, outline: Outline, answer: dict[str, Any]) -> HoleState:
        process, sent = self._on(outline), answer["scope"]
        namespace, declaration = read_names([sent["namespace"], sent["declaration"]])
        scope = Scope(self.setup.module, namespace, tuple(read_names(sent["opens"])), declaration)
        first, stretch = answer["states"][0]["id"], answer.get("stretch")
        env = LiveEnvironment(self.library, process, first, stretch, self._answers, self._bases)
        states = ProofStates(process, env, scope, self._fatal)
        roots, whole = (list(map(states.own, answer[key])) for key in ("states", "whole"))
        # Lean may elaborate a term more than once.
        distinct = {root.key: at for at, root in enumerate(roots)}.values()
        return HoleState(
            goals=tuple(states.view(roots[at]).goal for at in distinct),
            is_tactic=answer["category"] != "term",
            states=states,
            roots=tuple(roots[at] for at in distinct),
            is_in_grind=answer["category"] == "grind",
            withheld=tuple(dict.fromkeys(answer["withheld"])),
            whole_roots=tuple(whole[at] for at in distinct) if whole else (),
            seconds=answer.get("millis", 0) / 1000,
        )

    def coupled(
        self, outline: Outline, holes: Sequence[Hole], others: Sequence[Hole]
    ) -> list[list[Hole]]:
        by_place = {_place(outline.lines, hole.start): hole for hole in holes}
        try:
            groups = self._on(outline).ask("coupled", patient=False, place=next(iter(by_place)))
        except Refused:
            return []  # Each hole says so when it is opened.
        listed = (dict.fromkeys(map(tuple, group)) for group in groups)
        return [[by_place[place] for place in group if place in by_place] for group in listed]

    def joint_state(self, outline: Outline, hole: Hole) -> HoleState | str:
        place = _place(outline.lines, hole.start)
        try:
            return self._read_state(outline, self._on(outline).ask("joint", place=place))
        except Refused as error:
            return str(error)

    def _check(
        self,
        outline: Outline,
        command: Command,
        edits: Sequence[Edit],
        seconds: float = CHECK_SECONDS,
    ) -> dict[str, Any]:
        text = apply_edits(outline.text, edits)
        key = outline.text, command.start, text
        if key not in self._checks:
            self._checks[key] = self._on(outline).ask(
                "check",
                seconds if edits else LEAN_SECONDS,
                patient=False,
                text=text,
                place=_place(outline.lines, command.start),
                declared=may_change(outline, command),
            )
        self._checks.move_to_end(key)
        if len(self._checks) > CHECKS_KEPT:
            self._checks.popitem(last=False)
        return self._checks[key]

    def judge(
        self, outline: Outline, hole: Hole, edits: Sequence[Edit], seconds: float = CHECK_SECONDS
    ) -> Judgement:
        text = apply_edits(outline.text, edits)
        if self._too_slow.get(hash(text), 0.0) >= seconds:
            return Judgement.refusal(hole, TOO_SLOW)
        try:
            answer = self._check(outline, hole.command, edits, seconds)
        except Refused as error:
            return Judgement.refusal(hole, str(error))
        except (Interrupted, HelperLost) as error:
            if not self.is_cancelled():
                self._too_slow[hash(text)] = seconds
            return Judgement.refusal(hole, str(error) or TOO_SLOW)
        if not answer["fits"]:
            return Judgement.refusal(hole, "the command would end elsewhere")
        lines = Lines(text)
        errors, warnings = (
            _diagnostics(answer["messages"], lines, edits, e) for e in (True, False)
        )

        def before() -> list[Diagnostic]:
            return _diagnostics(answer["before"], outline.lines, (), is_error=True)

        own = [warning.message for warning in warnings if warning.start == hole.start]
        return Judgement(objections(errors, edits, before), own, errors)

    def declared(
        self, outline: Outline, command: Command, edits: Sequence[Edit]
    ) -> Sequence[Declaration]:
        return read_declarations(self._check(outline, command, edits)["declared"])

    def refutes(
        self, outline: Outline, hole: Hole, state: HoleState, part: int, denial: Denial
    ) -> bool:
        assert state.states is not None
        root = (state.whole_roots or state.roots)[part]
        numbers = {name: int(level != levels.ZERO) for name, level in denial.levels.items()}
        if (root.key, _REFUTING) in self._fatal:
            return False
        try:
            basis = state.states.refutation_basis(root, numbers, denial.proof, REFUTING_SECONDS)
        except HelperLost:
            self._fatal.add((root.key, _REFUTING))
            raise
        except (Refused, Interrupted) as error:
            log.debug("%s: %s", denial.proof, error)
            return False
        return basis.is_sound

    def close(self) -> None:
        if self._process is not None:
            self._process.close()


def _place(lines: Lines, offset: int) -> tuple[int, int]:
    """Unlike an offset, it is the same once Lean has dropped the carriage returns."""
    line, column = lines.position(offset)
    return line + 1, min(column, len(lines.line(line)))


def _span(lines: Lines, sent: Sequence[int]) -> Span:
    line, column, last_line, last_column = sent
    return lines.offset(line - 1, column), lines.offset(last_line - 1, last_column)


def _diagnostics(
    messages: Sequence[dict[str, Any]], lines: Lines, edits: Sequence[Edit], is_error: bool
) -> list[Diagnostic]:
    found = []
    for message in messages:
        if message["isError"] == is_error:
            start, end = (original_offset(at, edits) for at in _span(lines, message["range"]))
            found.append(Diagnostic(start, end, message["text"]))
    return sorted(found, key=lambda diagnostic: diagnostic.start)


def _read_replayed(answer: dict[str, Any], sent: str, column: int) -> Replayed:
    if "messages" in answer:
        # The helper puts a line before the tactics.
        margin = [Edit(0, 0, "\n" + " " * column)]
        return Replayed(_diagnostics(answer["messages"], Lines(f"\n{sent}"), margin, True)[0])
    goals = answer["goals"]
    if goals is not None:
        hypotheses = dict(goals["hypotheses"])
        goals = Goals(
            goals["tags"], goals["key"], goals["definitions"], hypotheses, goals["methods"]
        )
    return Replayed(None, answer["left"], goals)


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
