"""Picking premises from a file and its imports."""

from __future__ import annotations

import re
import sys
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Axiom, KernelError, Theorem
from canonical_server.kernel.expr import Const, Expr, Pi, head_name
from canonical_server.kernel.goal import Goal
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.substitution import constants
from canonical_server.lean.library.environment import FileEnvironment
from canonical_server.lean.library.theorem_index import GENERATED
from canonical_server.premises.allowance import STANDARD_AXIOMS, Allowance
from canonical_server.premises.indexes import Imported, LemmaIndexCache, Row
from canonical_server.premises.patterns import Lemmas, PatternIndex
from canonical_server.premises.ranking import affinity, parts_of, shortlist
from canonical_server.premises.rules import rule_of

OWN_LEMMAS_KEPT = 4096
OWN_BONUS = 0.1
"""A file's own lemmas were mostly written for what follows them."""
LOGIC = frozenset({"False", "True", "Not", "And", "Or", "Iff"})
"""A goal made of these alone needs no lemma, unless one matches it."""
_INTERNAL = re.compile(r"Lean\.|.*\b(Simproc|Internal|Linear)\.")


class Selector:
    """It picks nothing that the allowance forbids."""

    def __init__(self, indexes: LemmaIndexCache, allowance: Allowance, imports: bool) -> None:
        self._indexes, self._allowance, self._imports = indexes, allowance, imports

    def imported(self, goal: Goal) -> Imported:
        """This is slow when a library is first met."""
        if self._imports and isinstance(goal.env, FileEnvironment):
            return self._indexes.of(goal.env.library)
        return Imported()

    def pick(self, goal: Goal, limit: int) -> list[str]:
        """The likeliest first."""
        if not isinstance(goal.env, FileEnvironment):
            return []
        return self._pick(goal, self.imported(goal), limit)

    def for_rewriting(self, goal: Goal, ranked: Sequence[str]) -> Lemmas:
        return self._for_rewriting(goal, ranked, self.imported(goal))

    def _for_rewriting(self, goal: Goal, ranked: Sequence[str], imported: Imported) -> Lemmas:
        env = goal.env
        assert isinstance(env, FileEnvironment)
        kernel, mentioned = Kernel(env), constants(goal.target, *(v.type for v in goal.context))
        indexes = [PatternIndex(entry for row in _own_rows(env) for entry in row.entries)]
        indexes += [shelf.patterns for shelf in imported.shelves]

        def is_usable(name: str) -> bool:
            kernel.renew()
            return not _is_avoided(name, mentioned) and self._is_usable(kernel, env, name)

        def is_marked(name: str) -> bool:
            found = env.library.find(name)
            return name in env.own.simp or (found is not None and name in found[0].simp)

        return Lemmas(indexes, is_usable, is_marked, ranked)

    def _pick(self, goal: Goal, imported: Imported, limit: int) -> list[str]:
        env = goal.env
        assert isinstance(env, FileEnvironment)
        kernel = Kernel(env)
        target, context = goal.target, [*goal.context]
        while isinstance(target, Pi):
            bound, target = kernel.telescope(target, 1)
            context += bound
        hypotheses = [v.type for v in context if kernel.is_proof(v)]
        symbols = constants(target, *(v.type for v in context))
        own, indexes = [row.lemma for row in _own_rows(env)], [s.lemmas for s in imported.shelves]
        listed = shortlist(indexes, imported.modules, own, symbols, head_name(target))
        parts, mine = parts_of([target, *hypotheses]), {lemma.name for lemma in own}
        scored = {
            lemma.name: score + OWN_BONUS * (lemma.name in mine)
            for score, lemma in listed
            if lemma.name in env and not _is_avoided(lemma.name, symbols)
        }
        fits = {name: affinity(env[name].type, target, hypotheses, parts) for name in scored}
        if not kernel.is_proposition(target) or not (any(fits.values()) or set(symbols) - LOGIC):
            return []
        scores = {name: score + fits[name] for name, score in scored.items()}
        picked: list[str] = []
        for name in sorted(scores, key=lambda name: -scores[name]):
            if len(picked) < limit and self._is_usable(kernel, env, name):
                picked.append(name)
        return picked

    def _is_usable(self, kernel: Kernel, env: FileEnvironment, name: str) -> bool:
        try:
            if not kernel.is_proposition(env[name].type) or name in STANDARD_AXIOMS:
                return False
        except KernelError:
            return False
        imported = env.library.find(name)
        if imported is not None and name in imported[0].successors:
            return False
        return self._allowance.permits(env.basis([name]))


def _is_avoided(name: str, mentioned: Collection[str]) -> bool:
    """Classical logic must be asked for. Internals are for goals that are about them."""
    internal = _INTERNAL.match(name)
    is_foreign = internal and not any(other.startswith(internal[0]) for other in mentioned)
    return name.startswith("Classical.") or bool(is_foreign)


def _own_rows(env: FileEnvironment) -> Iterator[Row]:
    for name in env.own.names:
        if not GENERATED.search(names.user_name(name)) and isinstance(
            env.get(name), (Theorem, Axiom)
        ):
            yield _own_row(name, env[name].type, name in env.own.simp)


@lru_cache(maxsize=OWN_LEMMAS_KEPT)
def _own_row(name: str, statement: Expr, is_simp: bool) -> Row:
    conclusion = statement
    while isinstance(conclusion, Pi):
        conclusion = conclusion.body
    rules = filter(
        None, (rule_of(Const(name), statement, backwards) for backwards in (False, True))
    )
    parts = [[head_name(rule.pattern), *constants(rule.pattern)] for rule in rules]
    whole = [head_name(conclusion), *constants(statement)]
    return Row.of(name, [whole, *parts], is_simp, sys.maxsize)
