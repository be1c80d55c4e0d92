"""A proof by tactics, as a tree."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from canonical_server.lean.library.environment import Basis
from canonical_server.lean.session.states import ProofState
from protocol_schemas.options import split_names

_LISTING = re.compile(r"(simp|simp_all|grind)(?: \[([^\[\]()⟨⟩\n]*)\])?")


class Form(Enum):
    """How the names that a tactic brings into its cases are written."""

    PLAIN = auto()
    """By `rename_i` or `next`."""
    INTRO = auto()
    PATTERN = auto()
    """In place of each `_` of its head."""
    ALTERNATIVES = auto()
    """By `with | tag names =>`."""
    HAVE = auto()
    """It ends in `:= ?_`. Its first case goes on, and its second proves what it states."""


@dataclass(frozen=True, slots=True)
class Tactic:
    head: str
    lemmas: tuple[str, ...] = ()
    """In brackets after the head. Any of them may turn out to be needless."""
    tail: str = ""
    generalizing: tuple[str, ...] = ()
    form: Form = Form.PLAIN
    binders: Mapping[str, tuple[bool, ...]] = field(default_factory=dict, compare=False, hash=False)
    """For each alternative, which of its variables are explicit."""

    @staticmethod
    def read(text: str) -> Tactic:
        """A plain list of lemmas is taken apart, so that the needless ones can be dropped."""
        found = _LISTING.fullmatch(text)
        return Tactic(found[1], tuple(split_names(found[2] or ""))) if found else Tactic(text)

    def __str__(self) -> str:
        lemmas = f"[{', '.join(self.lemmas)}]" if self.lemmas or self.head.endswith("only") else ""
        general = f"generalizing {' '.join(self.generalizing)}" if self.generalizing else ""
        return " ".join(filter(None, (self.head, lemmas, general, self.tail)))

    def after(self, first: str) -> Tactic:
        """As one step with a tactic that only prepares for it."""
        return replace(self, head=f"{first}\n{self.head}")

    def using(self, lemmas: tuple[str, ...]) -> Tactic:
        return replace(self, lemmas=lemmas)


SORRY = Tactic("sorry")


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
