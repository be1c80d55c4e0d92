"""A goal, and the theorems that bear on it, as clauses."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from canonical_server.kernel.declarations import KernelError
from canonical_server.kernel.expr import App, Expr, call, head_name
from canonical_server.kernel.goal import Goal
from canonical_server.kernel.substitution import (
    constants,
    pis,
    subterms,
)
from canonical_server.kernel.unification import Unifier
from canonical_server.provers.lemmas.plans import Hypothesis, Lemma
from canonical_server.provers.lemmas.reading import TheoryReader, Unreadable
from canonical_server.provers.lemmas.terms import Clause, PlainTerm, variables


@dataclass(frozen=True, slots=True)
class Assignment:
    clause: Clause
    variables: tuple[PlainTerm, ...]
    """In the order of the context."""
    hypotheses: tuple[Hypothesis, ...]
    """Those that are quantified, and about variables of the goal."""
    given: tuple[Lemma, ...]


def read_task(reader: TheoryReader, goal: Goal) -> Assignment:
    """A hypothesis that cannot be read is left out."""
    introduced, target = reader.clause(goal.target)
    premises, hypotheses, given, own = [], [], [], []
    for local in goal.context:
        with suppress(Unreadable):
            if reader.is_static(local):
                continue
            if not reader.kernel.is_proof(local):
                own.append(reader.variable(local))
                continue
            bound, clause = reader.clause(local.type)
            if not bound:
                premises.append(reader.equation(local.type))
            elif set(variables(*clause.terms)) <= set(bound):
                given.append(Lemma(clause, bound, name=local.name))
            else:
                hypotheses.append(Hypothesis(clause, {v: v for v in bound}, local.name))
    clause = Clause((*premises, *target.premises), target.conclusion)
    return Assignment(clause, (*own, *introduced), (*hypotheses,), (*given,))


def read_theorems(
    reader: TheoryReader, theorems: Iterable[str], is_allowed: Callable[[str], bool]
) -> Iterator[Lemma]:
    """Those that are just about the functions that the reader has met, at their types."""
    env, met = reader.kernel.env, reader.examples
    for name in theorems:
        statement = env[name].type
        own = [c for c in constants(statement) if env.is_users(c)]
        # The later tests ask Lean, and a file may have hundreds of theorems.
        if met.keys().isdisjoint(own) or not is_allowed(name):
            continue
        functions = [c for c in own if not reader.logic.signature(c).forms_type or c in met]
        if any(c in met for c in functions):
            with suppress(KernelError):
                if all(c in met or reader.is_static(call(c)) for c in functions):
                    bound, clause = reader.clause(_specialized(reader, statement, met))
                    yield Lemma(clause, bound, name=name)


def _specialized(reader: TheoryReader, statement: Expr, met: dict[str, Expr]) -> Expr:
    """With the types and instances at which the goal uses its functions."""
    kernel = reader.kernel
    parameters, conclusion = kernel.telescope(statement)
    static = [v for v in parameters if reader.is_static(v)]
    unifier = Unifier(kernel, static)
    for e in subterms(conclusion, *(v.type for v in parameters)):
        if isinstance(e, App) and isinstance(example := met.get(head_name(e)), App):
            for pattern, value in zip(e.args, example.args, strict=False):
                if not pattern.loose and reader.is_static(value):
                    unifier.unify(pattern, value)
    if not set(static) <= set(unifier.solution):
        raise Unreadable("a type that the goal does not settle")
    return unifier.resolve(pis([v for v in parameters if v not in static], conclusion))
