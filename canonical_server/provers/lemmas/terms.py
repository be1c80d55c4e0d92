"""First-order terms. Equal terms are one object, and a proposition is a Boolean term."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import count

from canonical_server.evaluation.values import Value
from canonical_server.kernel.expr import Const, Expr

BOOL = Const("Bool")
_serials = count()


class Kind(Enum):
    CONSTRUCTOR = auto()
    FUNCTION = auto()
    ARITHMETIC = auto()
    """Lean decides what holds of these, so we only test it."""
    CONNECTIVE = auto()
    EQUALITY = auto()
    APPLICATION = auto()
    """Of its first argument to the others."""
    CLOSURE = auto()
    """A `fun`, of the variables that it captures."""
    ANONYMOUS = auto()
    """A `match` or the like, of the variables in it."""


@dataclass(eq=False)
class FunctionSymbol:
    """A function at particular types and instances."""

    name: str
    kind: Kind
    domain: tuple[Expr, ...]
    type: Expr
    run: Callable[..., Value]
    is_proposition: bool = False
    is_standard: bool = True
    notation: str = ""
    """An infix operator; or without arguments, the whole text."""
    parameters: tuple[PlainTerm, ...] = ()
    body: Tree | None = None
    is_writable: bool = True
    """Just its arguments are explicit."""
    rank: tuple[int, ...] = ()
    serial: int = field(default_factory=_serials.__next__)
    _terms: dict[tuple[PlainTerm, ...], PlainTerm] = field(default_factory=dict)

    def __call__(self, *args: PlainTerm) -> PlainTerm:
        term = self._terms.get(args)
        if term is None:
            term = self._terms[args] = PlainTerm(self, args, self.type)
        return term

    def __repr__(self) -> str:
        return self.name.rpartition(".")[2]


class PlainTerm:
    __slots__ = ("args", "head", "is_value", "name", "serial", "size", "type")

    def __init__(
        self, head: FunctionSymbol | None, args: tuple[PlainTerm, ...], type_: Expr, name: str = ""
    ) -> None:
        self.head, self.args, self.type, self.name = head, args, type_, name
        """A variable has no head."""
        self.size: int = 1 + sum([arg.size for arg in args])
        self.serial = next(_serials)
        self.is_value = head is not None and head.kind is Kind.CONSTRUCTOR
        """It begins with a constructor."""

    def __repr__(self) -> str:
        if self.head is None:
            return self.name
        return f"({self.head} {' '.join(map(repr, self.args))})" if self.args else repr(self.head)


@dataclass(frozen=True, slots=True)
class MatchArm:
    fields: tuple[PlainTerm, ...]
    body: Tree


@dataclass(frozen=True, slots=True)
class Match:
    subject: PlainTerm
    branches: Mapping[FunctionSymbol, MatchArm]


Tree = PlainTerm | Match
Equation = tuple[PlainTerm, PlainTerm]
Binding = dict[PlainTerm, PlainTerm]


@dataclass(frozen=True, slots=True)
class Clause:
    premises: tuple[Equation, ...]
    conclusion: Equation

    @property
    def terms(self) -> list[PlainTerm]:
        return [*self.conclusion, *(side for premise in self.premises for side in premise)]

    @property
    def size(self) -> int:
        return sum(term.size for term in self.terms)

    def map(self, change: Callable[[PlainTerm], PlainTerm]) -> Clause:
        premises = tuple((change(a), change(b)) for a, b in self.premises)
        return Clause(premises, (change(self.conclusion[0]), change(self.conclusion[1])))

    def replace(self, binding: Mapping[PlainTerm, PlainTerm]) -> Clause:
        return self.map(lambda term: replace(term, binding))

    def __repr__(self) -> str:
        return " → ".join(f"{a} = {b}" for a, b in (*self.premises, self.conclusion))


def variable(name: str, type_: Expr) -> PlainTerm:
    return PlainTerm(None, (), type_, name)


def subterms(*roots: PlainTerm) -> list[PlainTerm]:
    """Each once, after its own subterms."""
    found: dict[PlainTerm, None] = {}

    def visit(term: PlainTerm) -> None:
        if term not in found:
            for arg in term.args:
                visit(arg)
            found[term] = None

    for root in roots:
        visit(root)
    return list(found)


def variables(*roots: PlainTerm) -> list[PlainTerm]:
    return [term for term in subterms(*roots) if term.head is None]


def symbols(*roots: PlainTerm) -> list[FunctionSymbol]:
    return list(dict.fromkeys(term.head for term in subterms(*roots) if term.head))


def replace(term: PlainTerm, binding: Mapping[PlainTerm, PlainTerm]) -> PlainTerm:
    if term in binding:
        return binding[term]
    if term.head is None or not term.args:
        return term
    return term.head(*[replace(arg, binding) for arg in term.args])


def match(pattern: PlainTerm, term: PlainTerm, binding: Binding) -> bool:
    """Extends the binding, even if it fails."""
    if pattern.head is None:
        return pattern.type.hash == term.type.hash and binding.setdefault(pattern, term) is term
    if pattern.head is not term.head:
        return False
    for part, arg in zip(pattern.args, term.args, strict=True):  # noqa: SIM110
        if not match(part, arg, binding):
            return False
    return True


def subsumes(general: Clause, special: Clause) -> Binding | None:
    """The instance of one that is the other, but for premises that it does not need."""

    def extend(premises: tuple[Equation, ...], binding: Binding) -> Binding | None:
        if not premises:
            return binding
        for wider in matches(premises[0], special.premises, binding):
            if (found := extend(premises[1:], wider)) is not None:
                return found
        return None

    for binding in matches(general.conclusion, [special.conclusion], {}):
        if (found := extend(general.premises, binding)) is not None:
            return found
    return None


def matches(pattern: Equation, among: Iterable[Equation], binding: Binding) -> Iterator[Binding]:
    for equation in among:
        for a, b in (equation, equation[::-1]):
            wider = dict(binding)
            if match(pattern[0], a, wider) and match(pattern[1], b, wider):
                yield wider


def tree_terms(tree: Tree | None) -> Iterator[PlainTerm]:
    if isinstance(tree, Match):
        yield tree.subject
        for branch in tree.branches.values():
            yield from tree_terms(branch.body)
    elif tree is not None:
        yield tree
