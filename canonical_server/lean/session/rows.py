"""Expressions and declarations that Lean sends as rows of a table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce

from canonical_server.kernel import declarations as kinds
from canonical_server.kernel import names
from canonical_server.kernel.declarations import Declaration, KernelError
from canonical_server.kernel.expr import (
    App,
    Binder,
    BinderInfo,
    BVar,
    Const,
    Expr,
    FVar,
    Lam,
    Let,
    Lit,
    Pi,
    Proj,
    Sort,
    apply,
)
from canonical_server.kernel.goal import Goal, Scope
from canonical_server.kernel.levels import ZERO, Level, Max, Param, Succ
from canonical_server.kernel.substitution import enter, instantiate
from canonical_server.lean.library.environment import FileEnvironment, Locals
from canonical_server.lean.library.imports import Library
from protocol_schemas.goals import GoalParams, LocalDeclaration, Row

UNKNOWN = names.normalize("?")
"""The constant that the helper sends for a metavariable."""


class Table:
    def __init__(self, rows: Sequence[Row]) -> None:
        self._exprs: dict[int, Expr] = {}
        self._levels: dict[int, Level] = {}
        for number, row in enumerate(rows):
            if (level := self._level(row)) is not None:
                self._levels[number] = level
            else:
                self._exprs[number] = self._expr(row)

    def expr(self, number: int | None) -> Expr:
        if number is None or number not in self._exprs:
            raise KernelError(f"row {number} is not an earlier expression")
        return self._exprs[number]

    def level(self, number: int) -> Level:
        if number not in self._levels:
            raise KernelError(f"row {number} is not an earlier level")
        return self._levels[number]

    def _level(self, row: Row) -> Level | None:
        match row:
            case ["zero"]:
                return ZERO
            case ["succ", int(of)]:
                return Succ(self.level(of))
            case ["max" | "imax" as kind, int(left), int(right)]:
                return Max(self.level(left), self.level(right), kind == "imax")
            case ["param", str(name)]:
                return Param(name)
        return None

    def _expr(self, row: Row) -> Expr:
        get = self.expr
        match row:
            case ["bvar", int(index)] if index >= 0:
                return BVar(index)
            case ["sort", int(level)]:
                return Sort(self.level(level))
            case ["const", str(name), list(levels)]:
                return Const(names.normalize(name), tuple(map(self.level, levels)))
            case ["app", int(fn), int(arg)]:
                return apply(get(fn), get(arg))
            case ["lam" | "pi" as kind, str(name), int(type_), int(body), 0 | 1 | 2 | 3 as info]:
                binder = Lam if kind == "lam" else Pi
                return binder(names.normalize(name), get(type_), get(body), BinderInfo(info))
            case ["let", str(name), int(type_), int(value), int(body), int(opaque)]:
                return Let(names.normalize(name), get(type_), get(value), get(body), bool(opaque))
            case ["nat", str(digits)] if digits and set(digits) <= set("0123456789abcdef"):
                return Lit(int(digits, 16))
            case ["str", str(value)]:
                return Lit(value)
            case ["proj", str(structure), int(index), int(of)] if index >= 0:
                return Proj(names.normalize(structure), index, get(of))
        raise KernelError(f"the row {str(row)[:60]} is malformed")


class RowWriter:
    """The other way, for the helper. A name is the list of its components."""

    def __init__(self) -> None:
        self.rows: list[list[object]] = []
        self._numbers: dict[int, int] = {}

    def _row(self, *fields: object) -> int:
        self.rows.append(list(fields))
        return len(self.rows) - 1

    def _level(self, level: Level) -> int:
        match level:
            case Succ(of):
                return self._row("succ", self._level(of))
            case Max(left, right, is_imax):
                return self._row(
                    "imax" if is_imax else "max", self._level(left), self._level(right)
                )
            case Param(name):
                return self._row("param", name)
        return self._row("zero")

    def add(self, e: Expr) -> int:
        """Equal terms may differ in their levels and in the names of their binders."""
        if id(e) not in self._numbers:
            self._numbers[id(e)] = self._new(e)
        return self._numbers[id(e)]

    def _new(self, e: Expr) -> int:
        match e:
            case BVar():
                return self._row("bvar", e.index)
            case Sort():
                return self._row("sort", self._level(e.level))
            case Const(name):
                return self._row("const", names.components(name), [*map(self._level, e.levels)])
            case App(fn, args):
                return reduce(lambda f, a: self._row("app", f, self.add(a)), args, self.add(fn))
            case Binder(name, type_, body):
                kind, parts = "lam" if isinstance(e, Lam) else "pi", map(self.add, (type_, body))
                return self._row(kind, names.components(name), *parts, int(e.info))
            case Let(name, type_, value, body):
                parts = map(self.add, (type_, value, body))
                return self._row("let", names.components(name), *parts, int(e.opaque))
            case Lit(value):
                return self._row("nat" if isinstance(value, int) else "str", value)
            case Proj(structure, index, of):
                return self._row("proj", names.components(structure), index, self.add(of))
        raise KernelError("a variable is not in scope")


def read_declaration(sent: LocalDeclaration, table: Table) -> Declaration:
    base = names.normalize(sent.name), tuple(sent.levels), table.expr(sent.type)
    members, flags = tuple(map(names.normalize, sent.names)), sent.flags
    value: Callable[[], Expr] = lambda: table.expr(sent.value)  # noqa: E731
    match sent.kind, sent.numbers:
        case "axiom", _:
            return kinds.Axiom(*base)
        case "opaque", _:
            return Declaration(*base)
        case "theorem", _:
            # Proofs are not sent, so all that it is known to rest on is its statement.
            return kinds.Theorem(*base, lambda: table.expr(sent.type))
        case "definition", _:
            return kinds.Definition(*base, value, "abbreviation" in flags, "irreducible" in flags)
        case "inductive", [params, indices]:
            recursive, is_class = "recursive" in flags, "class" in flags
            return kinds.Inductive(*base, params, indices, members, recursive, is_class)
        case "constructor", [params, fields] if len(members) == 1:
            return kinds.Constructor(*base, members[0], params, fields)
        case "recursor", [params, indices, motives, minors] if len(members) == len(sent.rules):
            rules = dict(zip(members, map(table.expr, sent.rules), strict=True))
            return kinds.Recursor(*base, params, indices, motives, minors, rules, "k" in flags)
    raise KernelError(f"the declaration `{sent.name}` is malformed")


def open_goal(target: Expr, size: int) -> tuple[tuple[FVar, ...], Expr]:
    """A goal is sent under a binder for each variable of its context."""
    context: list[FVar] = []
    if target.loose:
        raise KernelError("the goal has a loose bound variable")
    for _ in range(size):
        if not isinstance(target, (Pi, Let)):
            raise KernelError("the goal has fewer binders than its context has variables")
        context.append(enter(target, context))
        target = target.body
    return tuple(context), instantiate(target, context)


def read_goal(params: GoalParams, library: Library) -> Goal:
    table = Table(params.table)
    pairs = [(sent, read_declaration(sent, table)) for sent in params.declarations]
    own = {declaration.name: declaration for _, declaration in pairs}
    instances = [(names.normalize(s.instance_of), d.name, 1000) for s, d in pairs if s.instance_of]
    protected = {declaration.name for sent, declaration in pairs if "protected" in sent.flags}
    written = {declaration.name for sent, declaration in pairs if "generated" not in sent.flags}
    locals_ = Locals(own.get, list(own), instances, (), protected, written=written)
    env = FileEnvironment(library, locals_)
    context, target = open_goal(table.expr(params.goal), params.context)
    module, namespace, declaration, *opens = map(
        names.normalize, (params.module, params.namespace, params.declaration, *params.opens)
    )
    scope = Scope(module, namespace, tuple(opens), names.user_name(declaration))
    return Goal(env, context, target, scope, has_tactics=True)
