"""The features of an expression: its constants, and which stand directly below which.

They are those that `lean.library.scanning` reads from a compiled module.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable
from functools import lru_cache
from typing import NamedTuple

from canonical_server.kernel.expr import App, BVar, Expr, Let, Lit, Pi, head_name, unapply
from canonical_server.kernel.substitution import children
from canonical_server.lean.library.regions import name_hash
from canonical_server.lean.library.scanning import (
    KIND,
    LOOSE_SYMBOL,
    SYMBOL,
    conclusion_key,
    numeral_key,
    pair_key,
)

SYNONYMS = {"GE.ge": "LE.le", "GT.gt": "LT.lt", "Ne": "Eq"}
LOOSE = re.compile(
    r"(^|\.)(inst[A-Z]|_proof_|proof_\d|match_\d)|^(HAdd\.hAdd|OfNat\.ofNat|Nat\.succ|Nat\.zero|Not)$"
)
"""Constants that a term may lack, and still match a pattern that has them."""


def key_from(name: str, digest: int) -> int:
    """`digest` is the name's hash."""
    if name in SYNONYMS:
        digest = name_hash(SYNONYMS[name])
    return digest & 0xFFFFFFFF & ~KIND | (LOOSE_SYMBOL if LOOSE.search(name) else SYMBOL)


@lru_cache(maxsize=1 << 14)
def symbol_key(name: str) -> int:
    return key_from(name, name_hash(name)) if name else 0


class Statement(NamedTuple):
    head: int
    """The key of its conclusion's."""
    features: Collection[int]
    left: Collection[int]
    """Those of an equation's left side, or else of the conclusion."""
    right: Collection[int]


def features(roots: Iterable[Expr], is_instance: Callable[[str], bool]) -> set[int]:
    found: set[int] = set()
    todo = list(roots)
    seen = set(todo)
    while todo:
        e = todo.pop()
        head = symbol_key(head_name(e))
        parts = children(e)
        if isinstance(e, App):
            parts = (
                *(a for a in e.args if not is_instance(head_name(a))),
                *(() if head else [e.fn]),
            )
            for position, argument in enumerate(reversed(e.args) if head else ()):
                if head_name(argument) and not is_instance(head_name(argument)):
                    found.add(pair_key(head, _child_key(argument), min(position, 2)))
        found.add(head)
        todo += [part for part in parts if part not in seen]
        seen.update(parts)
    return found - {0}


def _child_key(e: Expr) -> int:
    match head_name(e), unapply(e)[1]:
        case "OfNat.ofNat", [*_, Lit(int(value)), _]:
            return numeral_key(symbol_key("OfNat.ofNat"), min(value, 3))
    return symbol_key(head_name(e))


def statement_of(type_: Expr, is_instance: Callable[[str], bool]) -> Statement:
    conclusion = type_
    while isinstance(conclusion, (Pi, Let)):
        conclusion = conclusion.body
    name, args = head_name(conclusion), unapply(conclusion)[1]
    sides = [conclusion]
    if name == "Not" and args:
        sides = [args[-1]]
    elif name in ("Eq", "Iff") and len(args) > 1:
        sides = [conclusion if isinstance(args[-2], BVar) else args[-2], args[-1]]
    left, right, *_ = [*(features([e] * bool(head_name(e)), is_instance) for e in sides), set()]
    whole = features([type_], is_instance) | {conclusion_key(symbol_key(name))}
    return Statement(symbol_key(name), whole, left, right)
