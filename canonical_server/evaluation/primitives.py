"""The types and functions that run on Python's own values, as templates of Python source."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from canonical_server.evaluation import maps
from canonical_server.evaluation.values import (
    PROOF,
    Quotient,
    Stuck,
    Truth,
    Value,
    is_first_order,
    stuck,
)
from canonical_server.kernel.declarations import Constructor, Environment, Inductive
from canonical_server.kernel.expr import Pi
from canonical_server.kernel.literals import WORDS

MAX_BITS = 1 << 14
MAX_DECIMAL_BITS = 1 << 12
MAX_CHARACTERS = 1 << 16
SIGNED_WORDS = ("Int8", "Int16", "Int32", "Int64")
"""Each runs as the unsigned word that has its bits."""


@dataclass(frozen=True, slots=True)
class Layout:
    """How a constructor's values are built from its fields, recognized, and taken apart."""

    build: str
    test: str
    fields: tuple[str, ...]


_NUMBERS = {
    "Nat.zero": Layout("0", "{0} == 0", ()),
    "Nat.succ": Layout("({0} + 1)", "{0} > 0", ("({0} - 1)",)),
}
_WRAPPER = Layout("{0}", "True", ("{0}",))
_CHECKED = Layout("{0}", "True", ("{0}", "PROOF"))
_LAYOUTS = {
    "Bool.false": Layout("False", "not {0}", ()),
    "Bool.true": Layout("True", "{0}", ()),
    "Decidable.isFalse": Layout("False", "not {0}", ("PROOF",)),
    "Decidable.isTrue": Layout("True", "{0}", ("PROOF",)),
    "Decidable.intro": _CHECKED,
    "Int.ofNat": Layout("{0}", "{0} >= 0", ("{0}",)),
    "Int.negSucc": Layout("(-1 - {0})", "{0} < 0", ("(-1 - {0})",)),
    "Fin.mk": _CHECKED,
    "Char.mk": _CHECKED,
    "BitVec.ofFin": _WRAPPER,
    **{f"{word}.ofBitVec": _WRAPPER for word in WORDS},
    **{f"{word}.ofU{word}": _WRAPPER for word in SIGNED_WORDS},
    "String.mk": Layout("string({0})", "True", ("characters({0})",)),
    "String.ofByteArray": Layout("stuck()", "True", ("stuck()", "PROOF")),
    **{f"{name}.mk": Layout("stuck()", "True", ("stuck()", "PROOF")) for name in maps.MAPS},
}

_KERNEL = {
    "Nat.add": (2, "({0} + {1})"),
    "Nat.sub": (2, "max({0} - {1}, 0)"),
    "Nat.mul": (2, "bounded({0} * {1})"),
    "Nat.div": (2, "divide({0}, {1})"),
    "Nat.mod": (2, "modulo({0}, {1})"),
    "Nat.gcd": (2, "gcd({0}, {1})"),
    "Nat.pow": (2, "power({0}, {1})"),
    "Nat.land": (2, "({0} & {1})"),
    "Nat.lor": (2, "({0} | {1})"),
    "Nat.xor": (2, "({0} ^ {1})"),
    "Nat.shiftLeft": (2, "({0} * power(2, {1}))"),
    "Nat.shiftRight": (2, "({0} >> {1})"),
}
_QUOTIENTS = {
    "Quot.mk": (3, "Quotient({2})"),
    "Quot.lift": (6, "{3}({5}.representative)"),
    "Quot.rec": (6, "{3}({5}.representative)"),
}
_STANDARD = {
    "Nat.beq": (2, "({0} == {1})"),
    "Nat.ble": (2, "({0} <= {1})"),
    "Nat.decLe": (2, "({0} <= {1})"),
    "Nat.decLt": (2, "({0} < {1})"),
    "Nat.log2": (1, "max(({0}).bit_length() - 1, 0)"),
    "Nat.repr": (1, "decimal({0})"),
    "Int.add": (2, "({0} + {1})"),
    "Int.sub": (2, "({0} - {1})"),
    "Int.mul": (2, "bounded({0} * {1})"),
    "Int.neg": (1, "(-{0})"),
    "Int.ediv": (2, "divide({0}, {1})"),
    "Int.emod": (2, "modulo({0}, {1})"),
    "Int.pow": (2, "power({0}, {1})"),
    "Int.natAbs": (1, "abs({0})"),
    "Int.decLe": (2, "({0} <= {1})"),
    "Int.decLt": (2, "({0} < {1})"),
    "Bool.not": (1, "(not {0})"),
    "Bool.and": (2, "({0} and {1})"),
    "Bool.or": (2, "({0} or {1})"),
    "Decidable.decide": (2, "{1}"),
    "ite": (5, "({3} if {2} else {4})"),
    "cond": (4, "({2} if {1} else {3})"),
    "instDecidableAnd": (4, "({2} and {3})"),
    "instDecidableOr": (4, "({2} or {3})"),
    "instDecidableNot": (2, "(not {1})"),
    "Classical.propDecidable": (1, "decided({0}())"),
    "List.length": (2, "len(items({1}))"),
    "List.take": (3, "linked(items({2})[: {1}])"),
    "List.drop": (3, "linked(items({2})[{1} :])"),
    "List.get": (3, "item({1}, {2})"),
    "String.append": (2, "concatenate({0}, {1})"),
    "String.push": (2, "({0} + chr({1}))"),
    "String.map": (2, "map_characters({0}, {1})"),
    "String.length": (1, "len({0})"),
    "String.isEmpty": (1, "(not {0})"),
    "String.utf8ByteSize": (1, "len({0}.encode())"),
    "String.toList": (1, "characters({0})"),
    "String.data": (1, "characters({0})"),
    "String.ofList": (1, "string({0})"),
    "String.mk": (1, "string({0})"),
    "List.asString": (1, "string({0})"),
    "String.decidableLT": (2, "({0} < {1})"),
}
_RELATIONS = {
    "Nat.le": (2, "({0} <= {1})"),
    "Nat.lt": (2, "({0} < {1})"),
    "Int.le": (2, "({0} <= {1})"),
    "Int.lt": (2, "({0} < {1})"),
    "List.Perm": (3, "is_permutation({1}, {2})"),
}


class Primitives:
    """A file without the standard library may give these names any meaning, so it gets few."""

    def __init__(self, env: Environment) -> None:
        self._env = env
        self.is_standard = "Lean.Syntax" in env and "List.Mem" in env
        natural = env.get("Nat")
        self.has_numbers = isinstance(natural, Inductive) and natural.constructors == (*_NUMBERS,)
        self._layouts = (_NUMBERS if self.has_numbers else {}) | (
            _LAYOUTS if self.is_standard else {}
        )
        self._functions = _QUOTIENTS | (_KERNEL if self.has_numbers else {})
        self._functions |= _STANDARD if self.is_standard else {}
        self.relations = _RELATIONS if self.is_standard else {}

    def function(self, name: str) -> tuple[int, str, int] | None:
        """The arity, the template, and the number of arguments before the template's first. An
        argument that it does not reach is not evaluated."""
        if name in self._functions:
            return *self._functions[name], 0
        if not (self.is_standard and name in maps.FUNCTIONS):
            return None
        (taken, template), type_, arity = maps.FUNCTIONS[name], self._env[name].type, 0
        while isinstance(type_, Pi):
            type_, arity = type_.body, arity + 1
        return arity, template, arity - taken

    def layout(self, constructor: Constructor) -> Layout:
        if constructor.name in self._layouts:
            return self._layouts[constructor.name]
        inductive = self._env[constructor.inductive]
        assert isinstance(inductive, Inductive)
        number, places = inductive.constructors.index(constructor.name), range(constructor.fields)
        build = f"({number}, {''.join(f'{{{i}}}, ' for i in places)})"
        return Layout(build, f"{{0}}[0] == {number}", tuple(f"{{0}}[{i + 1}]" for i in places))


def items(linked: Value) -> list[Value]:
    """Of a `List`."""
    found = []
    while linked[0]:
        _, head, linked = linked
        found.append(head)
    return found


def linked(elements: Iterable[Value]) -> Value:
    result: Value = (0,)
    for element in reversed(list(elements)):
        result = (1, element, result)
    return result


def _item(linked: Value, index: int) -> Value:
    for _ in range(index):
        linked = linked[2] if linked[0] else stuck()
    return linked[1] if linked[0] else stuck()


def _bounded(number: int) -> int:
    return number if number.bit_length() < MAX_BITS else stuck()


def _power(base: int, exponent: int) -> Value:
    return base**exponent if (base.bit_length() - 1) * exponent < MAX_BITS else stuck()


def _modulo(a: int, b: int) -> int:
    return a % abs(b) if b else a


def _decided(truth: Truth) -> bool:
    if truth is None:
        raise Stuck
    return truth


def _is_permutation(a: Value, b: Value) -> Truth:
    left, right = items(a), items(b)
    if Counter(left) == Counter(right):
        return True
    return False if all(map(is_first_order, left + right)) else None


RUNTIME: dict[str, Callable[..., Value]] = {
    **maps.RUNTIME,
    "PROOF": PROOF,
    "Quotient": Quotient,
    "stuck": stuck,
    "bounded": _bounded,
    "power": _power,
    "divide": lambda a, b: (a - _modulo(a, b)) // b if b else 0,
    "modulo": _modulo,
    "gcd": math.gcd,
    "decided": _decided,
    "concatenate": lambda a, b: a + b if len(a) + len(b) < MAX_CHARACTERS else stuck(),
    "characters": lambda text: linked(map(ord, text)),
    "string": lambda codes: "".join(map(chr, items(codes))),
    "map_characters": lambda change, text: "".join(chr(change(ord(c))) for c in text),
    "decimal": lambda number: str(number) if number.bit_length() < MAX_DECIMAL_BITS else stuck(),
    "items": items,
    "item": _item,
    "linked": linked,
    "is_permutation": _is_permutation,
    "divides": lambda a, b: _modulo(b, a) == 0,
    "negation": lambda a: None if a is None else not a,
    "both": lambda a, b: b if a or b is False else None,
    "either": lambda a, b: b if a is False or b else None,
    "same": lambda a, b: None if a is None or b is None else a == b,
}
"""What the templates and the compiler's own source call."""
