"""A counterexample as a proof, for Lean to check, that the statement is false.

We take the connectives apart and give witnesses and derivations. Lean computes at the leaves.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count

from canonical_server.evaluation.definitions import definitions_below
from canonical_server.evaluation.logic import logic_of
from canonical_server.evaluation.spelling import Speller
from canonical_server.evaluation.testing import Counterexample
from canonical_server.evaluation.values import (
    FAILURES,
    PROOF,
    Data,
    Meaning,
    Truth,
    Universe,
    Value,
    are_apart,
)
from canonical_server.kernel.declarations import Inductive
from canonical_server.kernel.expr import (
    PROP,
    BVar,
    Const,
    Expr,
    FVar,
    Lit,
    Pi,
    call,
    head_name,
    unapply,
)
from canonical_server.kernel.goal import Goal
from canonical_server.kernel.naming import Namer
from canonical_server.kernel.precedence import ATOM
from canonical_server.kernel.substitution import abstract, beta, instantiate, substitute

MAX_NODES = 200
_INSTANCE = "(by first | infer_instance | ((repeat intro _); exact Classical.propDecidable _))"
_CONNECTIVES = ("And", "Or", "Iff", "Exists", "Eq", "HEq", "True", "False", "Int.NonNeg")


class Certifier:
    def __init__(self, goal: Goal, found: Counterexample) -> None:
        self._found, self._has_tactics = found, goal.has_tactics
        self._logic = logic_of(goal.env)
        self._kernel = self._logic.kernel
        self._namer = Namer(self._kernel, goal, PROP, shorten=False)
        self._values: dict[FVar, Value] = {}
        self._serials = count()
        self._speller = Speller(self._logic, "(by decide)" if goal.has_tactics else "⟨⟩")

    def refutation(self) -> str:
        """A term of type `¬ ∀ variables, conclusion`, on one line."""
        found, copies, args = self._found, dict[FVar, Expr](), []
        self._logic.presumes = not found.is_certain
        self._kernel.renew()
        for variable, value in zip(found.variables, found.values, strict=True):
            type_ = substitute(variable.type, copies)
            if variable.value is not None:
                copies[variable] = substitute(variable.value, copies)
                continue
            text, copies[variable] = self._argument(type_, value, variable in found.inferred)
            args.append(text)
        conclusion = substitute(found.conclusion, copies)
        return f"fun claim => {self._refute(f'@claim {chr(32).join(args)}', conclusion)}"

    def _argument(self, type_: Expr, value: Value, is_inferred: bool = False) -> tuple[str, FVar]:
        if self._kernel.is_proposition(type_) and not is_inferred:
            return f"({self._prove(type_)})", self._known(type_, PROOF, None)
        if is_inferred:
            instance = _INSTANCE if self._has_tactics else "_"
            return instance, self._known(type_, value, None)
        meaning = self._meaning(type_)
        text = self._speller.show(meaning, value, ATOM)
        return text, self._known(type_, value, self._reified(meaning, value))

    def _known(self, type_: Expr, value: Value, term: Expr | None) -> FVar:
        variable = FVar("x", type_, value=term)
        self._values[variable] = value
        return variable

    def _reified(self, type_: Meaning, value: Value) -> Expr | None:
        """Just for reduction to look at, so the parameters of constructors are left wrong."""
        if isinstance(type_, Universe) and type_.is_prop:
            return Const(str(value()))
        if not isinstance(type_, Data) or type_.name == "String":
            return None
        if type_.name == "Nat" and isinstance(value, int):
            return Lit(value)
        variant, fields = self._logic.split(type_, value)
        parts = [self._known(PROP, field, self._reified(own, field)) for own, field in fields]
        return call(variant.constructor.name, *[PROP] * variant.constructor.params, *parts)

    def _meaning(self, e: Expr) -> Meaning:
        self._logic.refuel()
        return self._logic.meaning(list(self._values), e)(*self._values.values())

    def _value(self, e: Expr) -> Value:
        self._logic.refuel()
        return self._logic.function(list(self._values), e)(*self._values.values())

    def _truth(self, e: Expr) -> Truth:
        try:
            meaning = self._meaning(e)
        except FAILURES:
            return None
        return meaning if isinstance(meaning, bool) else None

    def _witnesses(self, type_: Expr, body: Expr, truth: bool) -> Iterator[tuple[str, Expr]]:
        for value in self._logic.domain(self._meaning(type_))[0]:
            probe = self._known(type_, value, None)
            if self._truth(instantiate(body, (probe,))) is truth:
                text, variable = self._argument(type_, value)
                yield text, instantiate(body, (variable,))

    def _prove(self, claim: Expr) -> str:
        number, e = next(self._serials), self._kernel.whnf(claim)
        name, args = head_name(e), unapply(e)[1]
        if number > MAX_NODES:
            return self._leaf(claim)
        if isinstance(e, Pi) and self._kernel.is_proposition(e.type):
            if self._truth(e.type) is False:
                return f"fun h{number} => False.casesOn _ ({self._refute(f'@h{number}', e.type)})"
            body = instantiate(e.body, (self._known(e.type, PROOF, None),))
            return f"fun _ => {self._prove(body)}"
        if name == "Iff":
            p, q = args
            return f"⟨{self._prove(Pi('h', p, q))}, {self._prove(Pi('h', q, p))}⟩"
        if name == "And":
            return f"⟨{self._prove(args[0])}, {self._prove(args[1])}⟩"
        if name == "Or":
            side, part = ("inl", args[0]) if self._truth(args[0]) else ("inr", args[1])
            return f"Or.{side} ({self._prove(part)})"
        if name == "Exists":
            for text, body in self._witnesses(args[0], _body(args[1]), True):
                return f"⟨{text}, {self._prove(body)}⟩"
        return self._derived(e) or self._leaf(claim)

    def _predicate(self, e: Expr) -> Inductive | None:
        found = self._kernel.env.get(head_name(e))
        is_own = head_name(e) not in (*_CONNECTIVES, *self._logic.primitives.relations)
        return found if isinstance(found, Inductive) and is_own else None

    def _derived(self, e: Expr) -> str | None:
        if (predicate := self._predicate(e)) is None:
            return None
        args = unapply(e)[1]
        derivation = self._logic.derive(predicate, tuple(map(self._value, args)))
        if not isinstance(derivation, tuple):
            return None
        constructor = derivation[0].constructor
        rest = self._kernel.specialize(constructor.type, args[: constructor.params])
        words = [f"@{self._namer.constant(constructor.name)}", *"_" * constructor.params]
        for field in derivation[1]:
            binder = self._kernel.as_pi(rest)
            text, variable = self._argument(binder.type, field)
            words.append(text)
            rest = instantiate(binder.body, (variable,))
        return " ".join(words)

    def _refute(self, proof: str, claim: Expr) -> str:
        """A term of type `False`."""
        number, e = next(self._serials), self._kernel.whnf(claim)
        h = f"h{number}"
        return f"have {h} := {proof}; " + (
            (number <= MAX_NODES and self._dissected(h, e)) or self._leaf(claim, h)
        )

    def _dissected(self, h: str, e: Expr) -> str | None:
        name, args = head_name(e), unapply(e)[1]
        if name == "False" or (isinstance(unapply(e)[0], FVar) and not self._has_tactics):
            return h
        if isinstance(e, Pi) and self._kernel.is_proposition(e.type):
            text, variable = self._argument(e.type, PROOF)
            return self._refute(f"@{h} {text}", instantiate(e.body, (variable,)))
        if isinstance(e, Pi):
            for text, body in self._witnesses(e.type, e.body, False):
                return self._refute(f"@{h} {text}", body)
        if name == "And":
            at = 0 if self._truth(args[0]) is False else 1
            return self._refute(f"And.{('left', 'right')[at]} {h}", args[at])
        if name == "Iff":
            at = 0 if self._truth(args[0]) else 1
            proof = f"Iff.{('mp', 'mpr')[at]} {h} ({self._prove(args[at])})"
            return self._refute(proof, args[1 - at])
        if name == "Eq" and not self._has_tactics and (test := self._discriminator(args)):
            return f"Eq.casesOn (motive := fun x _ => {test}) {h} True.intro"
        if name == "Or":
            left, right = (self._refute(f"@{h}", part) for part in args)
            return (
                f"Or.casesOn (motive := fun _ => False) {h} (fun {h} => {left}) fun {h} => {right}"
            )
        return None

    def _discriminator(self, equation: Sequence[Expr]) -> str | None:
        """A proposition about `x` that reduces to `True` at one side, to `False` at the other."""

        def test(type_: Meaning, a: Value, b: Value) -> str:
            assert isinstance(type_, Data)
            own, fields = self._logic.split(type_, a)
            cases = []
            for variant, _ in self._logic.variants(type_):
                binders, body = ["_"] * variant.constructor.fields, str(variant is own)
                if variant is own and own.test(b):
                    others = own.fields(b)
                    at = next(i for i, (_, x) in enumerate(fields) if are_apart(x, others[i]))
                    binders[at], body = "x", test(*fields[at], others[at])
                cases.append(f"(@fun {' '.join(binders)} => {body})" if binders else body)
            motive = f"(motive := fun {'_ ' * (type_.inductive.indices + 1)}=> Prop)"
            return f"({self._namer.constant(f'{type_.name}.casesOn')} {motive} x {' '.join(cases)})"

        a, b = map(self._value, equation[1:])
        return test(self._meaning(equation[0]), a, b) if are_apart(a, b) else None

    def _leaf(self, claim: Expr, h: str = "") -> str:
        """A proof of the claim; or given `h`, its proof, one of `False`."""
        if not self._has_tactics:
            return f"nomatch {h}" if h else "⟨⟩"
        functions = ", ".join(map(self._namer.constant, definitions_below(self._logic, claim)))
        tactics = [
            "decide +kernel",
            "decide",
            f"(intro {h}; cases {h} <;> contradiction)" if h else "(intros; first | rfl | trivial)",
            f"(simp [{functions}] <;> first | decide +kernel | (intros; omega))",
            *self._inversion(claim),
            *self._extensionality(claim, h),
            f"grind [{functions}]",
        ]
        return f"by ({f'revert {h}; ' if h else ''}first | {' | '.join(tactics)})"

    def _inversion(self, claim: Expr) -> Sequence[str]:
        e = self._kernel.whnf(claim)
        if (predicate := self._predicate(e)) is None:
            return ()
        pattern = " ".join([f"@{self._namer.constant(predicate.name)}", *"_" * len(unapply(e)[1])])
        step = f"first | omega | contradiction | cases ‹{pattern}› | (simp_all; done) | grind"
        return [f"(intros; (repeat' ({step})); done)"]

    def _extensionality(self, claim: Expr, h: str) -> Iterator[str]:
        e = self._kernel.whnf(claim)
        if h and head_name(e) == "Eq":
            type_, f, g = unapply(e)[1]
            if isinstance(arrow := self._kernel.whnf(type_), Pi):
                x = FVar("x", arrow.type)
                pointwise = call("Eq", instantiate(arrow.body, (x,)), beta(f, (x,)), beta(g, (x,)))
                for text, body in self._witnesses(arrow.type, abstract(pointwise, (x,)), False):
                    yield f"exact fun {h} => {self._refute(f'congrFun {h} {text}', body)}"
                    return


def _body(predicate: Expr) -> Expr:
    return beta(predicate, (BVar(0),))
