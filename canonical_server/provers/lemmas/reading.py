"""Lean's terms and definitions as first-order terms and trees of cases."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial

from canonical_server.evaluation.logic import Logic
from canonical_server.evaluation.primitives import RUNTIME
from canonical_server.evaluation.sampling import Sampler
from canonical_server.evaluation.values import Meaning, Value
from canonical_server.kernel import levels, literals, names
from canonical_server.kernel.declarations import Constructor, Definition, KernelError, Recursor
from canonical_server.kernel.expr import (
    App,
    BinderInfo,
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
    call,
    head_name,
    unapply,
)
from canonical_server.kernel.reduction import is_matcher
from canonical_server.kernel.structures import projections
from canonical_server.kernel.substitution import (
    beta,
    free_variables,
    instantiate,
    instantiate_levels,
    lambdas,
    open_binder,
    substitute,
)
from canonical_server.kernel.unification import Unifier
from canonical_server.provers.lemmas.terms import (
    BOOL,
    Clause,
    Equation,
    FunctionSymbol,
    Kind,
    Match,
    MatchArm,
    PlainTerm,
    Tree,
    variable,
)

NAT = Const("Nat")
MAX_UNARY = 12
MAX_SYMBOLS = 150
MAX_NESTING = 40

_OPERATORS = {
    "HAdd.hAdd": "+",
    "HSub.hSub": "-",
    "HMul.hMul": "*",
    "HDiv.hDiv": "/",
    "HMod.hMod": "%",
    "HPow.hPow": "^",
    "LE.le": "≤",
    "LT.lt": "<",
    "Dvd.dvd": "∣",
    "Max.max": "",
    "Min.min": "",
    "Neg.neg": "",
}
_NUMERIC = {
    f"{number}.{function}": method
    for number in ("Nat", "Int")
    for function, method in [
        (m.rpartition(".")[2].removeprefix("h").lower(), m) for m in _OPERATORS
    ]
} | {"Nat.ble": "LE.le", "Nat.blt": "LT.lt"}
_INFIX = {"List.append": "++", "List.cons": "::", "List.Mem": "∈"}
_TRANSPARENT = frozenset(
    {"GE.ge", "GT.gt", "Ne", "id", "letFun", "Eq.ndrec", "bne", "Function.comp"}
)
_CONDITIONALS = ("ite", "dite", "cond")


class Unreadable(KernelError):
    """It has no first-order form."""


class TheoryReader:
    """Types and instances in the context are fixed. Its other variables become our variables."""

    def __init__(self, logic: Logic, context: Sequence[FVar]) -> None:
        self.logic, self.kernel = logic, logic.kernel
        self.kernel.renew()
        self._fixed = [v for v in context if self.is_static(v)]
        sampler = Sampler(logic, self._fixed)
        self._model = sampler.sample(sampler.models()[0], 3)
        self._variables: dict[FVar, PlainTerm] = {}
        self.symbols: dict[tuple[object, ...], FunctionSymbol] = {}
        self._generic: dict[FunctionSymbol, Expr] = {}
        self._constructors: dict[Expr, list[FunctionSymbol]] = {BOOL: []}
        self._nesting = 0
        self.false, self.true = (self.term(Const(f"Bool.{b}")) for b in ("false", "true"))
        self._constructors[BOOL] = [s for s in (self.false.head, self.true.head) if s]
        p, q = variable("p", BOOL), variable("q", BOOL)
        self.negation = self._connective("¬", (p,), self._choice(p, self.false, self.true))
        self.conjunction = self._connective("∧", (p, q), self._choice(p, q, self.false))
        self.disjunction = self._connective("∨", (p, q), self._choice(p, self.true, q))
        self._equivalence = self._connective("↔", (p, q), self._choice(p, q, self.negation(q)))

    @property
    def examples(self) -> dict[str, Expr]:
        """The first call that was met of each function."""
        return {symbol.name: e for symbol, e in reversed(self._generic.items())}

    def _connective(
        self, sign: str, parameters: tuple[PlainTerm, ...], body: Tree
    ) -> FunctionSymbol:
        run = RUNTIME[{"¬": "negation", "∧": "both", "∨": "either", "↔": "same"}[sign]]
        domain = (BOOL,) * len(parameters)
        return FunctionSymbol(
            sign, Kind.CONNECTIVE, domain, BOOL, run, True, True, sign, parameters, body
        )

    def _choice(self, condition: PlainTerm, yes: Tree, no: Tree) -> Match:
        false, true = self._constructors[BOOL]
        return Match(condition, {true: MatchArm((), yes), false: MatchArm((), no)})

    def is_static(self, e: Expr) -> bool:
        type_ = self.kernel.whnf(self.kernel.infer(e))
        if isinstance(type_, Sort):
            return not levels.is_prop(type_.level)
        return self.kernel.is_class(self.kernel.telescope(type_)[1])

    def type(self, e: Expr) -> Expr:
        """One spelling for each type."""
        e = self.kernel.whnf(e)
        if isinstance(e, Sort) and levels.is_prop(e.level):
            return BOOL
        if isinstance(e, Sort) or not set(free_variables(e)) <= set(self._fixed):
            raise Unreadable("a dependent type")
        if isinstance(e, App):
            return apply(e.fn, *(self.type(a) if self._is_sort(a) else a for a in e.args))
        if isinstance(e, Pi) and e.body.loose:
            raise Unreadable("a dependent function")
        return e

    def _is_sort(self, e: Expr) -> bool:
        return isinstance(self.kernel.infer(e), Sort)

    def meaning(self, type_: Expr) -> Meaning:
        return self.logic.meaning(self._fixed, type_)(*self._model)

    def constructors(self, type_: Expr) -> list[FunctionSymbol]:
        """None for a type that one does not take apart."""
        if type_ not in self._constructors:
            self._constructors[type_] = []
            self.kernel.renew()
            inductive, args = self.kernel.inductive(type_) or (None, ())
            is_native = head_name(type_) in self.logic.generator.native - {"Nat"}
            if inductive is not None and not inductive.indices and not is_native:
                with suppress(KernelError):
                    heads = [call(name, *args) for name in inductive.constructors]
                    terms = [self.term(self._saturated(head)[1]) for head in heads]
                    self._constructors[type_] = [term.head for term in terms if term.head]
        return self._constructors[type_]

    def _saturated(self, e: Expr) -> tuple[list[FVar], Expr]:
        parameters = self.kernel.telescope(self.kernel.infer(e))[0]
        return parameters, beta(e, parameters)

    def variable(self, local: FVar) -> PlainTerm:
        if local not in self._variables:
            if isinstance(local.type, Sort) or self.kernel.is_proof(local):
                raise Unreadable("a proof or a proposition as an argument")
            self._variables[local] = variable(local.name, self.type(local.type))
        return self._variables[local]

    def clause(self, statement: Expr) -> tuple[list[PlainTerm], Clause]:
        """With the variables that it quantifies over."""
        self.kernel.renew()
        bound, premises = [], []
        while isinstance(statement, Pi):
            local, statement = open_binder(statement)
            if self.kernel.is_proof(local):
                premises.append(self.equation(local.type))
            else:
                bound.append(self.variable(local))
        return bound, Clause(tuple(premises), self.equation(statement))

    def equation(self, proposition: Expr) -> Equation:
        term = self.term(proposition)
        if term.head is self.negation:
            return term.args[0], self.false
        if term.head and (term.head.kind is Kind.EQUALITY or term.head is self._equivalence):
            return term.args[0], term.args[1]
        return term, self.true

    def equality(self, a: PlainTerm, b: PlainTerm) -> PlainTerm:
        if a.type == BOOL:
            if b.is_value:
                return a if b is self.true else self.negation(a)
            return self._equivalence(a, b)
        key = ("=", a.type)
        if key not in self.symbols:
            run = partial(self.logic.equal, cache(lambda: self.meaning(a.type)))
            domain = (a.type, a.type)
            self.symbols[key] = FunctionSymbol(
                "Eq", Kind.EQUALITY, domain, BOOL, run, True, notation="="
            )
        return self.symbols[key](a, b)

    def joining(self, type_: Expr) -> FunctionSymbol | None:
        """The sum of Lean's own numbers or lists."""
        name = {"Nat": "Nat.add", "List": "List.append"}.get(head_name(type_))
        if name is None or name not in self.kernel.env:
            return None
        return self.term(self._saturated(call(name, *unapply(type_)[1]))[1]).head

    def number(self, value: int) -> PlainTerm:
        zero, successor = self.constructors(NAT)
        return successor(self.number(value - 1)) if value else zero()

    def term(self, e: Expr) -> PlainTerm:
        e = self._plain(e)
        if (logical := self._logical(e)) is not None:
            return logical
        head, args = unapply(e)
        if isinstance(head, FVar) and not args:
            return self.variable(head)
        if isinstance(e, Pi):
            return self._lifted(e, Kind.ANONYMOUS, None)
        if isinstance(self.kernel.whnf(self.kernel.infer(e)), Pi):
            return self._lifted(e, Kind.CLOSURE, self._saturated(e))
        if self._is_cases(e):
            return self._lifted(e, Kind.ANONYMOUS, ([], e))
        if isinstance(head, FVar):
            return self._application(head, args)
        if isinstance(head, Lit) or head_name(e) == "OfNat.ofNat":
            return self._literal(e)
        if not isinstance(head, Const):
            raise Unreadable("an unexpected term")
        return self._call(head, args)

    def _plain(self, e: Expr) -> Expr:
        """Without the notation and the redexes at its head."""
        while True:
            self.kernel.spend()
            head, args = unapply(e)
            name = head_name(e)
            if isinstance(head, Lam) and args:
                e = beta(head, args)
            elif isinstance(head, Let):
                e = beta(instantiate(head.body, (head.value,)), args)
            elif isinstance(head, FVar) and head.value is not None:
                e = beta(head.value, args)
            elif isinstance(head, Proj):
                inductive, params = self.kernel.inductive(self.kernel.infer(head.of)) or (None, ())
                assert inductive is not None
                e = call(
                    projections(self.kernel.env, inductive)[head.index], *params, head.of, *args
                )
            elif name in _TRANSPARENT and isinstance(head, Const):
                e = beta(self._value(head), args)
            elif name and not self._is_arithmetic(e) and (field := self.logic.method(e)):
                e = field
            else:
                return e

    def _value(self, head: Const) -> Expr:
        definition = self.kernel.env[head.name]
        if not isinstance(definition, Definition):
            raise Unreadable(f"`{head.name}` has no body")
        return instantiate_levels(self.logic.body(head.name), definition.level_params, head.levels)

    def _is_arithmetic(self, e: Expr) -> bool:
        name, args = head_name(e), unapply(e)[1]
        is_method = name in _OPERATORS or name == "OfNat.ofNat"
        return is_method and bool(args) and head_name(self.kernel.whnf(args[0])) in ("Nat", "Int")

    def _logical(self, e: Expr) -> PlainTerm | None:
        if isinstance(e, Pi) and not e.body.loose and self.kernel.is_proposition(e.type):
            return self.disjunction(self.negation(self.term(e.type)), self.term(e.body))
        match head_name(e), unapply(e)[1]:
            case "True", []:
                return self.true
            case "False", []:
                return self.false
            case "Decidable.decide", [p, _]:
                return self.term(p)
            case (("Not" | "Bool.not"), [p]):
                return self.negation(self.term(p))
            case (("And" | "Bool.and"), [p, q]):
                return self.conjunction(self.term(p), self.term(q))
            case (("Or" | "Bool.or"), [p, q]):
                return self.disjunction(self.term(p), self.term(q))
            case ("Iff" | "Nat.beq", [a, b]) | ("Eq", [_, a, b]):
                return self.equality(self.term(a), self.term(b))
            case "Exists", _:
                return self._lifted(e, Kind.ANONYMOUS, None)
        return None

    def _literal(self, e: Expr) -> PlainTerm:
        digits = e if isinstance(e, Lit) else unapply(e)[1][1]
        value, type_ = literals.number(digits), self.type(self.kernel.infer(e))
        if type_ == NAT and value is not None and value <= MAX_UNARY:
            return self.number(value)
        term = self._lifted(e, Kind.ARITHMETIC, None)
        if term.head and value is not None and isinstance(type_, Const):
            term.head.notation = str(value) if type_ == NAT else f"({value} : {type_.name})"
        return term

    def _symbol(self, name: str, kind: Kind, parameters: Sequence[FVar], e: Expr) -> FunctionSymbol:
        if len(self.symbols) > MAX_SYMBOLS:
            raise Unreadable("too many functions")
        is_proposition = self.kernel.is_proposition(e)
        compile_ = self.logic.meaning if is_proposition else self.logic.function
        compiled = cache(lambda: compile_([*self._fixed, *parameters], e))

        def run(*args: Value) -> Value:
            return compiled()(*self._model, *args)

        own = tuple(map(self.variable, parameters))
        domain, type_ = tuple(v.type for v in own), self.type(self.kernel.infer(e))
        standard = not name or not self.kernel.env.is_users(name)
        return FunctionSymbol(
            name, kind, domain, type_, run, is_proposition, standard, parameters=own
        )

    def _lifted(self, e: Expr, kind: Kind, body: tuple[list[FVar], Expr] | None) -> PlainTerm:
        """As a function of its own of the variables in it."""
        free = (v for v in free_variables(e) if not self.is_static(v))
        captured = [v for v in free if not self.kernel.is_proof(v)]
        key = (kind, lambdas(captured, e))
        if key not in self.symbols:
            symbol = self.symbols[key] = self._symbol("", kind, captured, e)
            if body is not None:
                symbol.parameters += tuple(map(self.variable, body[0]))
                self._define(symbol, lambda: body[1])
        return self.symbols[key](*map(self.variable, captured))

    def _application(self, function: FVar, args: Sequence[Expr]) -> PlainTerm:
        key = ("@", self.variable(function).type)
        if key not in self.symbols:
            parameters, e = self._saturated(own := FVar("f", function.type))
            self.symbols[key] = self._symbol("", Kind.APPLICATION, [own, *parameters], e)
        return self.symbols[key](self.variable(function), *map(self.term, args))

    def _call(self, head: Const, args: Sequence[Expr]) -> PlainTerm:
        are_static = [self.is_static(arg) for arg in args]
        operands = [self.term(a) for a, static in zip(args, are_static, strict=True) if not static]
        statics = [a for a, static in zip(args, are_static, strict=True) if static]
        name, kind = _NUMERIC.get(head.name, head.name), Kind.FUNCTION
        if name in _OPERATORS and (name != head.name or self._is_arithmetic(apply(head, *args))):
            kind, statics = Kind.ARITHMETIC, [operand.type for operand in operands]
        elif isinstance(self.kernel.env[name], Constructor):
            kind = Kind.CONSTRUCTOR
        if not set(free_variables(*statics)) <= set(self._fixed):
            raise Unreadable("an instance that depends on a value")
        key = (name, *(self.type(a) if self._is_sort(a) else a for a in statics))
        if key not in self.symbols:
            generic: Expr = head
            parameters: list[FVar] = []
            is_writable = True
            for arg, static in zip(args, are_static, strict=True):
                binder = self.kernel.as_pi(self.kernel.infer(generic))
                is_writable &= static != (binder.info == BinderInfo.EXPLICIT)
                parameters += [] if static else [FVar(binder.name, binder.type)]
                generic = apply(generic, arg if static else parameters[-1])
            symbol = self.symbols[key] = self._symbol(name, kind, parameters, generic)
            symbol.notation = (_OPERATORS if kind is Kind.ARITHMETIC else _INFIX).get(name, "")
            self._generic[symbol] = generic
            symbol.is_writable = is_writable or bool(symbol.notation)
            if name == "List.Mem":
                self._define_membership(symbol)
            elif kind is Kind.FUNCTION and isinstance(self.kernel.env[name], Definition):
                if not self.logic.signature(name).method:
                    self._define(symbol, lambda: beta(self._value(head), unapply(generic)[1]))
        return self.symbols[key](*operands)

    def _define(self, symbol: FunctionSymbol, body: Callable[[], Expr]) -> None:
        """What cannot be read stays a function that we can only run."""
        self._nesting += 1
        try:
            if self._nesting < MAX_NESTING:
                symbol.body = self._field(symbol) or self._by_lemmas(symbol) or self._tree(body())
        except Unreadable:
            symbol.body = None
        finally:
            self._nesting -= 1

    def _field(self, symbol: FunctionSymbol) -> Tree | None:
        """The body of a structure's projection."""
        structure = symbol.domain[0] if len(symbol.domain) == 1 else BOOL
        if names.parent(symbol.name) != head_name(structure):
            return None
        inductive = (self.kernel.inductive(structure) or (None,))[0]
        if inductive is None or len(inductive.constructors) != 1:
            return None
        if symbol.name not in (functions := projections(self.kernel.env, inductive)):
            return None
        if not (constructors := self.constructors(structure)):
            raise Unreadable("a structure with proofs")
        fields = tuple(variable("x", type_) for type_ in constructors[0].domain)
        branch = MatchArm(fields, fields[functions.index(symbol.name)])
        return Match(symbol.parameters[0], {constructors[0]: branch})

    def _by_lemmas(self, symbol: FunctionSymbol) -> Tree | None:
        """The library reasons about `List.reverse` by `reverse_cons`, whatever its definition."""
        env, name = self.kernel.env, symbol.name
        lists = [at for at, type_ in enumerate(symbol.domain) if head_name(type_) == "List"]
        if not symbol.is_standard or len(lists) != 1 or self.kernel.is_structural(name):
            return None
        if (generic := self._generic.get(symbol)) is None:
            return None  # It is a lambda.
        subject, branches = symbol.parameters[lists[0]], {}
        local = next(v for v in free_variables(generic) if self._variables.get(v) is subject)
        for constructor in self.constructors(subject.type):
            if (lemma := env.get(f"{name}_{names.last(constructor.name)}")) is None:
                return None
            fields, value = self._saturated(call(constructor.name, *unapply(subject.type)[1]))
            unknowns, statement = self.kernel.telescope(lemma.type)
            unifier, sides = Unifier(self.kernel, unknowns), unapply(statement)[1]
            wanted = substitute(generic, {local: value})
            if head_name(statement) != "Eq" or not unifier.unify(sides[1], wanted):
                return None
            body = self._tree(unifier.resolve(sides[2]))
            branches[constructor] = MatchArm(tuple(map(self.variable, fields)), body)
        return Match(subject, branches)

    def _define_membership(self, symbol: FunctionSymbol) -> None:
        element, whole = symbol.parameters
        nil, cons = self.constructors(whole.type)
        head, tail = variable("x", element.type), variable("xs", whole.type)
        later = self.disjunction(self.equality(element, head), symbol(element, tail))
        symbol.body = Match(
            whole, {nil: MatchArm((), self.false), cons: MatchArm((head, tail), later)}
        )

    def _is_cases(self, e: Expr) -> bool:
        name = head_name(e)
        is_recursor = isinstance(self.kernel.env.get(name), Recursor)
        return name in _CONDITIONALS or is_matcher(name) or is_recursor

    def _tree(self, e: Expr) -> Tree:
        e = self._plain(e)
        head, args = unapply(e)
        if not isinstance(head, Const) or not self._is_cases(e):
            return self.term(e)
        if head.name in _CONDITIONALS:
            yes, no = args[2:4] if head.name == "cond" else args[3:5]
            rest = args[4 if head.name == "cond" else 5 :]
            if head.name == "dite":
                yes = beta(yes, (FVar("h", args[1]),))
                no = beta(no, (FVar("h", call("Not", args[1])),))
            branches = (self._tree(beta(branch, rest)) for branch in (yes, no))
            return self._choice(self.term(args[1]), *branches)
        recursor = self.kernel.env[head.name]
        if not isinstance(recursor, Recursor):
            return self._tree(beta(self._value(head), args))
        return self._cases(recursor, head, args)

    def _cases(self, recursor: Recursor, head: Const, args: Sequence[Expr]) -> Tree:
        if len(args) <= recursor.major:
            raise Unreadable("a recursor as a function")
        major, rest = args[recursor.major], args[recursor.major + 1 :]
        if recursor.is_k:
            return self._tree(beta(args[recursor.first_index - 1], rest))
        is_decision = head.name == "Decidable.rec"
        if is_decision and len(recursor.rules) == 1:
            # Since Lean 4.35 it is a structure: a truth value, and a proof about that.
            minor, claim = args[recursor.first_index - 1], args[0]
            yes, no = (
                self._tree(beta(minor, (Const(truth), FVar("h", proved), *rest)))
                for truth, proved in (("Bool.true", claim), ("Bool.false", call("Not", claim)))
            )
            return self._choice(self.term(claim), yes, no)
        subject = self.term(args[0] if is_decision else major)
        constructors, branches = self.constructors(subject.type), {}
        if len(constructors) != len(recursor.rules):
            raise Unreadable("cases on a type that we do not take apart")
        for constructor, rule in zip(constructors, recursor.rules.values(), strict=True):
            rule = instantiate_levels(rule, recursor.level_params, head.levels)
            body, fields = beta(rule, args[: recursor.first_index]), []
            for _ in range(1 if is_decision else len(constructor.domain)):
                assert isinstance(body, Lam)
                field, body = open_binder(body)
                fields += [] if is_decision else [self.variable(field)]
            branches[constructor] = MatchArm(tuple(fields), self._tree(beta(body, rest)))
        return Match(subject, branches)
