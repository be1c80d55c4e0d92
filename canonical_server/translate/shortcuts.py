"""Shortcuts: Lean terms that the search may use as if they were constants."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto

from canonical_server.kernel.expr import Expr, FVar, apply
from canonical_server.kernel.substitution import pis


class Idiom(Enum):
    """What the printer has a way of its own to write."""

    REWRITE = auto()
    """Applied to `α a b motive m h`."""
    REWRITE_BACK = auto()
    NO_CONFUSION = auto()
    """Its last argument equates two different constructors."""


class Shortcut(FVar):
    __slots__ = ("expansion", "idiom")

    def __init__(self, name: str, type: Expr, expansion: Expr, idiom: Idiom | None = None) -> None:
        super().__init__(name, type)
        self.expansion, self.idiom = expansion, idiom


class Gap(FVar):
    """A part that is left to do. It is printed as `sorry`, whatever it is applied to."""

    __slots__ = ()

    @staticmethod
    def over(variables: Sequence[FVar], type_: Expr) -> Expr:
        return apply(Gap("sorry", pis(variables, type_)), *variables)
