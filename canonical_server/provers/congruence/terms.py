"""Expressions as first-order terms: a head and its arguments. Binders are opaque."""

from __future__ import annotations

from enum import Enum, auto

from canonical_server.kernel.expr import App, Const, Expr, Lam, Lit, Pi, apply, head_name
from canonical_server.kernel.reduction import is_match
from canonical_server.kernel.substitution import free_variables
from canonical_server.translate.inlining import Inliner

NEGATION = Lit("¬")
"""The head of `p → False`."""


class ArgumentUse(Enum):
    """What may be done with an argument."""

    FREE = auto()
    """It can be replaced by an equal term."""
    FIXED = auto()
    """A type depends on it."""
    PROOF = auto()
    """It is ignored."""


class GraphNode:
    __slots__ = ("args", "expr", "head", "is_constructor", "roles")

    def __init__(
        self,
        expr: Expr,
        head: Expr,
        args: tuple[GraphNode, ...],
        roles: tuple[ArgumentUse, ...],
        built: bool,
    ) -> None:
        self.expr, self.head, self.args, self.roles = expr, head, args, roles
        self.is_constructor = built

    def with_args(self, args: list[Expr]) -> Expr:
        if self.head is NEGATION:
            return Pi("h", args[0], Const("False"))
        return apply(self.head, *args)


class Terms:
    """One node for each expression. All branches of a proof share them."""

    def __init__(self, kernel: Inliner) -> None:
        self.kernel = kernel
        self._nodes: dict[Expr, GraphNode] = {}
        self._roles: dict[Expr, tuple[ArgumentUse, ...]] = {}

    def node(self, e: Expr) -> GraphNode:
        found = self._nodes.get(e)
        if found is None:
            head, args, roles = self.split(e)
            nodes = [
                GraphNode(arg, arg, (), (), False) if role is ArgumentUse.PROOF else self.node(arg)
                for arg, role in zip(args, roles, strict=True)
            ]
            constructor = self.kernel.constructor(head)
            built = constructor is not None and len(args) == constructor.params + constructor.fields
            found = self._nodes[e] = GraphNode(e, head, tuple(nodes), roles, built)
        return found

    def split(self, e: Expr) -> tuple[Expr, tuple[Expr, ...], tuple[ArgumentUse, ...]]:
        if (
            isinstance(e, Pi)
            and head_name(e.body) == "False"
            and self.kernel.is_proposition(e.type)
        ):
            return NEGATION, (e.type,), (ArgumentUse.FREE,)
        if not isinstance(e, App):
            return e, (), ()
        # With a motive that is constant, nothing depends on what is eliminated.
        name = head_name(e)
        eliminates = is_match(name) or self.kernel.major_position(name) is not None
        motive = next(
            (i for i, arg in enumerate(e.args) if eliminates and isinstance(arg, Lam)), -1
        )
        function = apply(e.fn, *e.args[: motive + 1])
        if function not in self._roles:
            self._roles[function] = (ArgumentUse.FIXED,) * (motive + 1) + self._declared_roles(
                function
            )
        return (
            e.fn,
            e.args,
            (*self._roles[function], *[ArgumentUse.FREE] * len(e.args))[: len(e.args)],
        )

    def _declared_roles(self, head: Expr) -> tuple[ArgumentUse, ...]:
        kernel = self.kernel
        params, result = kernel.telescope(kernel.infer(head))
        needed = set(free_variables(result, *(param.type for param in params)))
        return tuple(
            ArgumentUse.PROOF
            if kernel.is_proof(p)
            else ArgumentUse.FIXED
            if p in needed
            else ArgumentUse.FREE
            for p in params
        )
