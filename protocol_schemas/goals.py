"""Messages from the tactic, which sends a goal as data and checks the answers itself.

Expressions are rows of one table and refer to earlier rows, so shared subterms are sent once.
"""

from __future__ import annotations

from typing import Literal

from protocol_schemas.base import Message, Params, RequestId, Status
from protocol_schemas.options import Options

Row = list[int | str | list[int]]
"""docs/protocol.md lists the forms."""


class LocalDeclaration(Message):
    name: str
    kind: Literal[
        "axiom", "opaque", "theorem", "definition", "inductive", "constructor", "recursor"
    ]
    levels: list[str]
    type: int
    value: int | None = None
    numbers: list[int] = []
    """Inductive: parameters, indices. Constructor: parameters, fields. Recursor: parameters,
    indices, motives, minor premises."""
    names: list[str] = []
    """Inductive: its constructors. Constructor: its type. Recursor: each rule's constructor."""
    rules: list[int] = []
    flags: list[
        Literal["abbreviation", "irreducible", "recursive", "class", "k", "protected", "generated"]
    ] = []
    instance_of: str | None = None


class Call(Message):
    """Where the tactic stands. With it, the daemon can run Lean's own tactics on the goal."""

    file: str
    text: str
    start: int
    end: int
    """In bytes of UTF-8."""
    lean: str
    """The executable."""
    settings: list[tuple[str, str]] = []
    """Lean's options there."""


class GoalParams(Params):
    imports: list[str]
    search_path: list[str]
    is_module: bool = False
    module: str = ""
    namespace: str = ""
    opens: list[str] = []
    declaration: str = ""
    table: list[Row]
    declarations: list[LocalDeclaration]
    """Those of the current file that the goal and the premises need."""
    goal: int
    """The goal under a Π or a `let` for each variable of its context."""
    context: int
    """How many variables that is."""
    options: Options = Options()
    syntax: str = ""
    """More options, in the tactic's syntax."""
    call: Call | None = None
    """Ignored over TCP."""


class Candidate(Message):
    request: RequestId
    tactics: list[str]
    """Ways to write one inhabitant, the most readable first."""
    wanted: int
    """How many inhabitants the options ask for."""


class VerdictParams(Message):
    """The search waits for this after each candidate."""

    request: RequestId
    accepted: bool


class GoalResult(Message):
    status: Status
    seconds: float
    message: str = ""
    counterexample: str | None = None
    outlines: list[str] = []
    """Ways to write a script with `sorry` in its open cases, for the tactic to check."""
