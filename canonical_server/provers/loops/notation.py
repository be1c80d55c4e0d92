"""Terms for candidates. Lean elaborates each operation once for its types, instances and all."""

from __future__ import annotations

from functools import cache

from canonical_server.kernel.expr import Expr, FVar, head_name
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.substitution import beta, free_variables, lambdas
from canonical_server.lean.session.states import ProofState, ProofStates


class Operations:
    def __init__(self, states: ProofStates, state: ProofState, kernel: Kernel) -> None:
        self._states, self._state, self._kernel = states, state, kernel
        self._context = frozenset(states.view(state).goal.context)
        self._operation = cache(self._elaborated)
        self.type_of = cache(self._type_of)

    def _type_of(self, e: Expr) -> Expr:
        self._kernel.renew()
        return self._kernel.infer(e)

    def is_proposition(self, e: Expr) -> bool:
        self._kernel.renew()
        return self._kernel.is_proposition(e)

    def is_proof(self, e: Expr) -> bool:
        return self.is_proposition(self.type_of(e))

    def kind_of(self, e: Expr) -> str:
        """The head of its type."""
        return head_name(self.type_of(e))

    def _elaborated(self, text: str, *types: Expr) -> Expr | None:
        if not self._context.issuperset(free_variables(*types)):
            return None
        variables = [FVar(name, type_) for name, type_ in zip("xyz", types, strict=False)]
        term = self._states.express(self._state, variables, text)
        return term and lambdas(variables, term)

    def __call__(self, text: str, *args: Expr | None) -> Expr | None:
        """The text calls its arguments `x`, `y` and `z`. `None` if it means nothing for them."""
        given = [arg for arg in args if arg is not None]
        if len(given) < len(args):
            return None
        operation = self._operation(text, *map(self.type_of, given))
        return operation and beta(operation, given)
