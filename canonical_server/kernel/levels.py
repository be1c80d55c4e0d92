"""Universe levels. The search tells apart only `Prop`, the sorts above it, and "either"."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from canonical_server.kernel.names import stable_hash


@dataclass(frozen=True, slots=True)
class Zero:
    pass


@dataclass(frozen=True, slots=True)
class Succ:
    of: Level


@dataclass(frozen=True, slots=True)
class Max:
    left: Level
    right: Level
    impredicative: bool = False
    """`imax`: zero whenever `right` is."""


@dataclass(frozen=True, slots=True)
class Param:
    name: str


Level = Zero | Succ | Max | Param

ZERO = Zero()
ONE = Succ(ZERO)
UNKNOWN = Param("?")
"""A level that is left for Lean to infer."""


def is_prop(level: Level) -> bool | None:
    """`None` if that hangs on an unknown level. A goal's own parameters are not zero."""
    match level:
        case Zero():
            return True
        case Succ():
            return False
        case Max(left, right, impredicative):
            if impredicative:
                return is_prop(right)
            sides = (is_prop(left), is_prop(right))
            return False if False in sides else None if None in sides else True
        case Param():
            return None if level == UNKNOWN else False


def instantiate(level: Level, values: Mapping[str, Level]) -> Level:
    match level:
        case Zero():
            return level
        case Succ(of):
            return Succ(instantiate(of, values))
        case Max(left, right, impredicative):
            return Max(instantiate(left, values), instantiate(right, values), impredicative)
        case Param(name):
            return values.get(name, level)


def parameters(level: Level) -> Iterator[str]:
    match level:
        case Succ(of):
            yield from parameters(of)
        case Max(left, right):
            yield from parameters(left)
            yield from parameters(right)
        case Param(name):
            yield name


def level_hash(level: Level) -> int:
    match level:
        case Zero():
            return 0
        case Succ(of):
            return hash((1, level_hash(of)))
        case Max(left, right, impredicative):
            return hash((2 + impredicative, level_hash(left), level_hash(right)))
        case Param(name):
            return stable_hash(name)
