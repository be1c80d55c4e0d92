"""What all branches of one proof share: terms, and the caches of what is known about them."""

from __future__ import annotations

from functools import partial

from canonical_server.kernel import literals
from canonical_server.kernel.declarations import Definition, Inductive
from canonical_server.kernel.expr import PROP, Const, Expr, FVar, Lam, apply, head_name, unapply
from canonical_server.kernel.reduction import is_matcher
from canonical_server.kernel.substitution import beta, open_lambdas
from canonical_server.provers.congruence.clauses import Implication, clause_of
from canonical_server.provers.congruence.proofs import Proofs
from canonical_server.provers.congruence.terms import Terms
from canonical_server.translate.equality import Confusion
from canonical_server.translate.inlining import MAX_UNARY, Inliner

CONDITIONALS = ("ite", "dite")


class Theory:
    def __init__(self, kernel: Inliner) -> None:
        self.kernel, self.terms, self.proofs = kernel, Terms(kernel), Proofs(kernel)
        self._steps: dict[Expr, tuple[Expr | None, Expr | None]] = {}
        self._aliases: dict[str, bool] = {}
        self._confusions: dict[str, Confusion] = {}
        self._introductions: dict[str, list[Implication]] = {}

    def confusion(self, inductive: Inductive) -> Confusion:
        if inductive.name not in self._confusions:
            self._confusions[inductive.name] = Confusion(self.kernel, inductive)
        return self._confusions[inductive.name]

    def introductions(self, predicate: Inductive) -> list[Implication]:
        """The constructors of an inductive predicate."""
        if predicate.name not in self._introductions:
            found = (
                clause_of(self.terms, self.kernel.infer(rule), partial(apply, rule))
                for rule in map(Const, predicate.constructors)
            )
            self._introductions[predicate.name] = list(filter(None, found))
        return self._introductions[predicate.name]

    def is_alias(self, e: Expr) -> bool:
        """A call that always unfolds. Behind a library's there may be no end of detail."""
        name = head_name(e)
        if name not in self._aliases:
            kernel = self.kernel
            definition = kernel.env.get(name)
            self._aliases[name] = (
                isinstance(definition, Definition)
                and not (kernel.is_structural(name) or kernel.projection(name) or is_matcher(name))
                and not is_matcher(head_name(open_lambdas(definition.value)[1]))
                and kernel.telescope(definition.type)[1] != PROP
            )
        return self._aliases[name]

    def step(self, e: Expr) -> tuple[Expr | None, Expr | None]:
        """What `e` computes to in one step, or else the term that it waits for."""
        if 0 < (literals.number(e) or 0) <= MAX_UNARY:
            return literals.as_constructor(e), None
        if e not in self._steps:
            reduced, blocker = self._step(e)
            normalize = self.kernel.normalize
            self._steps[e] = reduced and normalize(reduced), blocker and normalize(blocker)
        return self._steps[e]

    def _step(self, e: Expr) -> tuple[Expr | None, Expr | None]:
        kernel, (head, args) = self.kernel, unapply(e)
        if (inlined := kernel.inline(e)) != e:
            return inlined, None
        if not isinstance(head, Const) or head.name in CONDITIONALS:
            return None, None
        if scrutinee := kernel.scrutinee(e):
            return None, scrutinee
        body = None if kernel.projection(head.name) else kernel.body(head)
        if body is None or self._is_opaque(e):
            return None, None
        body = kernel.whnf_core(beta(body, args))
        while is_matcher(head_name(body)):
            chosen, blocker = kernel.select(body)
            if chosen is None:
                waits = (
                    kernel.is_structural(head.name) or isinstance(blocker, FVar) or blocker in args
                )
                return (None, blocker) if waits else (body, None)
            body = kernel.whnf_core(chosen)
        return None if isinstance(body, Lam) else body, None

    def _is_opaque(self, e: Expr) -> bool:
        """Proofs and instances are not worth unfolding, nor is arithmetic on large numbers."""
        type_ = self.kernel.infer(e)
        numbers = (literals.number(arg) or 0 for arg in unapply(e)[1])
        large = head_name(e) in literals.OPERATIONS and max(numbers, default=0) > MAX_UNARY
        return large or self.kernel.is_class(type_) or self.kernel.is_proposition(type_)
