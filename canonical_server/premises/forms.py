"""The forms in which Lean's library states things: numerals, negations and synonyms."""

from __future__ import annotations

from canonical_server.kernel.expr import App, Const, Expr, Lit, Pi, call, head_name, unapply
from canonical_server.kernel.substitution import replace

NAT, TRUE, FALSE = Const("Nat"), Const("True"), Const("False")


def numeral(value: int) -> Expr:
    return call("OfNat.ofNat", NAT, Lit(value), call("instOfNatNat", Lit(value)))


def numeral_value(e: Expr) -> int | None:
    """Of a numeral of type `Nat`."""
    match head_name(e), unapply(e)[1]:
        case "OfNat.ofNat", [Const("Nat"), Lit(int(value)), _]:
            return value
        case "Nat.zero", []:
            return 0
    return None


def offset(e: Expr) -> tuple[Expr, int] | None:
    """`n + k`, for a numeral `k` above 0."""
    match head_name(e), unapply(e)[1]:
        case "HAdd.hAdd", [Const("Nat"), _, _, _, base, added] if amount := numeral_value(added):
            return base, amount
        case "Nat.succ", [base]:
            return base, 1
    return None


def plus(base: Expr, amount: int) -> Expr:
    if (value := numeral_value(base)) is not None:
        return numeral(value + amount)
    instance = call("instHAdd", NAT, Const("instAddNat"))
    return call("HAdd.hAdd", NAT, NAT, NAT, instance, base, numeral(amount)) if amount else base


def synonym(e: Expr) -> Expr | None:
    """The usual spelling of `e`, if that is another."""
    if isinstance(e, App):
        match head_name(e), e.args:
            case "Ne", [_, _, _]:
                return call("Not", call("Eq", *e.args))
            case "GE.ge", [type_, instance, a, b]:
                return call("LE.le", type_, instance, b, a)
            case "GT.gt", [type_, instance, a, b]:
                return call("LT.lt", type_, instance, b, a)
    return None


def respelled(root: Expr) -> Expr:
    def change(e: Expr, _depth: int) -> Expr | None:
        usual = synonym(e)
        return usual and respelled(usual)

    return replace(root, change)


def negated(e: Expr) -> Expr | None:
    """`p` for `¬p`."""
    if isinstance(e, Pi) and e.body == FALSE:
        return e.type
    return unapply(e)[1][0] if head_name(e) == "Not" and isinstance(e, App) else None
