"""Declarations, and the environment that holds them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from canonical_server.kernel.expr import Expr, Pi, head_name
from canonical_server.kernel.names import stable_hash


@dataclass(frozen=True, eq=False)
class Declaration:
    """As it stands: an opaque constant, or a part of `Quot`."""

    name: str
    level_params: tuple[str, ...]
    type: Expr

    @cached_property
    def digest(self) -> int:
        """A hash of all that translation may depend on, the same in every process."""
        kind = stable_hash(f"{type(self).__name__} {self.name} {self.level_params}")
        return hash((kind, self.type.hash, *self._content()))

    def _content(self) -> tuple[int, ...]:
        return ()


@dataclass(frozen=True, eq=False)
class Axiom(Declaration):
    """An axiom, or what a `module` exports of a declaration whose body it hides."""


@dataclass(frozen=True, eq=False)
class Theorem(Declaration):
    load: Callable[[], Expr]


@dataclass(frozen=True, eq=False)
class Definition(Declaration):
    load: Callable[[], Expr]
    is_abbreviation: bool = False
    is_irreducible: bool = False

    @cached_property
    def value(self) -> Expr:
        return self.load()

    def _content(self) -> tuple[int, ...]:
        return self.value.hash, self.is_abbreviation, self.is_irreducible


@dataclass(frozen=True, eq=False)
class Inductive(Declaration):
    params: int
    indices: int
    constructors: tuple[str, ...]
    is_recursive: bool
    is_class: bool

    @property
    def is_structure(self) -> bool:
        return len(self.constructors) == 1 and not self.indices and not self.is_recursive

    def _content(self) -> tuple[int, ...]:
        names = stable_hash(" ".join(self.constructors))
        return self.params, self.indices, names, self.is_recursive, self.is_class


@dataclass(frozen=True, eq=False)
class Constructor(Declaration):
    inductive: str
    params: int
    fields: int

    def _content(self) -> tuple[int, ...]:
        return self.params, self.fields


@dataclass(frozen=True, eq=False)
class Recursor(Declaration):
    params: int
    indices: int
    motives: int
    minors: int
    rules: dict[str, Expr]
    """By constructor: a function of the parameters, motives, minor premises and fields."""
    is_k: bool

    @property
    def first_index(self) -> int:
        return self.params + self.motives + self.minors

    @property
    def major(self) -> int:
        return self.first_index + self.indices

    def _content(self) -> tuple[int, ...]:
        return self.params, self.is_k, *(rhs.hash for rhs in self.rules.values())


class KernelError(Exception):
    """An expression is ill-typed, or mentions what the environment lacks."""


_DECIDERS = ("DecidableEq", "DecidablePred", "DecidableRel")
"""Abbreviations for a class."""


class Environment(ABC):
    @abstractmethod
    def get(self, name: str) -> Declaration | None: ...

    @abstractmethod
    def instances(self, class_name: str) -> Sequence[str]:
        """In the order in which Lean tries them."""

    def instances_in(self, namespace: str) -> Sequence[str]:
        """The instances that lie directly in it. Leaving some out only makes a search longer."""
        return ()

    @abstractmethod
    def aliases(self, name: str) -> Sequence[str]:
        """What `export` has made this name stand for."""

    @abstractmethod
    def exported_as(self, name: str) -> Sequence[str]:
        """The aliases that the declaration's own module gives it."""

    @abstractmethod
    def is_protected(self, name: str) -> bool: ...

    def is_written(self, name: str) -> bool:
        """Somebody wrote it, and Lean did not make it up."""
        return True

    def is_users(self, name: str) -> bool:
        """Declared in this file, or in another of the same Lake package."""
        return True

    def is_instance(self, name: str) -> bool:
        """It gives a value of a class."""
        declared = self.get(name)
        if declared is None or isinstance(declared, Inductive):
            return False
        result = declared.type
        while isinstance(result, Pi):
            result = result.body
        found = self.get(head_name(result))
        return (isinstance(found, Inductive) and found.is_class) or head_name(result) in _DECIDERS

    def __contains__(self, name: str) -> bool:
        return self.get(name) is not None

    def __getitem__(self, name: str) -> Declaration:
        found = self.get(name)
        if found is None:
            raise KernelError(f"unknown constant `{name}`")
        return found
