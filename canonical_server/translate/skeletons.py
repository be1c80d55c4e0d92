"""Statements for the engine with no types, instances or reduction: what is left of them is Horn
clauses over first-order terms, with premises that may themselves be rules.

A skeleton does not depend on the goal, so a lemma is translated once. It says less than its
statement does, so Lean may refuse a term that the engine finds.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from canonical_server.engine.syntax import WILDCARD, Spine, Term, Type
from canonical_server.kernel.declarations import Definition
from canonical_server.kernel.expr import (
    Binder,
    BinderInfo,
    BVar,
    Const,
    Expr,
    FVar,
    Lam,
    Lit,
    Pi,
    Proj,
    Sort,
    call,
    head_name,
    unapply,
    usual_relation,
)
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.substitution import (
    arrow,
    beta,
    occurs,
    open_binder,
    open_lambdas,
    pis,
)

VALUE = "Value"
"""The one type of all that is no proof."""
VALUE_TYPE = Type(Term(Spine(VALUE)))
HOLDS, APPLIED = "holds", "applied"
"""For a proposition, and for a term, that has a variable at its head."""
_FALSE, _NAT = Const("False"), Const("Nat")

Argument = int | None | tuple["Argument", ...]
"""The place of a parameter, `_`, or an anonymous constructor of such."""


@dataclass(frozen=True, slots=True)
class Parameter:
    name: str
    info: BinderInfo
    rule: Skeleton | None = None
    """Of a proof."""

    @property
    def type(self) -> Type:
        return self.rule.type if self.rule else VALUE_TYPE


@dataclass(frozen=True, slots=True)
class Skeleton:
    parameters: tuple[Parameter, ...] = ()
    conclusion: Spine = field(default_factory=lambda: Spine(VALUE))
    spelling: tuple[Argument | str, ...] = ()
    """What follows its proof in a term: arguments, and the names of fields."""
    has_laws: bool = False
    """It counts on an instance of a class of propositions."""

    @property
    def type(self) -> Type:
        names = tuple(parameter.name for parameter in self.parameters)
        return Type(Term(self.conclusion, names), tuple(p.type for p in self.parameters))

    def predicates(self) -> Iterator[str]:
        yield self.conclusion.head
        for parameter in self.parameters:
            if parameter.rule is not None:
                yield from parameter.rule.predicates()


def constant_of(symbol: str) -> str:
    return symbol.rpartition("/")[0]


class Eraser:
    """It remembers the symbols of all that it has translated."""

    def __init__(self, kernel: Kernel) -> None:
        self._kernel = kernel
        self._names: dict[FVar, str] = {}
        self._kept: dict[str, list[bool]] = {}
        self._numbers = count()

    def declare(self, variable: FVar) -> str:
        if variable not in self._names:
            self._names[variable] = f"x{next(self._numbers)}"
        return self._names[variable]

    def uses(self, statement: Expr, so_far: Skeleton | None = None) -> Iterator[Skeleton]:
        """The ways to use a proof of it: an equivalence in each direction, and each conjunct."""
        found, end = self._opened(statement, so_far or Skeleton(), expands=True)
        name, args = head_name(end), unapply(end)[1]
        if name == "Iff":
            parts = {"mp": arrow(args[0], args[1]), "mpr": arrow(args[1], args[0])}
        elif name == "And":
            parts = {"1": args[0], "2": args[1]}
        else:
            if name != "Exists":
                yield replace(found, conclusion=self._atom(end))
            return
        for part, claim in parts.items():
            yield from self.uses(claim, replace(found, spelling=(*found.spelling, part)))

    def unfoldings(self, predicate: str) -> Iterator[Skeleton]:
        """From a definition to its body, and back. Neither needs a proof of its own."""
        found = self._kernel.env.get(predicate)
        if not isinstance(found, Definition) or found.is_irreducible:
            return
        bound, body = open_lambdas(found.value)
        is_stuck = not isinstance(body, Pi) and not isinstance(unapply(body)[0], Const)
        if is_stuck or not self._kernel.is_proposition(body):
            return
        given = [self._value(v, BinderInfo.IMPLICIT) for v in bound if not self._is_erased(v)]
        start, folded = Skeleton(tuple(given)), call(predicate, *bound)
        yield from self.uses(arrow(folded, body), start)
        yield from self.uses(arrow(body, folded), start)

    def wanted(self, statement: Expr) -> Skeleton:
        """A rule whose only argument proves the statement. It has no conclusion."""
        return self._with_premise(Skeleton(), statement, BinderInfo.EXPLICIT, expands=True)

    def _opened(self, statement: Expr, found: Skeleton, expands: bool) -> tuple[Skeleton, Expr]:
        """With its binders, and what is below them. Unless it `expands`, it has one parameter for
        each binder, as a function needs."""
        while isinstance(statement := _plain(statement), Pi):
            variable, statement = open_binder(statement)
            is_proof, info = self._kernel.is_proposition(variable.type), variable.info
            if is_proof and not info and not (expands and occurs(variable, statement)):
                found = self._with_premise(found, variable.type, info, expands)
            elif expands and (is_proof or info == BinderInfo.INSTANCE):
                has_laws = found.has_laws or (is_proof and bool(info))
                spelling = found.spelling if info else (*found.spelling, None)
                found = replace(found, has_laws=has_laws, spelling=spelling)
            else:
                found = _with(found, self._value(variable, info))
        return found, statement

    def _value(self, variable: FVar, info: BinderInfo) -> Parameter:
        return Parameter(self.declare(variable), info)

    def _with_premise(
        self, found: Skeleton, premise: Expr, info: BinderInfo, expands: bool
    ) -> Skeleton:
        name, args = head_name(premise), unapply(premise)[1]
        if expands and name in ("And", "Iff", "Exists"):
            inner = replace(found, spelling=())
            parts = [arrow(args[0], args[1]), arrow(args[1], args[0])] if name == "Iff" else args
            if name == "Exists":
                witness = FVar("w", args[0])
                inner, parts = _with(inner, self._value(witness, info)), [beta(args[1], [witness])]
            for part in parts:
                inner = self._with_premise(inner, part, info, expands)
            built = tuple(part for part in inner.spelling if not isinstance(part, str))
            return replace(inner, spelling=(*found.spelling, built))
        rule, end = self._opened(premise, Skeleton(), expands=False)
        rule = replace(rule, conclusion=self._atom(end))
        return _with(found, Parameter(f"h{next(self._numbers)}", info, rule))

    def _atom(self, statement: Expr) -> Spine:
        spine = self._term(statement).spine
        if not head_name(statement):
            return Spine(f"{HOLDS}/1", (Term(spine),))
        return spine

    def _is_erased(self, variable: FVar) -> bool:
        return variable.info == BinderInfo.INSTANCE or self._kernel.is_proposition(variable.type)

    def _is_kept(self, constant: str) -> Sequence[bool]:
        """Each of its arguments."""
        if constant not in self._kept:
            found, kept = self._kernel.env.get(constant), []
            type_ = found.type if found else None
            while isinstance(type_, Pi):
                variable, type_ = open_binder(type_)
                kept.append(not self._is_erased(variable))
            self._kept[constant] = kept
        return self._kept[constant]

    def _term(self, e: Expr) -> Term:
        head, args = unapply(e := _usual(e))
        match head:
            case Const():
                kept = self._is_kept(head.name)
                own = [arg for arg, is_kept in zip(args, kept, strict=False) if is_kept]
                term, args = self._symbol(head.name, own), args[len(kept) :]
            case FVar():
                term = Term(Spine(self._names.get(head, WILDCARD)))
            case Lam() if args:
                return self._term(beta(head, args))
            case Binder():
                parts = [head.body] if isinstance(head, Lam) else [head.type, head.body]
                term = self._symbol(type(head).__name__, parts)
            case Proj():
                term = self._symbol(f"{head.structure}.{head.index}", [head.of])
            case BVar():
                term = self._symbol(f"#{head.index}", [])
            case Lit():
                term = self._symbol(repr(head.value), [])
            case _:
                term = self._symbol("Sort", []) if isinstance(head, Sort) else Term(Spine(WILDCARD))
        for arg in args:
            term = Term(Spine(f"{APPLIED}/2", (term, self._term(arg))))
        return term

    def _symbol(self, name: str, args: Sequence[Expr]) -> Term:
        return Term(Spine(f"{name}/{len(args)}", tuple(map(self._term, args))))


def _with(found: Skeleton, parameter: Parameter) -> Skeleton:
    place = () if parameter.info else (len(found.parameters),)
    parameters = (*found.parameters, parameter)
    return replace(found, parameters=parameters, spelling=(*found.spelling, *place))


def _plain(statement: Expr) -> Expr:
    """A negation as an implication."""
    statement = _usual(statement)
    if head_name(statement) == "Not" and (args := unapply(statement)[1]):
        return pis([FVar("h", args[0])], _FALSE)
    return statement


def _usual(e: Expr) -> Expr:
    """One spelling for what has several. What will be erased is left as `False`."""
    name, args = head_name(e), unapply(e)[1]
    if name == "Nat.succ" and args:
        one = call("OfNat.ofNat", _NAT, Lit(1), _FALSE)
        return call("HAdd.hAdd", _NAT, _NAT, _NAT, _FALSE, args[0], one)
    if name in ("autoParam", "optParam") and len(args) == 2:
        return _usual(args[0])
    return usual_relation(e)
