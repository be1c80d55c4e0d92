"""Proofs of equations as flat lists of steps."""

from __future__ import annotations

from typing import NamedTuple

from canonical_server.kernel.expr import Expr, FVar, Lam, apply, call, head_name, unapply
from canonical_server.kernel.substitution import beta, lambdas, occurs, open_binder, replace
from canonical_server.translate.shortcuts import Idiom, Shortcut


class Link(NamedTuple):
    left: Expr
    right: Expr
    proof: Expr


def _symmetric(type_: Expr, step: Link) -> Link:
    if head_name(step.proof) == "Eq.symm":
        return Link(step.right, step.left, unapply(step.proof)[1][-1])
    if head_name(step.proof) == "congrArg":
        domain, result, a, b, function, inner = unapply(step.proof)[1]
        return _under(domain, result, function, _symmetric(domain, Link(a, b, inner)))
    return Link(step.right, step.left, call("Eq.symm", type_, *step))


def _under(domain: Expr, result: Expr, function: Expr, step: Link) -> Link:
    a, b, proof = step
    whole = function
    if head_name(proof) == "congrArg":
        domain, _, a, b, inner, proof = unapply(proof)[1]
        whole = lambdas([x := FVar("x", domain)], beta(function, [beta(inner, [x])]))
    sides = beta(function, [step.left]), beta(function, [step.right])
    return Link(*sides, call("congrArg", domain, result, a, b, whole, proof))


def is_link(e: Expr) -> bool:
    """Whether it makes a proof out of proofs of equations."""
    head = unapply(e)[0]
    if isinstance(head, Shortcut):
        return head.idiom in (Idiom.REWRITE, Idiom.REWRITE_BACK)
    return head_name(e) in ("Eq.trans", "Eq.symm", "congrArg")


def _reversed(type_: Expr, chain: list[Link]) -> list[Link]:
    return [_symmetric(type_, step) for step in reversed(chain)]


def _rewritten(proof: Expr) -> list[Link] | None:
    """A rewrite of one side of an equation extends the chain at that end."""
    head, (type_, a, b, motive, minor, inner) = unapply(proof)
    if not isinstance(motive, Lam):
        return None
    x, statement = open_binder(motive)
    if head_name(statement) != "Eq":
        return None
    carrier, left, right = unapply(statement)[1]
    if occurs(x, carrier) or occurs(x, left) == occurs(x, right):
        return None
    path = steps(a, b, inner)
    if isinstance(head, Shortcut) and head.idiom == Idiom.REWRITE_BACK:
        a, path = b, _reversed(type_, path)
    side = lambdas([x], left if occurs(x, left) else right)
    if beta(side, [x]) != x:
        path = [_under(type_, carrier, side, step) for step in path]
    if occurs(x, left):
        return [*_reversed(carrier, path), *steps(beta(side, [a]), right, minor)]
    return [*steps(left, beta(side, [a]), minor), *path]


def steps(a: Expr, b: Expr, proof: Expr) -> list[Link]:
    """Symmetry and congruence are pushed into each step of a chain."""
    match head_name(proof), unapply(proof)[1]:
        case "Eq.refl", _:
            return []
        case "", [_, _, _, _, _, _] if is_link(proof) and (chain := _rewritten(proof)):
            return chain
        case "Eq.trans", [_, left, middle, right, first, second]:
            return [*steps(left, middle, first), *steps(middle, right, second)]
        case "Eq.symm", [type_, left, right, inner]:
            return _reversed(type_, steps(left, right, inner))
        case "congrArg", [domain, result, left, right, function, inner]:
            return [_under(domain, result, function, step) for step in steps(left, right, inner)]
    return [Link(a, b, proof)]


def without_loops(chain: list[Link]) -> list[Link]:
    """Drop the steps between two visits to the same term."""
    kept: list[Link] = []
    for step in chain:
        kept.append(step)
        starts = [earlier.left for earlier in kept]
        if step.right in starts:
            del kept[starts.index(step.right) :]
    return kept


def without_reflexivity(root: Expr) -> Expr:
    """Drop the steps that `rfl` justifies."""

    def is_trivial(e: Expr) -> bool:
        return head_name(e) == "Eq.refl"

    def change(e: Expr, _depth: int) -> Expr | None:
        if not is_link(e):
            return None
        head, args = unapply(e)
        args = tuple([without_reflexivity(arg) for arg in args])
        match head_name(e), args:
            case "Eq.trans", [_, _, _, _, first, second] if is_trivial(first) or is_trivial(second):
                return second if is_trivial(first) else first
            case "Eq.symm", [_, _, _, inner] if is_trivial(inner):
                return inner
            case "congrArg", [_, result, a, _, function, inner] if is_trivial(inner):
                return call("Eq.refl", result, beta(function, [a]))
            case "", [_, _, _, _, minor, inner] if is_trivial(inner):
                return minor
        return apply(head, *args)

    return replace(root, change)
