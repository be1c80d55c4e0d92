"""A goal, and what names mean where it stands."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Environment, Inductive
from canonical_server.kernel.expr import Expr, FVar, Let, Pi
from canonical_server.kernel.levels import Level
from canonical_server.kernel.substitution import abstract, constants, instantiate_levels

HIERARCHY_STEPS = 3
_TO_A_PARENT = re.compile(r"\.to[A-Z]\w*$")


@dataclass(frozen=True, slots=True)
class Scope:
    module: str = ""
    namespace: str = ""
    opens: tuple[str, ...] = ()
    declaration: str = ""
    """The full name of the declaration that the goal is a part of, if it has one."""

    def namespaces(self) -> list[str]:
        """The current namespace and those around it, innermost first, the root last."""
        parts = names.components(self.namespace)
        return [names.join(parts[:size]) for size in range(len(parts), -1, -1)]

    def resolve(self, env: Environment, name: str, aliases: bool = True) -> list[str]:
        """The constants that `name` may stand for."""

        def find(namespace: str) -> list[str]:
            full = names.qualify(namespace, name)
            found = [n for n in (full, names.private_name(self.module, full)) if n in env]
            if namespace and names.last(name) == name:
                found = [n for n in found if not env.is_protected(n)]
            return found

        if name.startswith("_root_."):
            name = name.removeprefix("_root_.")
            return find("")
        enclosing = self.namespaces()
        for namespace in enclosing[:-1]:
            if found := find(namespace):
                return found
        opened = [names.qualify(outer, inner) for inner in self.opens for outer in enclosing]
        found = [n for namespace in ("", *opened) for n in find(namespace)]
        if aliases and not found:
            spaces = (*enclosing, *opened)
            found = [n for space in spaces for n in env.aliases(names.qualify(space, name))]
        return list(dict.fromkeys(found))


@dataclass(frozen=True, slots=True)
class Goal:
    env: Environment
    context: tuple[FVar, ...]
    target: Expr
    scope: Scope = Scope()
    has_tactics: bool = False
    """Whether `by` works here, so that a suggestion can name inaccessible variables."""

    def inaccessible(self) -> list[FVar]:
        """The variables that have no name, or whose name a later one shadows."""
        visible = {variable.name: variable for variable in self.context}
        return [
            variable
            for variable in self.context
            if names.is_inaccessible(variable.name) or visible[variable.name] is not variable
        ]


def closed_in(goal: Goal, universes: Mapping[str, Level]) -> Expr:
    """Under a binder for each variable of its context, with these levels for its parameters."""
    closed = abstract(goal.target, goal.context)
    for at, variable in reversed(list(enumerate(goal.context))):
        type_ = abstract(variable.type, goal.context[:at])
        if variable.value is None:
            closed = Pi(variable.name, type_, closed, variable.info)
        else:
            value = abstract(variable.value, goal.context[:at])
            closed = Let(variable.name, type_, value, closed, opaque=False)
    return instantiate_levels(closed, list(universes), list(universes.values()))


def is_abstract(goal: Goal) -> bool:
    """Its operations come through a hierarchy of classes."""
    used = constants(goal.target, *(variable.type for variable in goal.context))
    parents = [names.parent(name) for name in used if _TO_A_PARENT.search(name)]
    found = (goal.env.get(parent) for parent in parents)
    return sum(isinstance(one, Inductive) and one.is_class for one in found) >= HIERARCHY_STEPS
