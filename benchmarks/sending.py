"""A goal as the parameters of `canonical/goal`, for places in a file where no `sorry` can stand."""

from __future__ import annotations

from collections.abc import Sequence

from canonical_server.kernel import declarations as kinds
from canonical_server.kernel import levels
from canonical_server.kernel.expr import App, Binder, BVar, Const, Expr, Lam, Let, Lit, Proj, Sort
from canonical_server.kernel.goal import Goal
from canonical_server.lean.project.setup import Setup
from protocol_schemas.goals import GoalParams, LocalDeclaration, Row
from protocol_schemas.options import Options


class _Table:
    def __init__(self) -> None:
        self.rows: list[Row] = []

    def _row(self, *fields: int | str | list[int]) -> int:
        self.rows.append(list(fields))
        return len(self.rows) - 1

    def level(self, level: levels.Level) -> int:
        match level:
            case levels.Succ(of):
                return self._row("succ", self.level(of))
            case levels.Max(left, right, impredicative):
                return self._row(
                    "imax" if impredicative else "max", self.level(left), self.level(right)
                )
            case levels.Param(name):
                return self._row("param", name)
        return self._row("zero")

    def expr(self, e: Expr) -> int:
        add = self.expr
        match e:
            case BVar(index):
                return self._row("bvar", index)
            case Sort(level):
                return self._row("sort", self.level(level))
            case Const(name):
                return self._row("const", name, [self.level(level) for level in e.levels])
            case App(fn, args):
                row = add(fn)
                for arg in args:
                    row = self._row("app", row, add(arg))
                return row
            case Binder(name, type_, body):
                kind = "lam" if isinstance(e, Lam) else "pi"
                return self._row(kind, name, add(type_), add(body), int(e.info))
            case Let(name, type_, value, body):
                return self._row("let", name, add(type_), add(value), add(body), int(e.opaque))
            case Lit(value):
                return (
                    self._row("nat", f"{value:x}")
                    if isinstance(value, int)
                    else self._row("str", value)
                )
            case Proj(structure, index, of):
                return self._row("proj", structure, index, add(of))
        raise ValueError(f"{e!r} is not closed")

    def declaration(self, found: kinds.Declaration) -> LocalDeclaration:
        fields: dict[str, object] = {"kind": "opaque"}
        flags: dict[str, bool] = {}
        match found:
            case kinds.Axiom() | kinds.Theorem():
                fields = {"kind": type(found).__name__.lower()}
            case kinds.Definition():
                fields = {"kind": "definition", "value": self.expr(found.value)}
                flags = {"abbreviation": found.is_abbreviation, "irreducible": found.is_irreducible}
            case kinds.Inductive():
                numbers = [found.params, found.indices]
                fields = {"kind": "inductive", "numbers": numbers, "names": found.constructors}
                flags = {"recursive": found.is_recursive, "class": found.is_class}
            case kinds.Constructor():
                numbers = [found.params, found.fields]
                fields = {"kind": "constructor", "numbers": numbers, "names": [found.inductive]}
            case kinds.Recursor():
                numbers = [found.params, found.indices, found.motives, found.minors]
                rules = [self.expr(rule) for rule in found.rules.values()]
                fields = {"kind": "recursor", "numbers": numbers, "names": list(found.rules)}
                fields, flags = fields | {"rules": rules}, {"k": found.is_k}
        fields |= {"name": found.name, "levels": found.level_params, "type": self.expr(found.type)}
        return LocalDeclaration.model_validate(fields | {"flags": [f for f in flags if flags[f]]})


def as_params(goal: Goal, imports: Sequence[str], setup: Setup, options: Options) -> GoalParams:
    """Its context must be empty. All that its file has declared so far is sent with it."""
    table = _Table()
    earlier = filter(None, map(goal.env.get, goal.env.own.names))
    declarations = [table.declaration(found) for found in earlier]
    root = table.expr(goal.target)
    return GoalParams(
        imports=list(imports),
        search_path=[str(entry) for entry in setup.search_path],
        table=table.rows,
        declarations=declarations,
        goal=root,
        context=0,
        options=options,
    )
