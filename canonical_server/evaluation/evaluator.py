"""An environment's definitions as Python functions, each compiled when it is first called."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, repeat
from typing import TypeVar, cast

from canonical_server.evaluation.compiling import Compiler, Signature, guarded
from canonical_server.evaluation.primitives import RUNTIME, Primitives
from canonical_server.evaluation.values import (
    Arrow,
    Data,
    KnownType,
    Meaning,
    Value,
    are_apart,
    stuck,
)
from canonical_server.kernel import levels
from canonical_server.kernel.declarations import (
    Constructor,
    Definition,
    Environment,
    Inductive,
    Theorem,
)
from canonical_server.kernel.expr import Expr, FVar, Pi, Sort, apply, head_name, unapply
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.structures import as_projection
from canonical_server.kernel.substitution import lambdas, open_binder, open_lambdas

STEPS = 20_000
"""Calls of recursive definitions in one test: a few milliseconds."""
COMPILING_SECONDS = 0.5
MAX_REMEMBERED = 4096

Function = Callable[..., Value]
T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Variant:
    """A constructor, at run time."""

    constructor: Constructor
    build: Function
    test: Callable[[Value], bool]
    fields: Callable[[Value], tuple[Value, ...]]


class Evaluator:
    """Terms and types. `Logic` adds what propositions need."""

    def __init__(self, env: Environment) -> None:
        self.kernel = Kernel(env, seconds=COMPILING_SECONDS)
        self.primitives = Primitives(env)
        self.namespace: dict[str, Value] = {**RUNTIME, "Arrow": Arrow, "data": self.data}
        self.namespace["decide_equal"] = lambda a, b: a == b or not (are_apart(a, b) or stuck())
        self._signatures: dict[str, Signature] = {}
        self._shared: dict[object, str] = {}
        self._definitions: dict[str, tuple[str, int]] = {}
        self._closed: dict[Expr, str] = {}
        self._types: dict[tuple[Value, ...], Data] = {}
        self._variants: dict[str, Variant] = {}
        self._constructor_types: dict[str, Meaning] = {}
        self._type_parameters: dict[str, list[bool]] = {}
        self._remembered: dict[str, object] = {}
        self.refuel()

    def refuel(self, steps: int = STEPS) -> None:
        self.namespace["tick"] = chain(repeat(None, steps), map(stuck, repeat(None))).__next__

    def remembered(self, key: str, make: Callable[[], T]) -> T:
        """What others work out once for this environment."""
        if key not in self._remembered:
            self._remembered[key] = make()
        return cast(T, self._remembered[key])

    def function(self, variables: Sequence[FVar], e: Expr) -> Function:
        """From the values of all of these variables to that of `e`."""
        return self._compile(variables, e, Compiler.value)

    def meaning(self, variables: Sequence[FVar], e: Expr) -> Callable[..., Meaning]:
        """The same for a type or a proposition."""
        return self._compile(variables, e, Compiler.meaning)

    def _compile(
        self,
        variables: Sequence[FVar],
        e: Expr,
        translate: Callable[[Compiler, Expr], str],
        prologue: str = "",
    ) -> Function:
        self.kernel.renew()
        compiler = Compiler(self, e)
        parameters = ", ".join(map(compiler.bind, variables))
        return self._load(
            f"lambda {parameters}: {prologue}{guarded(lambda: translate(compiler, e))}"
        )

    def _load(self, source: str) -> Function:
        try:
            function: Function = eval(source, self.namespace)
        except (SyntaxError, MemoryError, RecursionError):
            return stuck  # Python's parser limits the depth of brackets.
        return function

    def _declare(self, value: object) -> str:
        name = f"g{len(self.namespace)}"
        self.namespace[name] = value
        return name

    def _lazily(self, make: Callable[[], Function]) -> str:
        def first_call(*args: Value) -> Value:
            function = self.namespace[name] = make()
            return function(*args)

        name = self._declare(first_call)
        return name

    def share(self, value: object) -> str:
        if value not in self._shared:
            self._shared[value] = self._declare(value)
        return self._shared[value]

    def closed(self, e: Expr) -> str:
        if e not in self._closed:
            self._closed[e] = self._lazily(lambda: cache(self.function((), e)))
        return self._closed[e]

    def definition(self, name: str) -> tuple[str, int]:
        if name not in self._definitions:
            variables, body = open_lambdas(self.body(name))
            function = self._lazily(
                lambda: self._compile(variables, body, Compiler.value, "tick() or ")
            )
            self._definitions[name] = function, len(variables)
        return self._definitions[name]

    def body(self, name: str) -> Expr:
        """Of a definition, in which it calls itself by name."""
        env = self.kernel.env
        if isinstance(readable := env.get(f"{name}._sunfold"), Definition):
            return readable.value
        if (equation := env.get(f"{name}.eq_def")) is not None:
            variables, statement = [], equation.type
            while isinstance(statement, Pi):
                variable, statement = open_binder(statement)
                variables.append(variable)
            sides = unapply(statement)[1]
            if head_name(statement) == "Eq" and list(unapply(sides[1])[1]) == variables:
                return lambdas(variables, sides[2])
        definition = env[name]
        assert isinstance(definition, Definition)
        return definition.value

    def signature(self, name: str) -> Signature:
        if name not in self._signatures:
            self._signatures[name] = self._signature(name)
        return self._signatures[name]

    def _signature(self, name: str) -> Signature:
        kernel, declaration = self.kernel, self.kernel.env.get(name)
        if declaration is None or isinstance(declaration, Theorem):
            return Signature(0, is_proof=declaration is not None)
        variables, result = kernel.telescope(declaration.type)
        result, method = kernel.whnf(result), None
        projection = as_projection(kernel.env, name)
        if projection and projection.structure.is_class and not name.startswith("Decidable."):
            method = projection.structure.params, projection.index
        if isinstance(result, Sort):
            is_prop = levels.is_prop(result.level) is True
            return Signature(len(variables), False, True, is_prop, method=method)
        decided = unapply(result)[1][0] if head_name(result) == "Decidable" else result
        decides = self.primitives.is_standard and decided is not result
        decides &= head_name(decided) == "Eq" and list(unapply(decided)[1][1:]) == variables[-2:]
        is_proof = kernel.is_proposition(result)
        return Signature(len(variables), is_proof, decides_equality=decides, method=method)

    def method(self, e: Expr) -> Expr | None:
        """What a class's field is in an instance that is known."""
        method, args = self.signature(head_name(e)).method, unapply(e)[1]
        if method is None or method[0] >= len(args):
            return None
        field = self.kernel.field(self.kernel.whnf(args[method[0]]), method[1])
        return field and apply(field, *args[method[0] + 1 :])

    def data(self, inductive: Inductive, args: tuple[Value, ...]) -> Data:
        """The same object for the same type, so that what is known about it is kept."""
        if args:
            if inductive.name not in self._type_parameters:
                variables = self.kernel.telescope(inductive.type)[0]
                sorts = [isinstance(self.kernel.whnf(v.type), Sort) for v in variables]
                self._type_parameters[inductive.name] = sorts
            pairs = zip(args, self._type_parameters[inductive.name], strict=True)
            args = tuple([KnownType(arg()) if is_type else arg for arg, is_type in pairs])
        key = (inductive.name, *args)
        if key not in self._types:
            if len(self._types) > MAX_REMEMBERED:
                self._types.clear()
            self._types[key] = Data(inductive, args)
        return self._types[key]

    def variant(self, name: str) -> Variant:
        if name not in self._variants:
            constructor = self.kernel.env[name]
            assert isinstance(constructor, Constructor)
            layout = self.primitives.layout(constructor)
            fields = [f"v{i}" for i in range(constructor.fields)]
            parts = "".join(f"{field.format('v')}, " for field in layout.fields)
            self._variants[name] = Variant(
                constructor,
                self._load(f"lambda {', '.join(fields)}: {layout.build.format(*fields)}"),
                self._load(f"lambda v: {layout.test.format('v')}"),
                self._load(f"lambda v: ({parts})"),
            )
        return self._variants[name]

    def variants(self, type_: Data) -> list[tuple[Variant, Meaning]]:
        """Each constructor, with its type after the parameters."""
        if "variants" not in type_.known:
            found = []
            for name in type_.inductive.constructors:
                if name not in self._constructor_types:
                    self._constructor_types[name] = self.meaning((), self.kernel.env[name].type)()
                rest = self._constructor_types[name]
                for parameter in type_.args[: type_.inductive.params]:
                    rest = rest.codomain(parameter) if isinstance(rest, Arrow) else stuck()
                found.append((self.variant(name), rest))
            type_.known["variants"] = found
        variants: list[tuple[Variant, Meaning]] = type_.known["variants"]
        return variants

    def split(self, type_: Data, value: Value) -> tuple[Variant, list[tuple[Meaning, Value]]]:
        """The constructor of a value, and its fields with their types."""
        variant, rest = next(pair for pair in self.variants(type_) if pair[0].test(value))
        fields = []
        for field in variant.fields(value):
            assert isinstance(rest, Arrow)
            fields.append((rest.domain, field))
            rest = rest.codomain(field)
        return variant, fields
