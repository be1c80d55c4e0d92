"""A lemma or hypothesis as `∀ variables, premises → conclusion`, and when to use it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from canonical_server.kernel.expr import Expr, FVar, Lam, Pi, head_name, unapply
from canonical_server.kernel.substitution import free_variables, subterms
from canonical_server.provers.congruence.terms import ArgumentUse, Terms


@dataclass(frozen=True, slots=True)
class Compound:
    """A head and patterns for its arguments."""

    head: Expr
    args: tuple[Pattern, ...]
    is_applied_variable: bool = False


Pattern = Compound | FVar | None
"""A variable binds what it meets. `None` matches anything."""


class Need(Enum):
    TERM = auto()
    """The pattern is some term."""
    FACT = auto()
    """It is a proposition that holds."""
    EQUAL = auto()
    """The two patterns are equal terms."""


Trigger = tuple[tuple[Need, tuple[Pattern, ...]], ...]


@dataclass(frozen=True, eq=False, slots=True)
class Implication:
    params: list[FVar]
    variables: list[FVar]
    """The parameters that are not proofs. Every trigger binds them all."""
    conclusion: Expr
    triggers: list[Trigger]
    proof: Callable[[], Expr]
    needs_reduction: bool
    """An instance may have redexes, as some variable is a function or an instance."""


def clause_of(terms: Terms, statement: Expr, proof: Callable[[], Expr]) -> Implication | None:
    """`None` if nothing could trigger it."""
    kernel = terms.kernel
    params, conclusion = kernel.telescope(kernel.normalize(statement))
    variables = [param for param in params if not kernel.is_proof(param)]
    premises = [param.type for param in params if param not in variables]
    compiler = _Compiler(terms, variables, [p for p in params if p not in variables])
    triggers: dict[Trigger, None] = {}
    for view in (kernel.normalize, kernel.unfolded):
        shown = [view(e) for e in (conclusion, *premises)]
        for seed in _seeds(compiler, shown[0], shown[1:]):
            if (trigger := compiler.trigger(seed, shown[1:])) is not None:
                triggers[trigger] = None
    if not triggers:
        return None
    reduces = any(isinstance(kernel.whnf(v.type), Pi) or kernel.is_class(v.type) for v in variables)
    return Implication(params, variables, conclusion, list(triggers), proof, reduces)


def _seeds(
    compiler: _Compiler, conclusion: Expr, premises: Sequence[Expr]
) -> Iterator[Expr | None]:
    """The terms whose presence makes the clause worth trying. `None`: its premises alone."""
    if premises or not compiler.variables:
        yield None
    is_equation = head_name(conclusion) == "Eq"
    if not is_equation and head_name(conclusion) != "False":
        yield conclusion
    for part in unapply(conclusion)[1][is_equation:]:
        covers = compiler.variables <= set(free_variables(part))
        if unapply(part)[1] and not isinstance(part, Lam) and (is_equation or covers):
            yield part


class _Compiler:
    def __init__(self, terms: Terms, variables: Sequence[FVar], proofs: Sequence[FVar]) -> None:
        self._terms, self.variables, self._proofs = terms, set(variables), set(proofs)

    def trigger(self, seed: Expr | None, premises: Sequence[Expr]) -> Trigger | None:
        bound: set[FVar] = set()
        needs: list[tuple[Need, tuple[Pattern, ...]]] = []
        if seed is not None:
            pattern = self._pattern(seed, bound)
            if not isinstance(pattern, Compound) or pattern.is_applied_variable:
                return None
            needs.append((Need.TERM, (pattern,)))
        for premise in sorted(premises, key=lambda e: -len(free_variables(e))):
            if self.variables.intersection(free_variables(premise)) <= bound:
                continue
            before = set(bound)
            if head_name(premise) == "Eq":
                sides = [self._pattern(side, bound) for side in unapply(premise)[1][1:]]
                sides.sort(
                    key=lambda side: 1 if side in before else 0 if isinstance(side, Compound) else 2
                )
                if isinstance(sides[0], Compound) or sides[0] in before:
                    needs.append((Need.EQUAL, tuple(sides)))
                    continue
            elif isinstance(pattern := self._pattern(premise, bound), Compound):
                needs.append((Need.FACT, (pattern,)))
                continue
            bound = before
        return tuple(needs) if self.variables <= bound else None

    def _proof(self, e: Expr) -> Pattern:
        """A premise that stands inside of a term, as the bound of an index does, is found there."""
        return e if isinstance(e, FVar) and e in self._proofs else None

    def _pattern(self, e: Expr, bound: set[FVar]) -> Pattern:
        if isinstance(e, FVar) and e in self.variables:
            bound.add(e)
            return e
        head, args, roles = self._terms.split(e)
        if not args and any(part in self.variables for part in subterms(e)):
            return None  # a binder: the other patterns must bind its variables
        pairs = zip(args, roles, strict=True)
        patterns = tuple(
            [
                self._proof(a) if role is ArgumentUse.PROOF else self._pattern(a, bound)
                for a, role in pairs
            ]
        )
        if isinstance(head, FVar) and head in self.variables:
            # It is matched only once another pattern has said which function it is.
            return Compound(head, patterns, is_applied_variable=True)
        return Compound(head, patterns)
