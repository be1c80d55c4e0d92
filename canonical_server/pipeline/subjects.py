"""How the daemon names a goal to a worker, and what a worker answers. All of it is pickled."""

from __future__ import annotations

import hashlib
import pickle
import uuid
from dataclasses import dataclass, field
from pathlib import Path

from canonical_server.lean.library.environment import Basis
from canonical_server.lean.project.setup import Setup
from canonical_server.lean.session.states import Settled
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.text import Edit
from canonical_server.writing.rendering import Rendering
from protocol_schemas.goals import GoalParams
from protocol_schemas.options import Options


@dataclass(frozen=True, slots=True)
class Source:
    """One text of one file."""

    file: Path
    setup: Setup
    text: str
    commands: bytes
    """Where its commands and its holes lie, which may have taken a run of Lean to learn."""
    session: str
    """The same for texts that one Lean process can serve: those with the same imports."""

    @staticmethod
    def of(file: Path, setup: Setup, outline: Outline) -> Source:
        header = [token.text for token in outline.between(0, outline.header_end)]
        session = hashlib.sha256(repr((file, hash(setup), header)).encode()).hexdigest()
        parts = outline.commands, outline.holes
        return Source(file, setup, outline.text, pickle.dumps(parts), session)

    def outline(self) -> Outline:
        commands, holes = pickle.loads(self.commands)
        outline = Outline(self.text, holes=holes)
        outline.commands = commands
        return outline


@dataclass(frozen=True, slots=True)
class Place:
    """A hole, by its offset."""

    source: Source
    start: int
    others: tuple[int, ...] = ()
    """The holes that will be asked for too."""
    is_users: bool = True
    """The `sorry` is in the user's text, and was not put there in place of a failing step."""
    granted: tuple[str, ...] = ()
    """The variables of the section that the declaration may come to take."""
    is_joint: bool = False
    """The goal is that of all the holes that are coupled with this one."""
    shown: str = ""
    """The goal with a value for each of its metavariables."""
    calls_siblings: bool = False
    """A proof may use the theorems of its `mutual` block."""


@dataclass(frozen=True, slots=True)
class Subject:
    """A goal, with all that decides how it is searched."""

    home: Path
    """The state folder."""
    options: Options
    place: Place | None = None
    sent: GoalParams | None = None
    """From the tactic, which judges the candidates. With a place too, tactics are run there."""
    part: int | None = None
    """Which goal, if the hole has several."""
    hints: tuple[str, ...] = ()
    """Words that may name useful lemmas."""
    old_steps: tuple[str, ...] = ()
    """The tactics that stood in the hole's place, and that some later goal may still yield to."""
    proved: frozenset[str] = frozenset()
    is_sticky: bool = False
    """It is one of a row that goes down the file, so a second worker would only read all again."""
    key: str = field(default_factory=lambda: uuid.uuid4().hex)

    @property
    def file(self) -> str:
        if self.sent is not None:
            return repr((self.sent.search_path, self.sent.imports))
        assert self.place is not None
        return self.place.source.session


@dataclass(frozen=True, slots=True)
class Survey:
    """What a worker sees of a hole."""

    goals: int
    is_proof: bool
    """Every goal is a proposition."""
    remark: str = ""
    """What the search has to do without: tactics, or some variables."""
    measures: tuple[str, ...] = ()
    """Those to try, if Lean has guessed the one that the goal is about."""
    is_invariant: bool = False
    """It is one that `mvcgen` asks for."""


@dataclass(frozen=True, slots=True)
class GoalProfile:
    """What a worker sees of a goal, once it has resolved the premises and translated it."""

    options: Options
    has_premises: bool
    is_proposition: bool
    has_tactics: bool
    runs_tactics: bool
    is_whole: bool
    has_rules: bool
    proof_key: str
    failure_key: str
    """Unlike a proof, a failure says nothing once there are other lemmas or other provers."""
    fault: str = ""
    """Why the goal cannot be translated."""
    remark: str = ""
    is_abstract: bool = False
    """Its operations come through a hierarchy of classes, which our own kernel is slow to climb."""
    unfinished: tuple[str, ...] = ()
    """The definitions behind its statement that have an error or a `sorry`."""


@dataclass(frozen=True, slots=True)
class Found:
    """A proof. Unless the tactic is to judge it, Lean has accepted it."""

    renderings: tuple[Rendering, ...]
    """The accepted one, or else all."""
    text: str = ""
    """What Lean accepts in place of the `sorry`."""
    edits: tuple[Edit, ...] = ()
    basis: Basis = Basis()  # noqa: RUF009
    cost: float = 0.0
    """How much a reviewer would mind it."""
    is_improving: bool = False
    """Its job goes on to look for a better form."""
    prover: str = ""
    strategies: tuple[str, ...] = ()
    """Those of the search over proof states that the first form of the proof came from."""
    settled: tuple[Settled, ...] = ()
    """Of a joint goal, in place of edits."""


@dataclass(frozen=True, slots=True)
class Rejected:
    """Lean accepted no way to write a candidate."""


@dataclass(frozen=True, slots=True)
class Unfinished:
    """An outline that Lean has yet to check."""

    renderings: tuple[Rendering, ...]
    goals: tuple[str, ...] = ()
    """Of its open cases, in their order."""
    states_lemma: bool = False
    """It has a tested lemma, and so is worth more than one that only takes the goal apart."""
