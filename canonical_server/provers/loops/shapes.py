"""The loops in a goal, each as a call with a variable for every part of its state."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from canonical_server.evaluation.definitions import definitions_below
from canonical_server.evaluation.logic import Logic
from canonical_server.kernel import names
from canonical_server.kernel.declarations import Definition
from canonical_server.kernel.expr import App, Expr, FVar, Lam, apply, call, head_name, unapply
from canonical_server.kernel.substitution import (
    beta,
    constants,
    instantiate,
    instantiate_levels,
    open_lambdas,
    substitute,
    subterms,
)
from canonical_server.provers.loops.bodies import LoopBody, read_body

FOR, FOLDL, RUN = "ForIn.forIn", "List.foldl", "StateT.run"
FOLDS = {FOLDL: (2, 1, 0), "List.foldlM": (2, 1, 0), FOR: (0, 1, 2)}
"""How far from the last argument the body, the accumulator and the list are."""
_OTHER_FOLDS = ("List.foldr", "Array.foldl", "Array.foldr", "String.foldl", "Std.Iter.fold")
LIBRARY_LOOPS = frozenset({*FOLDS, *_OTHER_FOLDS, "ForIn'.forIn'"})
_PAIRS = ("Prod", "MProd")


class LoopShape(Enum):
    RECURSION = auto()
    LIST = auto()
    RANGE = auto()


@dataclass(frozen=True, slots=True)
class Part:
    """Of the state."""

    variable: FVar
    initial: Expr
    slot: int
    """The argument of a recursion. For a fold: 0 the list, 1 the accumulator, 2 a monad's state."""
    path: tuple[int, ...] = ()
    """Through the pairs of an accumulator."""


@dataclass(frozen=True, slots=True)
class Loop:
    shape: LoopShape
    call: Expr
    """As the goal has it."""
    general: Expr
    """At the variables of the state."""
    parts: Sequence[Part]
    body: LoopBody
    core: App
    """The general call, without the `run` of its monad."""
    element: FVar | None = None
    """It stands for the head of the list that is walked."""
    walked: Part | None = None
    """That list."""
    fixed: Mapping[FVar, Expr] = field(default_factory=dict)
    """The parts that have turned out never to change."""

    @property
    def state(self) -> list[FVar]:
        return [part.variable for part in self.parts]

    def without(self, constant: Collection[Part]) -> Loop:
        values = {part.variable: part.initial for part in constant}
        parts = [part for part in self.parts if part not in constant]
        if not parts or any(substitute(p.variable.type, values) != p.variable.type for p in parts):
            return self
        general, core = substitute(self.general, values), substitute(self.core, values)
        assert isinstance(core, App)
        body = self.body.substituted(values)
        return replace(self, general=general, core=core, parts=parts, body=body, fixed=values)


class FreshNames:
    def __init__(self, taken: Collection[str]) -> None:
        self._taken = set(taken)

    def __call__(self, *stems: str) -> str:
        """Each name is given once."""
        usable = [
            s for s in map(names.erase_macro_scopes, stems) if s[:1].isalpha() and "." not in s
        ]
        name = next((stem for stem in usable if stem not in self._taken), usable[0])
        while name in self._taken:
            name += "'"
        self._taken.add(name)
        return name


def calls_itself(logic: Logic, name: str) -> bool:
    return name in constants(logic.body(name))


def is_recursion(logic: Logic, name: str) -> bool:
    """It is the user's, and calls itself only as the last thing that it does."""

    def decide() -> bool:
        env = logic.kernel.env
        if not isinstance(env.get(name), Definition) or not env.is_users(name):
            return False
        if logic.signature(name).forms_type or not env.is_written(name):
            return False
        body = read_body(logic, open_lambdas(logic.body(name))[1], name)
        return bool(body.calls) and body.is_tail

    return bool(name) and logic.remembered(f"is a loop: {name}", decide)


def has_loop(logic: Logic, statement: Expr) -> bool:
    """In sight, or behind the user's definitions."""
    logic.kernel.renew()
    own = definitions_below(logic, statement)
    used = constants(statement, *map(logic.body, own))
    return not LIBRARY_LOOPS.isdisjoint(used) or any(is_recursion(logic, name) for name in own)


def is_loop(logic: Logic, e: Expr) -> bool:
    name, args = head_name(e), unapply(e)[1]
    if name in FOLDS:
        if len(args) != logic.signature(name).arity:
            return False
        return name != FOR or head_name(args[1]) == "List"
    return is_recursion(logic, name) and len(args) == len(open_lambdas(logic.body(name))[0])


def calls_in(logic: Logic, statements: Sequence[Expr]) -> Iterator[tuple[Expr, App]]:
    """Each closed call with its `run`, and without. Folds come last: a statement may use them
    to say what another loop does."""
    found: dict[App, Expr] = {}
    for e in subterms(*statements):
        core = e
        while (inner := _within_run(core)) is not None:
            core = inner
        if not e.loose and isinstance(core, App) and is_loop(logic, core):
            found.setdefault(core, e)
    for core in sorted(found, key=lambda core: head_name(core) == FOLDL):
        yield found[core], core


def walks_in(statement: Expr) -> Iterator[tuple[FVar, Expr]]:
    """Each `done ++ rest` that begins with a variable."""
    for e in subterms(statement):
        match head_name(e), unapply(e)[1][-2:]:
            case "HAppend.hAppend", [FVar() as done, rest]:
                yield done, rest


def _within_run(e: Expr) -> Expr | None:
    match head_name(e), unapply(e)[1]:
        case ("Id.run", [_, inner]) | ("StateT.run", [_, _, _, inner, _]):
            return inner
    return None


def with_core(whole: Expr, core: Expr, state: Expr | None = None) -> Expr:
    """The same `run` around another call, and from another state of the monad."""
    head, args = unapply(whole)
    match head_name(whole), args:
        case "Id.run", [type_, inner]:
            return apply(head, type_, with_core(inner, core, state))
        case "StateT.run", [*types, inner, start]:
            return apply(head, *types, with_core(inner, core), state or start)
    return core


def monad_state(whole: Expr) -> Expr | None:
    if head_name(whole) == RUN:
        return unapply(whole)[1][-1]
    inner = _within_run(whole)
    return inner and monad_state(inner)


def read_loop(logic: Logic, whole: Expr, core: App, namer: FreshNames) -> Loop:
    if head_name(core) in FOLDS:
        return _fold(logic, whole, core, namer)
    return _recursion(logic, whole, core, namer)


def _recursion(logic: Logic, whole: Expr, core: App, namer: FreshNames) -> Loop:
    name, head = head_name(core), core.fn
    parameters = logic.kernel.env[name].level_params
    text = instantiate_levels(logic.body(name), parameters, getattr(head, "levels", ()))
    variables, inner = open_lambdas(text)
    calls = read_body(logic, inner, name).calls
    args, parts, binder = list[Expr](), list[Part](), text
    for slot, given in enumerate(core.args):
        assert isinstance(binder, Lam)
        type_ = instantiate(binder.type, args)
        if logic.kernel.is_proposition(type_):
            varies = type_ != instantiate(binder.type, core.args[:slot])
            stems: tuple[str, ...] = (binder.name, "h")
        else:
            varies = any(one[slot] != variables[slot] for one in calls)
            stems = _stems(binder.name, type_)
        if varies:
            parts.append(Part(FVar(namer(*stems), type_), given, slot))
        args.append(parts[-1].variable if varies else given)
        binder = binder.body
    general = App(head, tuple(args))
    lists = [
        p
        for p in parts
        if head_name(p.variable.type) == "List" and head_name(p.initial) != "List.nil"
    ]
    elements = {p.variable: FVar("y", unapply(p.variable.type)[1][0]) for p in lists}
    body = read_body(logic, beta(text, args), name, elements)
    walked = next((part for part in lists if part.variable in body.taken_apart), None)
    element = elements[walked.variable] if walked else None
    return Loop(
        LoopShape.RECURSION, whole, with_core(whole, general), parts, body, general, element, walked
    )


def _stems(hint: str, type_: Expr) -> tuple[str, ...]:
    usual = {"Nat": ("n", "m", "k"), "List": ("rest", "acc")}.get(head_name(type_), ("acc",))
    return usual if names.is_inaccessible(hint) or not hint[:1].isalpha() else (hint,)


def fold_arguments(core: App) -> tuple[int, int, int]:
    """The places of its body, its accumulator and its list."""
    body, accumulator, items = (len(core.args) - 1 - n for n in FOLDS[head_name(core)])
    return body, accumulator, items


def _fold(logic: Logic, whole: Expr, core: App, namer: FreshNames) -> Loop:
    kernel, args = logic.kernel, list(core.args)
    at_body, at_accumulator, at_items = fold_arguments(core)
    function, items = args[at_body], args[at_items]
    type_, walked = kernel.infer(items), None
    if head_name(items) == "List.range'":
        shape, (start, count, stride) = LoopShape.RANGE, unapply(items)[1]
        element = FVar(namer("i", "j"), call("Nat"))
        parts = [Part(element, start, 0), Part(FVar(namer("left"), call("Nat")), count, 0)]
        args[at_items] = apply(unapply(items)[0], element, parts[1].variable, stride)
    else:
        shape, element = LoopShape.LIST, FVar("y", unapply(kernel.whnf(type_))[1][0])
        parts = [walked := Part(FVar(namer("rest"), type_), items, 0)]
        args[at_items] = walked.variable
    binders = [variable.name for variable in open_lambdas(function)[0]]
    is_for = head_name(core) == FOR
    hint = next(iter(binders[1 if is_for else 0 :]), "")
    args[at_accumulator] = _unpacked(logic, args[at_accumulator], hint, (), parts, namer)
    state: Expr | None = None
    if (start_of_monad := monad_state(whole)) is not None:
        state = FVar(namer("state"), kernel.infer(start_of_monad))
        parts.append(Part(state, start_of_monad, 2))
    given = (element, args[at_accumulator]) if is_for else (args[at_accumulator], element)
    general = App(core.fn, tuple(args))
    body = read_body(logic, beta(function, given))
    element_ = None if shape is LoopShape.RANGE else element
    return Loop(
        shape, whole, with_core(whole, general, state), parts, body, general, element_, walked
    )


def _unpacked(
    logic: Logic,
    initial: Expr,
    hint: str,
    path: tuple[int, ...],
    parts: list[Part],
    namer: FreshNames,
) -> Expr:
    """An accumulator with a new variable for each of its components, which are added to `parts`."""
    head, args = unapply(initial)
    if names.parent(head_name(initial)) in _PAIRS and names.last(head_name(initial)) == "mk":
        fields = (
            _unpacked(logic, e, "", (*path, at), parts, namer) for at, e in enumerate(args[2:])
        )
        return apply(head, *args[:2], *fields)
    stems: tuple[str, ...] = ("s", "t", "u", "v") if path else ("acc",)
    if hint[:1].isalpha() and not names.is_inaccessible(hint):
        stems = (hint, *stems)
    parts.append(Part(FVar(namer(*stems), logic.kernel.infer(initial)), initial, 1, path))
    return parts[-1].variable
