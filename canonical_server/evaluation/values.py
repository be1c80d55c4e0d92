"""What Lean's terms are while they run.

A constructor's value is a tuple of its number and its fields, but for the types in `primitives`. A
function takes one argument at a time. A type or a proposition is a function of no argument, which
gives its `Meaning`: so it costs nothing until somebody asks.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NoReturn

from canonical_server.kernel.declarations import Inductive, KernelError

Value = Any
Truth = bool | None
"""`None` where testing cannot tell."""


class Stuck(Exception):
    """A term has no value that we can compute, or not in the steps that it was given."""


FAILURES = (Stuck, KernelError, RecursionError, OverflowError)
"""What evaluation may raise. Any other error is a fault of ours."""


def stuck(*_: Value) -> NoReturn:
    raise Stuck


class _Proof:
    """Every proof. Whatever is taken from one is a proof again."""

    def __call__(self, *_: Value) -> _Proof:
        return self

    def __getitem__(self, _: int) -> _Proof:
        return self


PROOF = _Proof()
NOTHING = object()
"""The result of a function from an empty type."""


@dataclass(frozen=True, slots=True)
class Quotient:
    """Two with different representatives may yet be equal."""

    representative: Value


@dataclass(frozen=True, slots=True)
class KnownType:
    """A type or a proposition whose meaning is known."""

    meaning: Meaning

    def __call__(self) -> Meaning:
        return self.meaning


@dataclass(eq=False, slots=True)
class FiniteMap:
    """A function with finitely many exceptions. With `draw`, it makes them up as it is called."""

    default: Value
    entries: dict[Value, Value] = field(default_factory=dict)
    draw: Callable[[], Value] | None = None

    def __call__(self, argument: Value) -> Value:
        if self.draw is not None and argument not in self.entries:
            self.entries[argument] = self.draw() if self.entries else self.default
        return self.entries.get(argument, self.default)


@dataclass(eq=False, slots=True)
class Data:
    """An inductive type at its parameters and indices."""

    inductive: Inductive
    args: tuple[Value, ...] = ()
    is_lifted: bool = False
    """It stands for a type variable of a higher universe, where Lean needs a `ULift`."""
    known: dict[str, Any] = field(default_factory=dict)
    """What has been worked out about it."""

    @property
    def name(self) -> str:
        return self.inductive.name


class Arrow:
    __slots__ = ("_codomain", "_domain", "_result", "is_dependent")

    def __init__(
        self,
        domain: Callable[[], Meaning],
        codomain: Callable[[Value], Meaning],
        is_dependent: bool,
    ) -> None:
        self._domain, self._codomain, self.is_dependent = domain, codomain, is_dependent
        self._result: Meaning = None

    @property
    def domain(self) -> Meaning:
        if not isinstance(self._domain, KnownType):
            self._domain = KnownType(self._domain())
        return self._domain.meaning

    def codomain(self, argument: Value) -> Meaning:
        if self.is_dependent or self._result is None:
            self._result = self._codomain(argument)
        return self._result


@dataclass(frozen=True, slots=True)
class Universe:
    is_prop: bool


Meaning = Data | Arrow | Universe | Truth


def is_first_order(value: Value) -> bool:
    """Whether Python's equality is Lean's on it."""
    if isinstance(value, tuple):
        return all(map(is_first_order, value))
    return isinstance(value, (int, str, _Proof))


def are_apart(a: Value, b: Value) -> bool:
    """Whether they differ in a constructor or a number, outside of any function."""
    if type(a) is tuple and type(b) is tuple:
        return a[0] != b[0] or any(map(are_apart, a, b))
    return isinstance(a, (int, str)) and a != b


def settled(value: Value) -> Value:
    """With its functions fixed at what they have answered so far."""
    if isinstance(value, tuple):
        return tuple(map(settled, value))
    if isinstance(value, FiniteMap):
        entries = {k: settled(v) for k, v in value.entries.items() if v != value.default}
        return FiniteMap(settled(value.default), entries)
    return value
