"""What the parameters of a function are for, and other facts about terms that are asked often."""

from __future__ import annotations

from dataclasses import dataclass

from canonical_server.kernel.declarations import Definition
from canonical_server.kernel.expr import App, BinderInfo, Const, Expr, Sort, head_name, unapply
from canonical_server.kernel.reduction import is_matcher
from canonical_server.kernel.substitution import children, free_variables
from canonical_server.translate.inlining import Inliner


@dataclass(frozen=True, slots=True)
class Parameter:
    info: BinderInfo = BinderInfo.EXPLICIT
    is_proof: bool = False
    is_type: bool = False
    is_fixed: bool = False
    """It cannot be rewritten."""
    dependents: tuple[int, ...] = ()
    """The later proofs and decisions that must change if it does."""


class Signatures:
    def __init__(self, kernel: Inliner) -> None:
        self.kernel = kernel
        self._parameters: dict[tuple[Expr, int], tuple[Parameter, ...]] = {}
        self._symbols: dict[Expr, frozenset[str]] = {}
        self._sizes: dict[Expr, int] = {}

    def of(self, e: App) -> tuple[Parameter, ...]:
        function, known = e.fn, 0
        if is_matcher(head_name(e)) or (head_name(e) == "GetElem.getElem" and len(e.args) > 4):
            # Whether a type depends on an argument shows only once the motive is known.
            kinds = (i for i, arg in enumerate(e.args) if self._is_motive(arg))
            known = next(kinds, -1) + 1
            function = App(e.fn, e.args[:known]) if known else e.fn
        key = function, len(e.args)
        if key not in self._parameters:
            fixed = (Parameter(BinderInfo.IMPLICIT, is_fixed=True),) * known
            self._parameters[key] = fixed + self._declared(function, len(e.args) - known)
        return self._parameters[key]

    def _is_motive(self, e: Expr) -> bool:
        return not e.loose and self.kernel.is_type_former(e) and hasattr(e, "body")

    def _declared(self, function: Expr, count: int) -> tuple[Parameter, ...]:
        kernel = self.kernel
        params, result = kernel.telescope(kernel.infer(function), count)
        needs = [set(free_variables(param.type)) for param in params]
        proofs = [kernel.is_proof(param) for param in params]
        follows = [
            is_proof or head_name(kernel.whnf(param.type)) == "Decidable"
            for param, is_proof in zip(params, proofs, strict=True)
        ]
        found, in_result = [], free_variables(result)
        for at, param in enumerate(params):
            dependents = tuple(i for i, needed in enumerate(needs) if param in needed)
            is_fixed = (
                follows[at]
                or param in in_result
                or param.info == BinderInfo.INSTANCE
                or not all(follows[i] for i in dependents)
            )
            is_type = isinstance(param.type, Sort)
            found.append(Parameter(param.info, proofs[at], is_type, is_fixed, dependents))
        return (*found, *[Parameter()] * (count - len(found)))

    def symbols(self, e: Expr) -> frozenset[str]:
        if e not in self._symbols:
            own = frozenset([e.name] if isinstance(e, Const) else ())
            self._symbols[e] = own.union(*map(self.symbols, children(e)))
        return self._symbols[e]

    def size(self, e: Expr) -> int:
        """About as a reader would count it."""
        if e not in self._sizes:
            parts = children(e)
            if isinstance(e, App) and isinstance(e.fn, Const):
                pairs = zip(e.args, self._shown(e), strict=True)
                parts = tuple(arg for arg, is_shown in pairs if is_shown)
            self._sizes[e] = 1 + sum(map(self.size, parts))
        return self._sizes[e]

    def _shown(self, e: App) -> list[bool]:
        key = e.fn, len(e.args)
        if key not in self._parameters:
            self._parameters[key] = self._declared(*key)
        return [p.info == BinderInfo.EXPLICIT and not p.is_proof for p in self._parameters[key]]

    def are_alike(self, a: Expr, b: Expr) -> bool:
        """Whether they differ in proofs at most."""
        if a == b:
            return True
        if not isinstance(a, App) or not isinstance(b, App) or a.fn != b.fn:
            return False
        if len(a.args) != len(b.args):
            return False
        triples = zip(a.args, b.args, self.of(a), strict=True)
        return all(p.is_proof or self.are_alike(x, y) for x, y, p in triples)

    def may_unfold(self, *types: Expr) -> bool:
        heads = (unapply(type_)[0] for type_ in types)
        env = self.kernel.env
        return any(isinstance(h, Const) and isinstance(env[h.name], Definition) for h in heads)
