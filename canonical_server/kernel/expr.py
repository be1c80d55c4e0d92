"""Expressions, locally nameless. They are never changed once built.

Each holds a 64-bit hash of its content, the same in every process. Equal hashes are taken for
equal expressions, which ignores binder names and the levels of constants. Lean checks whatever
comes of that.
"""

from __future__ import annotations

from enum import IntEnum
from itertools import count

from canonical_server.kernel.levels import ZERO, Level, Zero, level_hash
from canonical_server.kernel.names import stable_hash

HAS_FVAR = 1
HAS_LEVEL = 2


class BinderInfo(IntEnum):
    EXPLICIT = 0
    IMPLICIT = 1
    STRICT_IMPLICIT = 2
    INSTANCE = 3


class Expr:
    __slots__ = ("flags", "hash", "loose")
    hash: int
    loose: int
    """One more than the greatest loose bound variable."""
    flags: int

    def __hash__(self) -> int:
        return self.hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expr) and self.hash == other.hash

    def __repr__(self) -> str:
        fields = (repr(getattr(self, name)) for name in getattr(self, "__match_args__", ()))
        return f"{type(self).__name__}({', '.join(fields)})"


class BVar(Expr):
    __slots__ = __match_args__ = ("index",)

    def __init__(self, index: int) -> None:
        self.index = index
        self.hash, self.loose, self.flags = hash((0, index)), index + 1, 0


_serials = count()


class FVar(Expr):
    """A local variable. It carries its own declaration, so there is no context to pass around."""

    __slots__ = ("info", "name", "type", "value")
    __match_args__ = ("name",)

    def __init__(
        self,
        name: str,
        type: Expr,
        info: BinderInfo = BinderInfo.EXPLICIT,
        value: Expr | None = None,
    ) -> None:
        self.name, self.type, self.info, self.value = name, type, info, value
        self.hash, self.loose, self.flags = hash((1, next(_serials))), 0, HAS_FVAR


class Sort(Expr):
    __slots__ = __match_args__ = ("level",)

    def __init__(self, level: Level) -> None:
        self.level = level
        self.hash, self.loose = hash((2, level_hash(level))), 0
        self.flags = 0 if isinstance(level, Zero) else HAS_LEVEL


class Const(Expr):
    """With no levels given, those of the constant are unknown."""

    __slots__ = ("levels", "name")
    __match_args__ = ("name",)

    def __init__(self, name: str, levels: tuple[Level, ...] = ()) -> None:
        self.name, self.levels = name, levels
        self.hash, self.loose = hash((3, stable_hash(name))), 0
        self.flags = HAS_LEVEL if levels else 0


class App(Expr):
    """Built by `apply`: there is an argument, and `fn` is not an application."""

    __slots__ = ("args", "fn")
    __match_args__ = ("fn", "args")

    def __init__(self, fn: Expr, args: tuple[Expr, ...]) -> None:
        self.fn, self.args = fn, args
        digest, loose, flags = fn.hash, fn.loose, fn.flags
        for arg in args:
            digest = hash((4, digest, arg.hash))
            flags |= arg.flags
            if arg.loose > loose:
                loose = arg.loose
        self.hash, self.loose, self.flags = digest, loose, flags


class Binder(Expr):
    __slots__ = ("body", "info", "name", "type")
    __match_args__ = ("name", "type", "body")
    _tag = 0

    def __init__(
        self, name: str, type: Expr, body: Expr, info: BinderInfo = BinderInfo.EXPLICIT
    ) -> None:
        self.name, self.type, self.body, self.info = name, type, body, info
        self.hash = hash((self._tag, type.hash, body.hash))
        self.loose = max(type.loose, body.loose - 1)
        self.flags = type.flags | body.flags


class Lam(Binder):
    __slots__ = ()
    _tag = 5


class Pi(Binder):
    __slots__ = ()
    _tag = 6


class Let(Expr):
    __slots__ = ("body", "name", "opaque", "type", "value")
    __match_args__ = ("name", "type", "value", "body")

    def __init__(self, name: str, type: Expr, value: Expr, body: Expr, opaque: bool) -> None:
        self.name, self.type, self.value, self.body = name, type, value, body
        self.opaque = opaque
        """A `have`: the body does not know the value."""
        self.hash = hash((7, type.hash, value.hash, body.hash))
        self.loose = max(type.loose, value.loose, body.loose - 1)
        self.flags = type.flags | value.flags | body.flags


class Lit(Expr):
    __slots__ = __match_args__ = ("value",)

    def __init__(self, value: int | str) -> None:
        self.value = value
        text = hex(value) if isinstance(value, int) else f'"{value}'
        self.hash, self.loose, self.flags = hash((8, stable_hash(text))), 0, 0


class Proj(Expr):
    __slots__ = ("index", "of", "structure")
    __match_args__ = ("structure", "index", "of")

    def __init__(self, structure: str, index: int, of: Expr) -> None:
        self.structure, self.index, self.of = structure, index, of
        self.hash, self.loose, self.flags = hash((9, index, of.hash)), of.loose, of.flags


PROP = Sort(ZERO)


def apply(fn: Expr, *args: Expr) -> Expr:
    if not args:
        return fn
    return App(fn.fn, fn.args + args) if isinstance(fn, App) else App(fn, args)


def call(name: str, *args: Expr) -> Expr:
    return apply(Const(name), *args)


def unapply(e: Expr) -> tuple[Expr, tuple[Expr, ...]]:
    return (e.fn, e.args) if isinstance(e, App) else (e, ())


def head_name(e: Expr) -> str:
    """The constant that `e` applies, or the empty string."""
    head = e.fn if isinstance(e, App) else e
    return head.name if isinstance(head, Const) else ""


_FLIPPED = {"GE.ge": "LE.le", "GT.gt": "LT.lt"}


def usual_relation(e: Expr) -> Expr:
    """`≥`, `>` and `≠` at its head, in terms of `≤`, `<` and `=`."""
    name, args = head_name(e), unapply(e)[1]
    if name in _FLIPPED and len(args) == 4:
        return call(_FLIPPED[name], *args[:2], args[3], args[2])
    return call("Not", call("Eq", *args)) if name == "Ne" and len(args) == 3 else e
