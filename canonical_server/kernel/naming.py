"""Names in a printed term: none captures another, and each means there what it should."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, count

from canonical_server.kernel import names
from canonical_server.kernel.expr import Expr, FVar, Sort, head_name
from canonical_server.kernel.goal import Goal
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.names import quoted
from canonical_server.kernel.substitution import constants

_STEMS = {"Nat": "n", "List": "l", "Bool": "b"}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


class Namer:
    def __init__(self, kernel: Kernel, goal: Goal, term: Expr, shorten: bool) -> None:
        self._kernel, self._goal, self._shorten = kernel, goal, shorten
        self._hidden = goal.inaccessible()
        self._names = {v: v.name for v in goal.context if v not in self._hidden}
        self._locals = {*self._names.values(), names.last(goal.scope.declaration)}
        self._taken = set(self._locals)
        self._constants: dict[str, str] = {}
        self._used: set[str] = set()
        self._gone: list[FVar] = []
        self._taken.update(_first(self.constant(name)) for name in constants(term))

    def constant(self, name: str) -> str:
        if name not in self._constants:
            self._constants[name] = quoted(self._spell(name))
        return self._constants[name]

    def _spell(self, name: str) -> str:
        scope, full = self._goal.scope, names.user_name(name)
        spellings = [full]
        if self._shorten:
            for alias in self._goal.env.exported_as(name):
                is_free = alias == names.last(alias) and alias not in self._locals
                if is_free and not scope.resolve(self._goal.env, alias, aliases=False):
                    return alias
            prefixes = [f"{space}." for space in scope.namespaces() if space]
            spellings = [full.removeprefix(p) for p in prefixes if full.startswith(p)] + spellings
        for spelling in spellings:
            if _first(spelling) not in self._locals and spelling != scope.declaration:
                if scope.resolve(self._goal.env, spelling, aliases=False) == [name]:
                    return spelling
        return f"_root_.{full}"

    def variable(self, variable: FVar) -> str:
        if variable not in self._names:
            if not self._goal.has_tactics or variable not in self._hidden:
                return "_"
            # `rename_i` comes first, so the name must differ from all that the term binds.
            self._taken, before = self._taken | self._used, self._taken
            self._taken = before | {self.bind(variable)}
        return quoted(self._names[variable])

    @property
    def has_tactics(self) -> bool:
        return self._goal.has_tactics

    def in_scope(self) -> list[FVar]:
        return [variable for variable in self._names if variable not in self._gone]

    @contextmanager
    def replacing(
        self, gone: Sequence[FVar], copies: Sequence[tuple[FVar, FVar]]
    ) -> Iterator[None]:
        """As in a tactic's case: `gone` is out of scope, and a copy has its original's name."""
        names, taken = dict(self._names), set(self._taken)
        for copy, original in copies:
            self._names[copy] = self._names.pop(original, "_")
        for variable in gone:
            if variable not in self._hidden:
                self.release(variable)
        self._gone, outer = [*self._gone, *gone], self._gone
        yield
        self._gone = outer
        renamed = {v: name for v, name in self._names.items() if v in self._hidden}
        self._names, self._taken = names | renamed, taken | set(renamed.values())

    def is_hidden(self, variable: FVar) -> bool:
        return variable not in self._names

    def bind(self, variable: FVar) -> str:
        stem = self._stem(variable)
        numbered = (stem + str(n).translate(_SUBSCRIPTS) for n in count(1))
        name = next(name for name in chain([stem], numbered) if name not in self._taken)
        self._taken.add(name)
        self._used.add(name)
        self._names[variable] = name
        return quoted(name)

    def release(self, variable: FVar) -> None:
        """Its scope is over, so a sibling may have its name."""
        if variable in self._names:
            self._taken.discard(self._names.pop(variable))

    def _stem(self, variable: FVar) -> str:
        hint = names.erase_macro_scopes(variable.name)
        if hint.endswith("_ih"):
            return "ih"
        if self._kernel.is_proof(variable):
            return hint if hint.startswith(("h", "ih")) and hint.isidentifier() else "h"
        is_chosen = hint == variable.name or hint not in ("a", "x")
        if is_chosen and hint.isidentifier() and not hint.startswith("_"):
            return hint
        if isinstance(variable.type, Sort):
            return "α"
        return _STEMS.get(head_name(variable.type), "x")

    def renaming(self) -> list[str]:
        """The arguments of the `rename_i` that names the hidden variables which were used."""
        given = [self._names.get(variable, "_") for variable in self._hidden]
        first = next((i for i, name in enumerate(given) if name != "_"), len(given))
        return given[first:]


def _first(name: str) -> str:
    return names.join(names.components(name)[:1])
