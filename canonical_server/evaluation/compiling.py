"""A Lean term as one Python expression.

No text of the user's gets into that source: names are numbered, and strings are passed as objects.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Protocol

from canonical_server.evaluation.primitives import Primitives
from canonical_server.evaluation.values import Universe
from canonical_server.kernel import levels
from canonical_server.kernel.declarations import (
    Constructor,
    Definition,
    Inductive,
    KernelError,
    Recursor,
)
from canonical_server.kernel.expr import (
    HAS_FVAR,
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
    head_name,
    unapply,
)
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.reduction import is_matcher
from canonical_server.kernel.substitution import (
    beta,
    instantiate,
    instantiate_levels,
    occurs,
    open_binder,
)

STUCK = "stuck()"
_INLINED = frozenset({"dite", "Eq.ndrec", "letFun", "id", "inferInstance", "GE.ge", "GT.gt"})


@dataclass(frozen=True, slots=True)
class Signature:
    arity: int
    is_proof: bool = False
    forms_type: bool = False
    """Given all of its arguments, it is a type or a proposition."""
    forms_proposition: bool = False
    decides_equality: bool = False
    """Of its last two arguments."""
    method: tuple[int, int] | None = None
    """For a field of a class: the position of the instance, and the number of the field."""


class Linker(Protocol):
    """What the source may refer to. The last three methods give Python names."""

    kernel: Kernel
    primitives: Primitives

    def signature(self, name: str) -> Signature: ...
    def method(self, e: Expr) -> Expr | None: ...
    def share(self, value: object) -> str: ...
    def definition(self, name: str) -> tuple[str, int]: ...
    def closed(self, e: Expr) -> str: ...


class Compiler:
    def __init__(self, linker: Linker, root: Expr | None = None) -> None:
        self._linker, self._kernel, self._root = linker, linker.kernel, root
        self._env, self._primitives = linker.kernel.env, linker.primitives
        self._sources: dict[FVar, str] = {}
        self._serials = count()
        self._recursions: dict[Expr, str] = {}
        self._recursed: set[str] = set()

    def bind(self, variable: FVar) -> str:
        name = self._sources[variable] = self._fresh()
        return name

    def _fresh(self) -> str:
        return f"v{next(self._serials)}"

    def value(self, e: Expr) -> str:
        self._kernel.spend()
        head, args = unapply(e)
        if isinstance(e, (Pi, Sort)):
            return f"(lambda: {self.meaning(e)})"
        if isinstance(head, Const):
            signature = self._linker.signature(head.name)
            if signature.is_proof:
                return "PROOF"
            if signature.forms_type and len(args) < signature.arity:
                return self._expanded(e)
            if signature.forms_type:
                return f"(lambda: {self.meaning(e)})"
        return self._computed(e)

    def _computed(self, e: Expr) -> str:
        head, args = unapply(e)
        match head:
            case Const():
                return self._constant(e, head, args)
            case Lit(value):
                return hex(value) if isinstance(value, int) else self._linker.share(value)
            case FVar() if head in self._sources:
                return self._applied(self._sources[head], args)
            case FVar() if head.value is not None:
                return self.value(apply(head.value, *args))
            case Lam() if not args:
                variable, body = open_binder(head)
                return f"(lambda {self.bind(variable)}: {self.value(body)})"
            case Lam():
                return self._redex(head, args)
            case Let(name, type_, value, body):
                return self._redex(Lam(name, type_, body), (value, *args))
            case Proj():
                return self._projection(head, args)
        return STUCK

    def _applied(self, function: str, args: Sequence[Expr]) -> str:
        return function + "".join(f"({self.value(arg)})" for arg in args)

    def _expanded(self, e: Expr) -> str:
        binder = self._kernel.as_pi(self._kernel.infer(e))
        variable = FVar(binder.name, binder.type)
        return f"(lambda {self.bind(variable)}: {self.value(apply(e, variable))})"

    def _redex(self, function: Expr, args: Sequence[Expr], is_lazy: bool = False) -> str:
        """An argument that takes work is evaluated once, beforehand."""
        given: list[Expr] = []
        bindings = []
        while isinstance(function, Lam) and len(given) < len(args):
            arg = args[len(given)]
            if not (is_lazy or function.info == BinderInfo.INSTANCE or self._is_cheap(arg)):
                source = self.value(arg)
                arg = FVar(function.name, instantiate(function.type, given), value=arg)
                bindings.append(f"{self.bind(arg)} := {source}")
            given.append(arg)
            function = function.body
        body = self.value(apply(instantiate(function, given), *args[len(given) :]))
        return f"({', '.join(bindings)}, {body})[-1]" if bindings else body

    def _is_cheap(self, e: Expr) -> bool:
        if isinstance(e, (FVar, Const, Lit, Lam, Pi, Sort)):
            return True
        signature = self._linker.signature(head_name(e)) if head_name(e) else Signature(0)
        return signature.is_proof or signature.forms_type

    def _projection(self, head: Proj, args: Sequence[Expr]) -> str:
        structure = self._env[head.structure]
        assert isinstance(structure, Inductive)
        if self._linker.signature(structure.name).forms_proposition:
            return "PROOF"
        constructor = self._env[structure.constructors[0]]
        assert isinstance(constructor, Constructor)
        field = self._primitives.layout(constructor).fields[head.index]
        return self._applied(field.format(self.value(head.of)), args)

    def _template(self, e: Expr, arity: int, template: str, skipped: int = 0) -> str:
        args = unapply(e)[1]
        if len(args) < arity:
            return self._expanded(e)
        own = enumerate(args[skipped:arity])
        sources = [self.value(arg) if f"{{{at}}}" in template else "" for at, arg in own]
        return self._applied(template.format(*sources), args[arity:])

    def _constant(self, e: Expr, head: Const, args: tuple[Expr, ...]) -> str:
        name, declaration = head.name, self._env.get(head.name)
        signature = self._linker.signature(name)
        if primitive := self._primitives.function(name):
            return self._template(e, *primitive)
        if isinstance(declaration, Constructor):
            build, params = self._primitives.layout(declaration).build, declaration.params
            return self._template(e, params + declaration.fields, build, params)
        if isinstance(declaration, Recursor):
            return self._recursor(e, declaration)
        if signature.decides_equality:
            return self._template(e, signature.arity, "decide_equal({0}, {1})", signature.arity - 2)
        if (method := self._linker.method(e)) is not None:
            return self.value(method)
        if not isinstance(declaration, Definition):
            return STUCK
        if is_matcher(name) or name in _INLINED or signature.method:
            if len(args) < signature.arity:
                return self._expanded(e)
            body = instantiate_levels(declaration.value, declaration.level_params, head.levels)
            return self._redex(body, args, is_lazy=not _is_match(name))
        function, arity = self._linker.definition(name)
        if len(args) < arity:
            return self._expanded(e)
        if not e.flags & HAS_FVAR and e is not self._root:
            return f"{self._linker.closed(e)}()"
        call = f"{function}({', '.join(map(self.value, args[:arity]))})"
        return self._applied(call, args[arity:])

    def _recursor(self, e: Expr, recursor: Recursor) -> str:
        head, args = unapply(e)
        if len(args) <= recursor.major:
            return self._expanded(e)
        prefix = apply(head, *args[: recursor.first_index])
        major, extra = args[recursor.major], args[recursor.major + 1 :]
        if prefix in self._recursions:
            self._recursed.add(name := self._recursions[prefix])
            return self._applied(name, (major, *extra))
        name = self._recursions[prefix] = self._fresh()
        subject, source = self._fresh(), self.value(major)
        is_named = source.isidentifier()
        cases = self._cases(prefix, recursor, source if is_named else subject, extra)
        if name in self._recursed:
            cases = self._cases(prefix, recursor, subject, ())
            cases = self._applied(
                f"({name} := lambda {subject}: tick() or {cases})({source})", extra
            )
        elif not is_named:
            cases = f"({subject} := {source}, {cases})[1]"
        del self._recursions[prefix]
        return cases

    def _cases(self, prefix: Expr, recursor: Recursor, subject: str, extra: Sequence[Expr]) -> str:
        head, args = unapply(prefix)
        assert isinstance(head, Const)
        branches = []
        for name, rule in recursor.rules.items():
            constructor = self._env[name]
            assert isinstance(constructor, Constructor)
            layout = self._primitives.layout(constructor)
            is_proof = self._linker.signature(name).is_proof
            if is_proof and len(recursor.rules) > 1:
                return "PROOF"
            body = beta(instantiate_levels(rule, recursor.level_params, head.levels), args)
            for field in layout.fields:
                assert isinstance(body, Lam)
                variable, body = open_binder(body)
                is_lost = is_proof and not self._kernel.is_proof(variable)
                self._sources[variable] = STUCK if is_lost else field.format(subject)
            branches.append((self.value(apply(body, *extra)), layout.test.format(subject)))
        if not branches:
            return STUCK
        tested = "".join(f"{body} if {test} else " for body, test in branches[:-1])
        return f"({tested}{branches[-1][0]})"

    def meaning(self, e: Expr) -> str:
        """Of a type or a proposition."""
        if isinstance(e, Sort):
            return self._linker.share(Universe(levels.is_prop(e.level) is True))
        if isinstance(e, Pi):
            return self._pi(e)
        name, args = head_name(e), unapply(e)[1]
        if not name:
            return f"{self._computed(e)}()"
        if (source := self._connective(name, args)) is not None:
            return source
        if name in self._primitives.relations:
            return self._template(e, *self._primitives.relations[name])
        if (method := self._linker.method(e)) is not None:
            return self.meaning(self._kernel.whnf_core(method))
        declaration = self._env.get(name)
        if isinstance(declaration, Inductive):
            function = "holds" if self._linker.signature(name).forms_proposition else "data"
            sources = "".join(f"{self.value(arg)}, " for arg in args)
            return f"{function}({self._linker.share(declaration)}, ({sources}))"
        return f"{self._computed(e)}()"

    def _connective(self, name: str, args: Sequence[Expr]) -> str | None:
        match name, args:
            case "Not", [p]:
                return f"negation({self.meaning(p)})"
            case "And", [p, q]:
                return self._shortcut("both", False, self.meaning(p), self.meaning(q))
            case "Or", [p, q]:
                return self._shortcut("either", True, self.meaning(p), self.meaning(q))
            case "Iff", [p, q]:
                return f"same({self.meaning(p)}, {self.meaning(q)})"
            case "Eq", [type_, a, b]:
                return f"equal({self.value(type_)}, {self.value(a)}, {self.value(b)})"
            case "Exists", [type_, predicate]:
                variable = FVar("x", type_)
                return self._quantifier(True, variable, beta(predicate, (variable,)))
            case "Dvd.dvd", [Const("Nat" | "Int"), _, a, b] if self._primitives.is_standard:
                return f"divides({self.value(a)}, {self.value(b)})"
        return None

    def _shortcut(self, function: str, decisive: bool, left: str, right: str) -> str:
        name = self._fresh()
        return f"({decisive} if ({name} := {left}) is {decisive} else {function}({name}, {right}))"

    def _pi(self, e: Pi) -> str:
        variable, body = open_binder(e)
        if self._kernel.is_proposition(body):
            return self._quantifier(False, variable, body)
        domain, name = self.value(e.type), self.bind(variable)
        return f"Arrow({domain}, lambda {name}: {self.meaning(body)}, {e.body.loose > 0})"

    def _quantifier(self, is_existential: bool, variable: FVar, body: Expr) -> str:
        if self._kernel.is_proof(variable):
            self._sources[variable] = "PROOF"
            premise, conclusion = self.meaning(variable.type), self.meaning(body)
            if is_existential:
                return self._shortcut("both", False, premise, conclusion)
            return self._shortcut("either", True, f"negation({premise})", conclusion)
        bound = bound_of(self._kernel, variable, body, is_existential)
        domain = f"domain({self.meaning(variable.type)})"
        if bound is not None and (self._primitives.is_standard or bound[0] == _ONLY):
            domain = f"({bound[0].format(self.value(bound[1]))}, True)"
        test = f"lambda {self.bind(variable)}: {self.meaning(body)}"
        return f"quantify({is_existential}, {domain}, {test})"


_ONLY = "[{0}]"


def bound_of(
    kernel: Kernel, variable: FVar, body: Expr, is_existential: bool
) -> tuple[str, Expr] | None:
    """The values outside of which a quantifier's guard fails: a template, and its argument."""
    guards = []
    if is_existential:
        while head_name(body) == "And":
            guard, body = unapply(body)[1]
            guards.append(guard)
        guards.append(body)
    while not is_existential and isinstance(body, Pi):
        guards.append(body.type)
        body = body.body
    for guard in guards:
        found = None
        match unapply(guard) if guard.loose else unapply(kernel.whnf(guard)):
            case Const("Eq"), [_, a, b] if variable in (a, b):
                found = _ONLY, b if a == variable else a
            case Const("Nat.le"), [a, b] if variable == a or _is_successor(a, variable):
                found = "range({0} + 1)", b
            case Const("List.Mem"), [_, a, b] if a == variable:
                found = "items({0})", b
        if found and not found[1].loose and not occurs(variable, found[1]):
            return found
    return None


def _is_successor(e: Expr, variable: FVar) -> bool:
    return head_name(e) == "Nat.succ" and unapply(e)[1] == (variable,)


def _is_match(name: str) -> bool:
    """Its alternatives are functions; those of a `casesOn` must wait for their turn."""
    return name == "letFun" or (is_matcher(name) and "asesOn" not in name.rpartition(".")[2])


def guarded(produce: Callable[[], str]) -> str:
    """What cannot be compiled is stuck, if it is ever run."""
    try:
        return produce()
    except (KernelError, RecursionError):
        return STUCK
