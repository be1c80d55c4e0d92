"""A proof by tactics, as a tree."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from canonical_server.lean.library.environment import Basis
from canonical_server.lean.session.states import ProofState
from canonical_server.steps.tactics import SORRY, Tactic


@dataclass(frozen=True, slots=True)
class Script:
    state: ProofState
    """Before the tactic."""
    tactic: Tactic
    cases: tuple[Script, ...] = ()
    basis: Basis = Basis()  # noqa: RUF009
    """Of this one step."""
    strategy: str = ""
    """That proposed the step."""

    def steps(self) -> Iterator[Script]:
        yield self
        for case in self.cases:
            yield from case.steps()

    @property
    def is_closed(self) -> bool:
        return all(step.tactic != SORRY for step in self.steps())

    @property
    def whole_basis(self) -> Basis:
        found = self.basis
        for case in self.cases:
            found |= case.whole_basis
        return found
