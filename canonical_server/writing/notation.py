"""The notation of Lean's standard library, used only where the environment has it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from canonical_server.kernel.expr import App, Expr, FVar, apply, head_name, unapply
from canonical_server.kernel.substitution import subterms
from canonical_server.translate.inlining import Inliner


@dataclass(frozen=True, slots=True)
class Operator:
    symbol: str
    precedence: int
    left: int
    right: int


def _operators() -> dict[str, Operator]:
    table = {}
    for symbol, precedence, side, functions in (
        ("=", 50, "", "Eq"),
        ("≠", 50, "", "Ne"),
        ("≤", 50, "", "LE.le Nat.le"),
        ("<", 50, "", "LT.lt Nat.lt"),
        ("∣", 50, "", "Dvd.dvd"),
        ("↔", 20, "", "Iff"),
        ("∧", 35, "right", "And"),
        ("∨", 30, "right", "Or"),
        ("×", 35, "right", "Prod"),
        ("::", 67, "right", "List.cons"),
        ("++", 65, "left", "HAppend.hAppend Append.append List.append"),
        ("+", 65, "left", "HAdd.hAdd Add.add Nat.add"),
        ("-", 65, "left", "HSub.hSub Sub.sub Nat.sub"),
        ("*", 70, "left", "HMul.hMul Mul.mul Nat.mul"),
        ("/", 70, "left", "HDiv.hDiv Div.div"),
        ("%", 70, "left", "HMod.hMod Mod.mod"),
        ("^", 75, "right", "HPow.hPow"),
    ):
        operator = Operator(
            symbol, precedence, precedence + (side != "left"), precedence + (side != "right")
        )
        table.update(dict.fromkeys(functions.split(), operator))
    return table


_OPERATORS = _operators()


class Notation:
    """Translation turns `a + b` into `Nat.add a b`; the operators in `seen` show the way back."""

    def __init__(self, kernel: Inliner, seen: Iterable[Expr]) -> None:
        self._kernel = kernel
        self._operators = dict(_OPERATORS)
        tried = set()
        for e in subterms(*seen):
            if isinstance(e, App) and head_name(e) in _OPERATORS and len(e.args) > 2:
                function = apply(e.fn, *e.args[:-2])
                if not function.loose and function not in tried:
                    tried.add(function)
                    self._learn(function)

    def _learn(self, function: Expr) -> None:
        operands: list[FVar] = self._kernel.telescope(self._kernel.infer(function), 2)[0]
        meaning = self._kernel.inline(apply(function, *operands))
        if list(unapply(meaning)[1][-2:]) == operands and head_name(meaning):
            self._operators.setdefault(head_name(meaning), _OPERATORS[head_name(function)])

    def operator(self, name: str) -> Operator | None:
        found = self._operators.get(name)
        return found if found and self.has(f"_{found.symbol}_") else None

    def has(self, pattern: str) -> bool:
        return f"«term{pattern}»" in self._kernel.env
