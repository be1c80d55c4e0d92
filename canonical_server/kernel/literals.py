"""Arithmetic on `Nat` literals, which Lean's kernel also does by itself."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable

from canonical_server.kernel.expr import Const, Expr, Lit, call

MAX_BITS = 1 << 20
"""Larger results are left unevaluated."""
WORDS = ("UInt8", "UInt16", "UInt32", "UInt64")
"""The types of unsigned machine words."""

OPERATIONS: dict[str, Callable[[int, int], int | None]] = {
    "Nat.add": operator.add,
    "Nat.sub": lambda a, b: max(a - b, 0),
    "Nat.mul": lambda a, b: a * b if a.bit_length() + b.bit_length() < MAX_BITS else None,
    "Nat.div": lambda a, b: a // b if b else 0,
    "Nat.mod": lambda a, b: a % b if b else a,
    "Nat.gcd": math.gcd,
    "Nat.pow": lambda a, b: a**b if (a.bit_length() - 1) * b < MAX_BITS else None,
    "Nat.land": operator.and_,
    "Nat.lor": operator.or_,
    "Nat.xor": operator.xor,
    "Nat.shiftLeft": lambda a, b: a << b if b < MAX_BITS else None,
    "Nat.shiftRight": operator.rshift,
    "Nat.beq": operator.eq,
    "Nat.ble": operator.le,
}


def number(e: Expr) -> int | None:
    if isinstance(e, Lit) and isinstance(e.value, int):
        return e.value
    return 0 if isinstance(e, Const) and e.name == "Nat.zero" else None


def fold(name: str, args: tuple[Expr, ...], reduce: Callable[[Expr], Expr]) -> Expr | None:
    """The value of an operation whose arguments `reduce` turns into literals."""
    if name == "Nat.succ" and len(args) == 1:
        value = number(reduce(args[0]))
        return None if value is None else Lit(value + 1)
    if name not in OPERATIONS or len(args) != 2:
        return None
    right = number(reduce(args[1]))
    left = None if right is None else number(reduce(args[0]))
    result = None if left is None or right is None else OPERATIONS[name](left, right)
    if isinstance(result, bool):
        return Const("Bool.true" if result else "Bool.false")
    return None if result is None else Lit(result)


def as_constructor(e: Expr) -> Expr:
    """A `Nat` literal as `Nat.zero` or `Nat.succ _`; anything else as it is."""
    value = number(e)
    if value is None:
        return e
    return call("Nat.succ", Lit(value - 1)) if value else Const("Nat.zero")
