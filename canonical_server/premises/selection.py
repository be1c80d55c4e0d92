"""Picking premises from a file and its imports."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache, cached_property, lru_cache
from itertools import islice

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Axiom, KernelError, Theorem
from canonical_server.kernel.expr import Expr, Pi, head_name
from canonical_server.kernel.goal import Goal
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.substitution import constants
from canonical_server.lean.library.environment import FileEnvironment
from canonical_server.lean.library.imports import Library
from canonical_server.lean.library.scanning import conclusion_key
from canonical_server.premises.affinity import affinity, parts_of
from canonical_server.premises.allowance import STANDARD_AXIOMS, Allowance
from canonical_server.premises.features import Statement, features, statement_of, symbol_key
from canonical_server.premises.lemma_index import LemmaIndex
from canonical_server.premises.relevance import (
    AFFINITY_WEIGHT,
    Corpus,
    OwnLemma,
    Query,
    ScoredLemma,
)

OWN_LEMMAS_KEPT = 4096
COMPARED = 80
"""So many of the likeliest are decoded, and compared with the goal itself."""
LOGIC = frozenset({"False", "True", "Not", "And", "Or", "Iff"})
"""A goal made of these alone needs no lemma, unless one matches it."""
_INTERNAL = re.compile(r"Lean\.|Mathlib\.(Tactic|Meta)\.|.*\b(Simproc|Internal|Linear)\.")
_NO_IMPORTS = Library()


class Selector:
    """It picks nothing that the allowance forbids, and nothing deprecated."""

    def __init__(self, allowance: Allowance, imports: bool) -> None:
        self._allowance, self._imports = allowance, imports
        self._corpora: dict[FileEnvironment, Corpus] = {}
        self._usable: dict[str, bool] = {}

    def imported(self, goal: Goal) -> LemmaIndex:
        """This is slow when a library is first met."""
        if self._imports and isinstance(goal.env, FileEnvironment):
            library = goal.env.library
            _ = library.instance_names  # read here, off the goal's clock
            return LemmaIndex.of(library)
        return LemmaIndex.of(_NO_IMPORTS)

    def pick(self, goal: Goal, limit: int) -> list[str]:
        """The likeliest first."""
        ranked = (candidate.name for candidate in self.rank(goal))
        return list(islice((name for name in ranked if self.is_usable(goal, name)), limit))

    def rank(self, goal: Goal, breadth: float = 1.0) -> list[ScoredLemma]:
        """Before it is asked which are usable. Less `breadth` takes less time."""
        if not isinstance(goal.env, FileEnvironment):
            return []
        view = GoalView(goal, goal.env, self.imported(goal))
        if not view.kernel.is_proposition(view.target):
            return []
        if goal.env not in self._corpora:
            self._corpora[goal.env] = view.corpus()
        candidates = view.candidates(self._corpora[goal.env], breadth)
        compared = [(c, view.affinity(c.name)) for c in candidates[:COMPARED]]
        if not any(fit for _, fit in compared) and LOGIC.issuperset(view.constants):
            return []
        compared.sort(key=lambda pair: -pair[0].score - AFFINITY_WEIGHT * pair[1])
        return [*(candidate for candidate, _ in compared), *candidates[COMPARED:]]

    def is_usable(self, goal: Goal, name: str) -> bool:
        if name not in self._usable:
            self._usable[name] = isinstance(goal.env, FileEnvironment) and self._vet(goal.env, name)
        return self._usable[name]

    def _vet(self, env: FileEnvironment, name: str) -> bool:
        try:
            is_fact = isinstance(env[name], Theorem) or Kernel(env).is_proposition(env[name].type)
        except KernelError:
            return False
        if not is_fact or name in STANDARD_AXIOMS or env.is_deprecated(name):
            return False
        return self._allowance.permits(env.basis([name]))


class GoalView:
    """A goal as selection sees it, with its binders introduced."""

    def __init__(self, goal: Goal, env: FileEnvironment, index: LemmaIndex) -> None:
        self.env, self.index, self.kernel = env, index, Kernel(env)
        self.target, self._context = goal.target, [*goal.context]
        while isinstance(self.target, Pi):
            bound, self.target = self.kernel.telescope(self.target, 1)
            self._context += bound
        roots = [self.target, *(variable.type for variable in self._context)]
        self.constants = frozenset(constants(*roots))
        self._head = symbol_key(head_name(self.target))
        own = frozenset(name for _, name, _ in env.own.instances)
        self.instances = _united(env.library.instance_names, own)
        self._is_instance = cache(env.is_instance)
        self._features = features(roots, self.instances.__contains__)
        self._features.add(conclusion_key(self._head))
        # The classes that the file's own instances give are not in the index.
        self.known = {*self._features, *(symbol_key(owner) for owner, _, _ in env.own.instances)}
        self.known.update(symbol_key(self._result(name)) for name in self.constants)

    def _result(self, constant: str) -> str:
        """The class of which it is an instance, if it is one."""
        if not self._is_instance(constant):
            return ""
        found = self.env.get(constant)
        type_ = found and found.type
        while isinstance(type_, Pi):
            type_ = type_.body
        return head_name(type_) if type_ else ""

    def corpus(self) -> Corpus:
        env, instances = self.env, self.instances
        own = [
            OwnLemma(name, _own_statement(env[name].type, instances), name in env.own.simp)
            for name in _own_facts(env)
        ]
        return Corpus(self.index, own)

    def candidates(self, corpus: Corpus, breadth: float) -> list[ScoredLemma]:
        classes = self.index.available_classes(self.known)
        found = Query(corpus, self._features, self._head, classes).candidates(breadth)
        return [candidate for candidate in found if not _is_avoided(candidate.name, self.constants)]

    @cached_property
    def _compared(self) -> tuple[Sequence[Expr], Mapping[str, Sequence[Expr]]]:
        hypotheses = [v.type for v in self._context if self.kernel.is_proof(v)]
        return hypotheses, parts_of([self.target, *hypotheses])

    def affinity(self, name: str) -> float:
        found = self.env.get(name)
        return (
            affinity(found.type, self.target, *self._compared, self._is_instance) if found else 0.0
        )


def _is_avoided(name: str, mentioned: Collection[str]) -> bool:
    """Classical logic must be asked for. Internals are for goals that are about them."""
    internal = _INTERNAL.match(name)
    is_foreign = internal and not any(other.startswith(internal[0]) for other in mentioned)
    return name.startswith("Classical.") or bool(is_foreign)


def _own_facts(env: FileEnvironment) -> Iterator[str]:
    """In the order of the file."""
    for name in sorted(env.own.names, key=lambda name: env.own.starts.get(name, (0, 0))):
        if env.is_written(name) and not names.is_inaccessible(name):
            if isinstance(env.get(name), (Theorem, Axiom)):
                yield name


@lru_cache(maxsize=4)
def _united(imported: frozenset[str], own: frozenset[str]) -> frozenset[str]:
    """The same object each time, as it is a part of other keys."""
    return imported | own if own else imported


@lru_cache(maxsize=OWN_LEMMAS_KEPT)
def _own_statement(type_: Expr, instances: frozenset[str]) -> Statement:
    return statement_of(type_, instances.__contains__)
