"""What the tools answer. Lines and columns count from 1, and columns count code points."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from canonical_server.lean.source.text import BOM, Lines
from protocol_schemas.base import Message, Status
from protocol_schemas.files import HoleResult, Suggestion

MESSAGE_LENGTH = 600
"""An agent pays for every word, and Lean's errors can print a whole context."""
GOAL_LENGTH = 1500


class Replacement(Message):
    """In the text as it was before the call. The end is exclusive."""

    line: int
    column: int
    end_line: int
    end_column: int
    new_text: str


class Verdict(Message):
    status: Status
    counterexample: str | None = None
    """Values at which Lean finds the goal false. Change the statement; do not search again."""
    admitted: list[str] = []
    """Theorems that the proof uses and that still rest on `sorry`."""
    axioms: list[str] = []
    """Axioms that the proof rests on, other than Lean's three."""
    open_goals: list[str] = []
    """The goals of the outline's open cases, in their order."""
    message: str = ""


class HoleReport(Verdict):
    declaration: str
    line: int
    column: int
    edits: list[Replacement] = []
    """The proof. Lean has accepted this very text in this place."""
    outline: list[Replacement] = []
    """If there is no proof: a script that Lean accepts, with `sorry` in the open cases."""


class FileReport(Message):
    file_path: str
    holes: list[HoleReport]
    written: bool
    """Whether the edits have been made in the file. An outline never is."""
    message: str = ""


class RepairReport(Message):
    summary: str
    files: list[FileReport]
    """Those in which something was wrong."""


class StatementReport(Verdict):
    proof: str | None = None
    """The declaration with its proof, as Lean accepted it after the imports and the preamble."""
    outline: str | None = None
    """If there is no proof: the declaration with `sorry` in the cases that are still open."""


def short(message: str) -> str:
    return message if len(message) <= MESSAGE_LENGTH else message[: MESSAGE_LENGTH - 1] + "…"


def _ending(goal: str) -> str:
    """A goal says most at its end."""
    return goal if len(goal) <= GOAL_LENGTH else "…" + goal[1 - GOAL_LENGTH :]


def verdict(result: HoleResult) -> dict[str, object]:
    fields = result.model_dump(include=set(Verdict.model_fields))
    goals = [_ending(goal) for goal in result.open_goals]
    return fields | {"message": short(result.message), "open_goals": goals}


def hole_reports(
    source: str, results: Sequence[HoleResult], fits: Callable[[HoleResult], bool]
) -> list[HoleReport]:
    """`fits` says whether Lean accepts a hole's proof together with the others."""
    lines = Lines(source.removeprefix(BOM))

    def replacements(suggestion: Suggestion | None) -> list[Replacement]:
        found = []
        for edit in suggestion.edits if suggestion else ():
            (line, column), (end_line, end_column) = map(lines.position, (edit.start, edit.end))
            found.append(
                Replacement(
                    line=line + 1,
                    column=column + 1,
                    end_line=end_line + 1,
                    end_column=end_column + 1,
                    new_text=edit.text,
                )
            )
        return found

    def report(result: HoleResult) -> HoleReport:
        fields = verdict(result)
        fields |= {"declaration": result.decl, "line": result.line, "column": result.column + 1}
        if not result.suggestions:
            fields["outline"] = replacements(result.outline)
        elif fits(result):
            fields["edits"] = replacements(result.suggestions[0])
        else:
            breaks = f"Lean accepts this here, but not what follows: {result.suggestions[0].text}"
            fields |= {"status": "error", "message": short(breaks)}
        return HoleReport.model_validate(fields)

    return list(map(report, results))
