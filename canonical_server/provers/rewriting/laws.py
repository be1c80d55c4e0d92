"""Telling by their shapes the rules that together bring sums and products to a normal form."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from canonical_server.kernel.expr import App, BVar, Expr, head_name
from canonical_server.premises.rules import Rule

_SORTING = frozenset({"f(ab)=f(ba)", "f(f(ab)c)=f(af(bc))", "f(af(bc))=f(bf(ac))"})
_DISTRIBUTING = frozenset({"f(ag(bc))=g(f(ab)f(ac))", "f(g(ab)c)=g(f(ac)f(bc))"})
MAX_DEPTH = 2


def laws_among(rules: Iterable[Rule], is_usable: Callable[[Rule], bool]) -> list[Rule]:
    """One for each law, though a library may state it under several names."""
    found: dict[tuple[Expr, Expr], Rule] = {}
    for rule in sorted(filter(_is_law, rules), key=lambda rule: len(head_name(rule.proof))):
        if (rule.pattern, rule.result) not in found and is_usable(rule):
            found[rule.pattern, rule.result] = rule
    return list(found.values())


def _is_law(rule: Rule) -> bool:
    """Only a product distributes: two operations that each do so over the other would loop."""
    letters: dict[object, str] = {}

    def shape(e: Expr, depth: int) -> str:
        if isinstance(e, BVar):
            return letters.setdefault(e, "abc?"[min(sum(map(_is_variable, letters)), 3)])
        if not isinstance(e, App) or len(e.args) < 2 or depth == MAX_DEPTH:
            return "?"
        operations = len(letters) - sum(map(_is_variable, letters))
        operation = letters.setdefault(head_name(e), "fg?"[min(operations, 2)])
        return f"{operation}({''.join(shape(arg, depth + 1) for arg in e.args[-2:])})"

    if rule.backwards:
        return False
    found = f"{shape(rule.pattern, 0)}={shape(rule.result, 0)}"
    return found in _SORTING or (found in _DISTRIBUTING and head_name(rule.pattern) == "HMul.hMul")


def _is_variable(key: object) -> bool:
    return isinstance(key, BVar)
