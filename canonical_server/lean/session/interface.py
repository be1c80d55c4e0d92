"""Lean at work on one file: it gives the goals of holes, and judges edits."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from canonical_server.kernel.declarations import Declaration
from canonical_server.kernel.goal import Goal
from canonical_server.kernel.levels import Level
from canonical_server.lean.library.imports import Library
from canonical_server.lean.project.compiling import Diagnostic
from canonical_server.lean.project.setup import Setup
from canonical_server.lean.session.signatures import may_change, signature_fault
from canonical_server.lean.session.states import ProofState, ProofStates
from canonical_server.lean.source.holes import Hole
from canonical_server.lean.source.outline import Command, Outline, Span
from canonical_server.lean.source.syntax import Event, Offsets
from canonical_server.lean.source.text import Edit

CHECK_SECONDS = 60.0
"""A suggestion that takes Lean longer than this is not one to merge."""
TOO_SLOW = "Lean takes too long over it"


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
    is_in_grind: bool = False
    """It is a step of `grind =>`."""
    withheld: tuple[str, ...] = ()
    """The variables that the goals lack, since to use one would change the declaration's type."""
    whole_roots: tuple[ProofState, ...] = ()
    """With those variables, if there are any."""
    seconds: float = 0.0
    """That Lean took over the hole's command, where that is known."""


@dataclass(frozen=True, slots=True)
class Listing:
    """What Lean's parser sees in a part of a file."""

    commands: Sequence[Span]
    """Those that have no syntax error."""
    holes: Sequence[Span]
    may_hide: bool
    """A `sorry` may come into a declaration other than by a hole."""


@dataclass(frozen=True, slots=True)
class Denial:
    """A proof that a goal, closed over its context, is false."""

    levels: Mapping[str, Level]
    """The universes in which it is."""
    proof: str
    write_statements: Callable[[], Sequence[str]]
    """The ways to write the closed goal in those universes."""


@dataclass(frozen=True, slots=True)
class Judgement:
    errors: Sequence[Diagnostic]
    """Those that the edits bring into their command, or leave within their own text."""
    warnings: Sequence[str] = ()
    """Within the edits' own text."""
    remaining: Sequence[Diagnostic] = ()
    """All the errors that the command then has."""

    @staticmethod
    def refusal(hole: Hole, reason: str) -> Judgement:
        errors = [Diagnostic(hole.start, hole.end, reason)]
        return Judgement(errors, remaining=errors)


@dataclass(frozen=True, slots=True)
class Goals:
    """Those that some tactics leave."""

    tags: Sequence[str]
    """One for each."""
    key: int
    """The same for the same goals."""
    definitions: Sequence[str]
    """In the first one's target, as they are written there."""
    hypotheses: Mapping[str, Sequence[str]]
    """Those of the first that have a name, with their definitions."""
    methods: Sequence[str] = ()
    """Of classes. They unfold the target's notation for an operation that is just being defined."""


@dataclass(frozen=True, slots=True)
class Resumption:
    """Other tactics in place of one of a proof's, and of those after it in its block."""

    edits: tuple[Edit, ...]
    """Within the command. They make the proof that is resumed."""
    offset: int
    """Of the tactic, once they are made."""
    last: int
    """The same of the last tactic from which this proof will be resumed."""
    tactics: str
    seconds: float
    describes: bool = False


@dataclass(frozen=True, slots=True)
class Replayed:
    error: Diagnostic | None = None
    """The first, at its place in the tactics. Its message has no goal and no term."""
    left: int = 0
    """How many goals there are afterwards."""
    goals: Goals | None = None


@dataclass(frozen=True, slots=True)
class SeenProof:
    """What Lean saw in a finished command."""

    targets: Sequence[tuple[int, str]]
    """The number of a tactic, and what it had to prove."""
    constants: Sequence[str]
    """Those that its text names."""


class Session(ABC):
    """Its texts all have the same imports."""

    def __init__(self, setup: Setup, file: Path, library: Library) -> None:
        self.setup, self.file, self.library = setup, file, library
        self.is_cancelled: Callable[[], bool] = lambda: False

    @property
    @abstractmethod
    def is_running(self) -> bool: ...

    def listing(self, outline: Outline, part: Span) -> Listing | None:
        """`None` if this session cannot say, as for the next five."""
        return None

    def trees(self, outline: Outline, part: Span) -> list[list[Event]] | None:
        """Of the commands that touch a part of the text."""
        return None

    def trees_like(self, outline: Outline, text: str) -> list[list[Event]] | None:
        """Of a text that differs only within proofs from one whose trees were just listed."""
        return None

    def errors_in(
        self, outline: Outline, command: Command, edits: Sequence[Edit]
    ) -> list[Diagnostic] | None:
        """Once these edits within it are made, at their places before."""
        return None

    def replay(self, outline: Outline, command: Command, resumption: Resumption) -> Replayed | None:
        """It costs those tactics, and not the command. `None` also if Lean never gets there."""
        return None

    def seen_in(
        self,
        outline: Outline,
        offsets: Offsets,
        command: Command,
        tactics: Sequence[tuple[int, int]],
    ) -> SeenProof | None:
        """The tactics are given by their start and end. `None` also if the command has an error."""
        return None

    def old_ways(self, outline: Outline) -> list[str]:
        """The options that keep an old behaviour, each with its value, as far as this can tell."""
        return []

    @abstractmethod
    def state_at(
        self,
        outline: Outline,
        hole: Hole,
        others: Sequence[Hole],
        thorough: bool = False,
        granted: Collection[str] = (),
    ) -> HoleState | str:
        """Or why there is none. `others` will be asked for too. With `thorough`, no proof above the
        hole is skipped, so it is known exactly which axioms each rests on. The declaration may come
        to take the variables that are `granted`."""

    @abstractmethod
    def coupled(
        self, outline: Outline, holes: Sequence[Hole], others: Sequence[Hole]
    ) -> list[list[Hole]]:
        """Of all the holes of one command, the groups that depend on each other. `others` will be
        asked for too."""

    def joint_state(self, outline: Outline, hole: Hole) -> HoleState | str:
        """One goal for the hole's group: that there are values for which all of its claims hold."""
        return "this Lean cannot join goals"

    @abstractmethod
    def judge(
        self, outline: Outline, hole: Hole, edits: Sequence[Edit], seconds: float = CHECK_SECONDS
    ) -> Judgement:
        """The edits lie within the hole's command. They may be refused if it then takes Lean longer
        than `seconds`."""

    @abstractmethod
    def declared(
        self, outline: Outline, command: Command, edits: Sequence[Edit]
    ) -> Sequence[Declaration]:
        """What the command declares once these edits within it are made."""

    def signature_fault(
        self, outline: Outline, command: Command, edits: Sequence[Edit], granted: Collection[str]
    ) -> str:
        """How the edits would change the type of one of the command's declarations, if at all."""
        if not may_change(outline, command):
            return ""
        before, after = self.declared(outline, command, ()), self.declared(outline, command, edits)
        return signature_fault(before, after, granted)

    @abstractmethod
    def refutes(
        self, outline: Outline, hole: Hole, state: HoleState, part: int, denial: Denial
    ) -> bool:
        """Whether the kernel accepts it of one of the hole's goals, with no hypothesis in scope,
        and it rests on no `sorry`, however indirectly."""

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
