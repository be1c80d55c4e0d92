"""What is kept of a goal, and of its variables, to know one like it again: sets of features."""

from __future__ import annotations

import zlib
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cache, cached_property

from canonical_server.kernel import names
from canonical_server.kernel.expr import App, Expr, FVar, head_name
from canonical_server.kernel.substitution import subterms
from canonical_server.lean.library.scanning import conclusion_key, pair_key
from canonical_server.lean.session.finished import Local
from canonical_server.premises.features import features, symbol_key
from canonical_server.steps.matching import conclusion

Features = frozenset[int]

_IN_HYPOTHESIS, _IN_TARGET, _ARGUMENT, _NAMED = map(symbol_key, ("h.", "t.", "a.", "n."))
MAX_FEATURES = 160
"""Of a goal. Those of its oldest hypotheses go first."""
LAST_PLACE = 3
"""Arguments that lie further from the end are not told apart."""


def likeness(one: Collection[int], other: Features) -> float:
    shared = len(other.intersection(one))
    return shared / (len(one) + len(other) - shared or 1)


class Tracer:
    """For the goals of one proof, which share most of their terms."""

    def __init__(self, imported_instances: Collection[str]) -> None:
        # A file's own instances are known by their names, which an importer sees too.
        def is_instance(name: str) -> bool:
            return name in imported_instances or names.last(name).startswith("inst")

        @cache
        def of_statement(e: Expr) -> Features:
            head = conclusion_key(symbol_key(head_name(conclusion(e))))
            return frozenset([head, *features([e], is_instance)])

        @cache
        def of_hypothesis(e: Expr) -> Features:
            return frozenset(pair_key(_IN_HYPOTHESIS, key, 0) for key in of_statement(e))

        self.of_statement, self.of_hypothesis = of_statement, of_hypothesis
        self.places_in = cache(_places_in)


def _places_in(statement: Expr) -> dict[FVar, set[int]]:
    """For each variable, the functions that take it, and as which argument."""
    found = defaultdict(set)
    for e in subterms(statement):
        if isinstance(e, App):
            for place, argument in enumerate(reversed(e.args)):
                if isinstance(argument, FVar):
                    key = pair_key(symbol_key(head_name(e)), _ARGUMENT, min(place, LAST_PLACE))
                    found[argument].add(key)
    return found


class GoalTrace:
    def __init__(self, tracer: Tracer, target: Expr, context: Sequence[Local]) -> None:
        self._tracer, self._target, self._context = tracer, target, context
        self.named = {one.name: one for one in context if not names.is_inaccessible(one.name)}
        self.role = cache(self._role)

    @cached_property
    def of_target(self) -> Features:
        return self._tracer.of_statement(self._target)

    @cached_property
    def of_hypotheses(self) -> Features:
        found: set[int] = set()
        for local in reversed(self._context):
            if local.is_proof and len(found) + len(self.of_target) < MAX_FEATURES:
                found |= self._tracer.of_hypothesis(local.type)
        return frozenset(found)

    def _role(self, name: str) -> Features:
        """Of a variable: its type, its name, and for data where the goal has it."""
        local, tracer = self.named[name], self._tracer
        found = {*tracer.of_statement(local.type), pair_key(_NAMED, zlib.crc32(name.encode()), 0)}
        if not local.is_proof:
            in_target = tracer.places_in(self._target).get(local.variable, ())
            found.update(pair_key(_IN_TARGET, key, 0) for key in in_target)
            for other in self._context:
                if other.is_proof:
                    found.update(tracer.places_in(other.type).get(local.variable, ()))
        return frozenset(found)
