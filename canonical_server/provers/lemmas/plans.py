"""What we expect Lean to accept: inductions, case splits, and the facts that close each case."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from canonical_server.provers.lemmas.terms import Clause, FunctionSymbol, PlainTerm


@dataclass(eq=False)
class Lemma:
    clause: Clause
    variables: Sequence[PlainTerm]
    """Those that it quantifies over."""
    plan: Plan | None = None
    """There is none for one that is given."""
    name: str = ""
    """Of a theorem, or of a hypothesis of the goal."""
    is_arithmetic: bool = False
    """Lean needs no telling."""


@dataclass(eq=False)
class Hypothesis:
    """Of an induction, or of the goal."""

    clause: Clause
    originals: dict[PlainTerm, PlainTerm] = field(default_factory=dict)
    """For each variable that it quantifies over, the goal's own."""
    name: str = ""
    lemma: Lemma | None = None
    """The lemma that it stands for."""
    fixed: dict[PlainTerm, PlainTerm] = field(default_factory=dict)
    """The values that some of that lemma's variables already have."""


@dataclass(frozen=True, slots=True)
class Instance:
    of: Lemma | Hypothesis
    args: tuple[PlainTerm, ...]
    changed: tuple[PlainTerm, ...] = ()
    """The goal's variables for which a hypothesis is given something else."""


Use = FunctionSymbol | Instance
"""A definition that was unfolded, or a fact."""


@dataclass(frozen=True, slots=True)
class Leaf:
    uses: tuple[Use, ...]


@dataclass(frozen=True, slots=True)
class PlannedCase:
    constructor: FunctionSymbol | None
    fields: tuple[PlainTerm, ...]
    hypotheses: tuple[Hypothesis, ...]
    plan: Plan


@dataclass(frozen=True, slots=True)
class Split:
    subject: PlainTerm
    cases: tuple[PlannedCase, ...]


@dataclass(frozen=True, slots=True)
class Induction:
    subjects: tuple[PlainTerm, ...]
    call: PlainTerm | None
    """The call whose recursion it follows, if not that of the type."""
    cases: tuple[PlannedCase, ...]


Plan = Leaf | Split | Induction


def leaves(plan: Plan | None) -> Iterator[Leaf]:
    if isinstance(plan, Leaf):
        yield plan
    elif plan is not None:
        for case in plan.cases:
            yield from leaves(case.plan)


def uses(plan: Plan | None) -> list[Use]:
    return list(dict.fromkeys(use for leaf in leaves(plan) for use in leaf.uses))


def cited(plan: Plan | None) -> list[Lemma]:
    sources = (use.of for use in uses(plan) if isinstance(use, Instance))
    return list(dict.fromkeys(s for s in sources if isinstance(s, Lemma) and not s.is_arithmetic))


def needed(plan: Plan | None) -> list[Lemma]:
    """All the lemmas below it, each after those that it needs."""
    found: dict[Lemma, None] = {}

    def visit(own: Plan | None) -> None:
        for lemma in cited(own):
            if lemma not in found:
                visit(lemma.plan)
                found[lemma] = None

    visit(plan)
    return list(found)
