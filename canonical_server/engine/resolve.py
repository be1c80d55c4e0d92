"""From a problem with names to a program: scopes and arities are checked here, once."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Sequence

from canonical_server.engine.program import (
    GLOBAL,
    WILDCARD_SYMBOL,
    Code,
    Pattern,
    Program,
    RuleCode,
    Symbol,
    TypeCode,
    code,
    type_code,
    variables,
)
from canonical_server.engine.scopes import Bindings, Constant, Variable
from canonical_server.engine.syntax import (
    MAX_ARITY,
    MAX_DEPTH,
    WILDCARD,
    Let,
    ProblemError,
    Rule,
    Spine,
    Term,
    Type,
)

MAX_SIZE = 500_000
"""How many applications a problem may hold."""


def resolve(problem: Type) -> Program:
    """Symbol 0 is the wildcard; the problem's parameters follow, then its lets."""
    return _Resolver().program(problem)


class _Resolver:
    def __init__(self) -> None:
        self.symbols = [Symbol(WILDCARD)]
        self.withholds_heads = False
        self.size = 0

    def program(self, problem: Type) -> Program:
        _check_lengths(problem)
        lets = (*map(Let, problem.codomain.params), *problem.codomain.lets)
        types = (*problem.params, *problem.lets)
        scope = self.lets(lets, types, Bindings(ChainMap(), ChainMap()), 0)
        for number, (let, type_) in enumerate(zip(lets, types, strict=True), start=1):
            if type_ is not None:
                try:
                    self.symbols[number].type = self.type(type_, scope, 1)
                except ProblemError as error:
                    raise ProblemError(f"{error}, in the type of `{let.name}`") from None
        goal = type_code((), self.spine(problem.codomain.spine, 0, scope, 0))
        return Program(self.symbols, goal, self.size + len(self.symbols), self.withholds_heads)

    def type(self, type_: Type, scope: Bindings, depth: int) -> TypeCode:
        self.count(depth)
        _check_lengths(type_)
        scope = scope.bind(type_.codomain.params, type_.params)
        scope = self.lets(type_.codomain.lets, type_.lets, scope, depth)
        self.withholds_heads |= any(type_.lets)
        params = tuple([self.type(p, scope, depth + 1) if p else None for p in type_.params])
        return type_code(params, self.spine(type_.codomain.spine, 0, scope, depth))

    def term(self, term: Term, expected: Type | None, scope: Bindings, depth: int) -> Code:
        types = expected.params if expected else (None,) * len(term.params)
        if len(types) != len(term.params):
            if term == Term(Spine(WILDCARD)):
                return code(len(types), GLOBAL, WILDCARD_SYMBOL)
            raise ProblemError(
                f"an argument with head `{term.spine.head}` binds {len(term.params)} variables "
                f"where its type has {len(types)}"
            )
        scope = scope.bind(term.params, types)
        scope = self.lets(term.lets, (None,) * len(term.lets), scope, depth)
        return self.spine(term.spine, len(term.params), scope, depth)

    def spine(self, spine: Spine, binders: int, scope: Bindings, depth: int) -> Code:
        self.count(depth)
        head = scope.names.get(spine.head)
        if head is None:
            if spine.head == WILDCARD:
                return code(binders, GLOBAL, WILDCARD_SYMBOL)
            raise ProblemError(f"unbound name `{spine.head}`")
        _check_arity(spine, head)
        types = head.type.params if head.type else (None,) * len(spine.args)
        args = []
        for arg, type_ in zip(spine.args, types, strict=True):
            args.append(self.term(arg, type_, scope, depth + 1))
        if isinstance(head, Variable):
            return code(binders, *scope.locate(head), tuple(args))
        captured = [code(0, *scope.locate(variable)) for variable in head.captured]
        return code(binders, GLOBAL, head.number, (*captured, *args))

    def lets(
        self, lets: Sequence[Let], types: Sequence[Type | None], scope: Bindings, depth: int
    ) -> Bindings:
        if not lets:
            return scope
        captured = scope.captured_by(lets) if scope.frames else ()
        constants = []
        for let, type_ in zip(lets, types, strict=True):
            arity = len(let.rules[0].lhs.args) if let.rules else None
            arity = len(type_.params) if type_ else arity
            constants.append(Constant(len(self.symbols), type_, arity, captured))
            self.symbols.append(Symbol(let.name, passive=let.passive))
        scope = scope.declare({let.name: c for let, c in zip(lets, constants, strict=True)})
        for let, constant in zip(lets, constants, strict=True):
            symbol = self.symbols[constant.number]
            symbol.irrelevant = tuple(len(captured) + position for position in let.irrelevant)
            try:
                for rule in let.rules:
                    symbol.rules.append(self.rule(rule, let, constant, scope, depth + 1))
                if let.projections is not None:
                    symbol.fields = _fields(let.projections, constant, scope)
            except ProblemError as error:
                if depth:
                    raise
                raise ProblemError(f"{error}, in the definition of `{let.name}`") from None
        return scope

    def rule(self, rule: Rule, let: Let, owner: Constant, scope: Bindings, depth: int) -> RuleCode:
        if rule.lhs.head != let.name:
            raise ProblemError(f"a rule's left side has the head `{rule.lhs.head}`")
        _check_arity(rule.lhs, owner)
        slots = list(owner.captured)
        named: dict[str, Variable | Constant] = {}
        repeats: list[tuple[int, int]] = []

        def bind(variable: Variable) -> Pattern:
            if variable in slots:
                repeats.append((slots.index(variable), len(slots)))
                variable = Variable(None)
            slots.append(variable)
            return Pattern(slot=len(slots) - 1)

        def pattern(term: Term, depth: int) -> Pattern:
            self.count(depth)
            name = term.spine.head
            head = scope.names.get(name)
            if head is None and name == WILDCARD:
                return Pattern()
            if isinstance(head, Constant) and not term.params and not term.lets:
                args = [pattern(arg, depth + 1) for arg in term.spine.args]
                return Pattern(head.number, args=(*[Pattern()] * len(head.captured), *args))
            head = head or named.setdefault(name, Variable(None))
            if isinstance(head, Constant) or not _is_bare(term):
                raise ProblemError(f"`{name}` in a rule's left side is not a first-order pattern")
            return bind(head)

        patterns = [Pattern(slot=slot) for slot in range(len(slots))]
        patterns += [pattern(arg, depth) for arg in rule.lhs.args]
        rhs = self.spine(rule.rhs, 0, scope.detached().declare(named).push(slots), depth)
        return RuleCode(tuple(patterns), len(slots), rhs, tuple(repeats), rule.is_redex)

    def count(self, depth: int) -> None:
        self.size += 1
        if depth > MAX_DEPTH:
            raise ProblemError(f"the problem nests deeper than the limit of {MAX_DEPTH}")
        if self.size > MAX_SIZE:
            raise ProblemError(f"the problem has more than the limit of {MAX_SIZE} applications")


def _is_bare(term: Term) -> bool:
    """Whether the term is a name, or the η-expansion of one."""
    return not term.lets and term.spine.args == tuple(Term(Spine(x)) for x in term.params)


def _fields(projections: Sequence[str], constructor: Constant, scope: Bindings) -> tuple[Code, ...]:
    fields = []
    for name in projections:
        projection = scope.names.get(name)
        if not isinstance(projection, Constant):
            raise ProblemError(f"the projection `{name}` is not a let in scope")
        if constructor.arity is None and projection.arity is not None:
            raise ProblemError("a constructor with projections needs a type")
        shared = (constructor.arity or 0) - len(projections) + 1
        extra = (projection.arity or 0) - shared
        if shared < 1 or extra < 0 or constructor.captured or projection.captured:
            raise ProblemError(f"the arguments of `{name}` do not fit its constructor")
        args = variables(shared, up=int(extra > 0)) + variables(extra)
        fields.append(code(extra, GLOBAL, projection.number, args))
    return tuple(fields)


def _check_lengths(type_: Type) -> None:
    for kind, names, types in (
        ("params", type_.codomain.params, type_.params),
        ("lets", type_.codomain.lets, type_.lets),
    ):
        if len(names) != len(types):
            raise ProblemError(f"a type names {len(names)} {kind} but gives {len(types)} types")


def _check_arity(spine: Spine, head: Variable | Constant) -> None:
    given = len(spine.args)
    if given > MAX_ARITY:
        raise ProblemError(f"`{spine.head}` has {given} arguments, limit {MAX_ARITY}")
    if isinstance(head, Constant):
        arity = head.arity = given if head.arity is None else head.arity
    else:
        arity = len(head.type.params) if head.type else given
    if given != arity:
        raise ProblemError(f"`{spine.head}` takes {arity} arguments but is given {given}")
