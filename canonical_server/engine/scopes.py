"""What names mean at a point of a problem."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from canonical_server.engine.syntax import MAX_ARITY, Let, ProblemError, Spine, Type


@dataclass(eq=False, slots=True)
class Variable:
    """A variable bound by a λ, a Π or a pattern."""

    type: Type | None


@dataclass(eq=False, slots=True)
class Constant:
    """A symbol. An inner let is lifted out, and takes the variables it mentions as arguments."""

    number: int
    type: Type | None
    arity: int | None
    """Not counting `captured`. Unknown until the first use if there is no type and no rule."""
    captured: tuple[Variable, ...] = ()


@dataclass(frozen=True, slots=True)
class Bindings:
    names: ChainMap[str, Variable | Constant]
    places: ChainMap[Variable, tuple[int, int]]
    frames: int = 0

    def declare(self, names: dict[str, Variable | Constant]) -> Bindings:
        return Bindings(self.names.new_child(names), self.places, self.frames)

    def push(self, slots: Sequence[Variable]) -> Bindings:
        if len(slots) > MAX_ARITY:
            raise ProblemError(f"{len(slots)} variables in one binder, limit {MAX_ARITY}")
        if not slots:
            return self
        places = {variable: (self.frames, index) for index, variable in enumerate(slots)}
        return Bindings(self.names, self.places.new_child(places), self.frames + 1)

    def bind(self, names: Sequence[str], types: Sequence[Type | None]) -> Bindings:
        if not names:
            return self
        slots = [Variable(type_) for type_ in types]
        return self.declare(dict(zip(names, slots, strict=True))).push(slots)

    def detached(self) -> Bindings:
        """The same names with no frames: where the rules of a lifted let stand."""
        return Bindings(self.names, ChainMap())

    def locate(self, variable: Variable) -> tuple[int, int]:
        frame, index = self.places[variable]
        return self.frames - 1 - frame, index

    def captured_by(self, lets: Iterable[Let]) -> tuple[Variable, ...]:
        """The variables that these lets may mention. Shadowing is ignored, which adds some."""
        found: dict[Variable, None] = {}
        todo: list[Spine] = _sides(lets)
        while todo:
            spine = todo.pop()
            match self.names.get(spine.head):
                case Variable() as variable:
                    found[variable] = None
                case Constant(captured=captured):
                    found.update(dict.fromkeys(captured))
            for arg in spine.args:
                todo += [arg.spine, *_sides(arg.lets)]
        return tuple(found)


def _sides(lets: Iterable[Let]) -> list[Spine]:
    return [side for let in lets for rule in let.rules for side in (rule.lhs, rule.rhs)]
