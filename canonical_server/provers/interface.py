"""What a prover is given, and what it gives back."""

from __future__ import annotations

import mmap
from collections.abc import Callable, Generator, Hashable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol

from canonical_server.kernel.expr import Expr
from canonical_server.kernel.goal import Goal
from canonical_server.lean.session.interface import Denial
from canonical_server.lean.session.states import ProofState, ProofStates
from canonical_server.premises.allowance import Allowance
from canonical_server.premises.memory import Memory
from canonical_server.premises.precedents import Precedents
from canonical_server.premises.selection import Selector
from canonical_server.steps.running import StepRunner
from canonical_server.steps.scripts import Script
from canonical_server.translate.cache import TranslationCache
from protocol_schemas.options import Options

MOST_PICKS = 48


def selects(options: Options) -> bool:
    """Whether premises are selected, beyond those that were named."""
    return bool(options.suggestions or (options.suggestions is None and not options.premises))


@dataclass(frozen=True, slots=True)
class Disproof:
    """Lean has confirmed that the goal is false at these values."""

    values: str

    NO_VALUES: ClassVar[str] = "false"
    """Stands for them where the goal has no variables."""


@dataclass(frozen=True, slots=True)
class Headway:
    """How far a search over proof states has come."""

    goals: int
    """That it has looked at."""
    closed: int
    """Those of them that it has proved."""
    is_spent: bool = False
    """It has tried every move."""


Candidate = Expr | Script | Disproof | Headway
"""A script with open cases is an outline."""

Attempt = Generator[Candidate | None, None, bool]
"""It yields `None` every few milliseconds, which is where its slice of time ends and where it is
cancelled. It returns whether its search space ran out with no limit in the way."""


class Host(Protocol):
    """The worker that runs an attempt."""

    deadline: float
    """When the goal's time runs out, by `time.monotonic`."""
    share: float
    """An attempt whose best chances are used up sets it, to go on with less of its weight."""

    def board(self, digest: bytes) -> mmap.mmap | None: ...

    def count(self, attempts: int, nodes: int) -> None: ...

    def off_the_clock(self) -> AbstractContextManager[None]: ...


@dataclass
class Problem:
    goal: Goal
    premises: Sequence[str]
    """Those that the user named."""
    options: Options
    allowance: Allowance
    selector: Selector
    translations: TranslationCache
    memory: Memory
    host: Host
    write_term: Callable[[Goal, Expr], Sequence[str]]
    """Tactics that close a goal with a term, the most readable first."""
    refutes: Callable[[Denial], bool]
    """Whether Lean's kernel accepts it, and it rests on no `sorry`."""
    states: ProofStates | None = None
    root: ProofState | None = None
    """Both are there where tactics can be run."""
    file_notes: dict[Hashable, Any] = field(default_factory=dict)
    """Shared by the goals of this file that this worker gets."""
    precedents: Callable[[], Precedents] = Precedents
    """It is slow when a file is first met."""
    whole_goal: Goal | None = None
    """If the goal lacks variables that a proof may not use, the one that has them."""
    calls_siblings: bool = False
    """A proof may use the theorems of its `mutual` block."""
    old_steps: Sequence[str] = ()
    """Those of a broken proof that the hole stands for."""
    notes: dict[Hashable, Any] = field(default_factory=dict)
    """Shared by the attempts at this goal that this worker runs."""

    @property
    def runner(self) -> StepRunner:
        assert self.states is not None
        return StepRunner(self.states, self.allowance, lambda: self.host.deadline)

    @property
    def selects(self) -> bool:
        return selects(self.options)

    def with_picks(self, count: int) -> list[str]:
        """The named premises, and up to so many selected ones."""
        if count and self.selects and "picked" not in self.notes:
            with self.host.off_the_clock():
                self.selector.imported(self.goal)
            self.notes["picked"] = self.selector.pick(self.goal, MOST_PICKS)
        picked = [name for name in self.notes.get("picked", ()) if name not in self.premises]
        return [*self.premises, *picked[:count]]

    def is_first(self, work: Hashable, prover: Prover) -> bool:
        """Two provers may come to the same work. Only the first is to do it."""
        return bool(self.notes.setdefault(("work", work), prover) == prover)


Searching = Generator[None, None, Script | None]


class StateSearch(Protocol):
    """A search from any proof state, to which a prover may leave its subgoals."""

    def budgets(self) -> Iterator[float]: ...

    def prove(self, state: ProofState, budget: float) -> Searching: ...


class Prover(Protocol):
    """A small frozen dataclass, as it is sent to a worker."""

    def search(self, problem: Problem) -> Attempt: ...
