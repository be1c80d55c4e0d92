"""Lean at work on one file: it gives the goals of holes, and judges edits."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from canonical_server.kernel.goal import Goal
from canonical_server.lean.library.imports import Library
from canonical_server.lean.project.compiling import Diagnostic
from canonical_server.lean.project.setup import Setup
from canonical_server.lean.session.states import ProofState, ProofStates
from canonical_server.lean.source.holes import Hole
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.text import Edit


@dataclass(frozen=True, slots=True)
class HoleState:
    """What a hole asks for."""

    goals: tuple[Goal, ...]
    """Several if a tactic is run on several goals, as after `<;>`."""
    is_tactic: bool | None
    """`None` if it may be either."""
    states: ProofStates | None = None
    roots: tuple[ProofState, ...] = ()
    """One for each goal, where tactics can be run."""


@dataclass(frozen=True, slots=True)
class Verdict:
    errors: Sequence[Diagnostic]
    """Those that the edits bring into their command, or leave within their own text."""
    warnings: Sequence[str] = ()
    """Within the edits' own text."""


class Session(ABC):
    """Its texts all have the same imports."""

    def __init__(self, setup: Setup, file: Path, library: Library) -> None:
        self.setup, self.file, self.library = setup, file, library
        self.is_cancelled: Callable[[], bool] = lambda: False

    @property
    @abstractmethod
    def is_running(self) -> bool: ...

    @abstractmethod
    def state_at(
        self, outline: Outline, hole: Hole, others: Sequence[Hole], thorough: bool = False
    ) -> HoleState | str:
        """Or why there is none. `others` will be asked for too. With `thorough`, no proof above the
        hole is skipped, so it is known exactly which axioms each rests on."""

    @abstractmethod
    def judge(self, outline: Outline, hole: Hole, edits: Sequence[Edit]) -> Verdict:
        """The edits lie within the hole's command."""

    @abstractmethod
    def close(self) -> None: ...


def objections(
    errors: Sequence[Diagnostic], edits: Sequence[Edit], before: Callable[[], Sequence[Diagnostic]]
) -> list[Diagnostic]:
    """`errors` are those of the edited command, at their places before the edits."""
    inside = [e for e in errors if any(edit.start == e.start for edit in edits)]
    if inside or not errors:
        return inside
    known = {error.start for error in before()}
    return [error for error in errors if error.start not in known]
