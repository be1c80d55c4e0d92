"""Cases and induction on data, derivations and calls, and what each costs. Policy only."""

from __future__ import annotations

from collections.abc import Iterator

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Constructor, Inductive
from canonical_server.kernel.expr import (
    BinderInfo,
    Expr,
    FVar,
    Pi,
    head_name,
    unapply,
)
from canonical_server.kernel.names import quoted
from canonical_server.kernel.substitution import constants, free_variables
from canonical_server.provers.scripts import Form, Tactic
from canonical_server.provers.tactics import matching
from canonical_server.provers.tactics.features import LOGIC, Features
from canonical_server.provers.tactics.moves import Move

NUMBERS = ("Int", "Fin", "BitVec", "String", "Char", "Rat", "Real")
_POWERS = frozenset({"HPow.hPow", "HSMul.hSMul"})
_PRINCIPLES = ("cons_induction", "induction_on", "inductionOn")
NOT_INVERTED = LOGIC | {"Nat.le", "Int.NonNeg", "Acc", "WellFounded"}


def _binders(goal: Features, found: Inductive, induces: bool) -> dict[str, tuple[bool, ...]]:
    """The fields of each constructor, then its hypotheses of induction."""
    binders = {}
    for name in found.constructors:
        constructor = goal.env[name]
        assert isinstance(constructor, Constructor)
        fields = matching.binders(constructor.type)[constructor.params :]
        recursive = sum(found.name in constants(field.type) for field in fields) * induces
        explicit = (field.info == BinderInfo.EXPLICIT for field in fields)
        binders[names.last(name)] = (*explicit, *[True] * recursive)
    return binders


def eliminate(
    goal: Features, tactic: str, major: str, found: Inductive, others: tuple[str, ...] = ()
) -> Tactic:
    binders = _binders(goal, found, tactic == "induction")
    return Tactic(f"{tactic} {major}", generalizing=others, form=Form.ALTERNATIVES, binders=binders)


def _others(goal: Features, fixed: list[Expr]) -> tuple[str, ...]:
    """The variables that an induction can generalize. Functions stay as they are."""
    pinned = free_variables(*fixed)
    pinned += free_variables(*(variable.type for variable in pinned))
    free = (v for v in goal.data if v not in pinned and not isinstance(v.type, Pi))
    return tuple(quoted(variable.name) for variable in free)


def on_hypotheses(goal: Features, _offered: frozenset[str]) -> Iterator[Move]:
    """To open a hypothesis with one constructor loses nothing, so one order of them is enough."""
    rank, has_opened = 0.0, False
    for h in goal.proofs[::-1]:
        name = quoted(h.name)
        if head_name(h.type) == "Or":
            yield Move("logic", Tactic(f"rcases {name} with _ | _", form=Form.PATTERN), 1, toll=0.5)
        if head_name(h.type) == "Eq" and all(map(goal.is_built, unapply(h.type)[1][1:])):
            yield Move("inversion", Tactic(f"cases {name}"), 1, toll=0.25)
        if head_name(h.type) in LOGIC or isinstance(h.type, Pi):
            continue
        found = goal.inductive(h.type)
        if found is None or found[0].is_class:
            continue
        predicate, indices = found[0], found[1][found[0].params :]
        if predicate.name in ("And", "Exists"):
            tactic = Tactic(f"obtain ⟨_, _⟩ := {name}", form=Form.PATTERN)
            yield from [] if has_opened else [Move("logic", tactic, 0.25, toll=0.125)]
            has_opened = True
            continue
        if predicate.name in NOT_INVERTED - {"Or"}:
            continue
        cases = eliminate(goal, "cases", name, predicate)
        unrolls = _unrolls(goal, predicate, indices)
        if unrolls:
            yield Move("inversion", cases, 2, toll=1.5)
        elif predicate.is_structure:
            yield from [] if has_opened else [Move("inversion", cases, 0.5, toll=0.25)]
            has_opened = True
        elif any(map(goal.is_built, indices)):
            yield Move("inversion", cases, 0.25, max_cases=1)
            yield Move("inversion", cases, 1, toll=0.75)
        else:
            yield Move("inversion", cases, 2 if predicate.is_recursive else 1)
        if predicate.is_recursive:
            yield from _rule_inductions(goal, h, found, -0.25 if unrolls else 1 + rank, unrolls)
            rank += 0.25


def _unrolls(goal: Features, predicate: Inductive, indices: tuple[Expr, ...]) -> bool:
    """A rule for these indices has a premise just like its conclusion, as that of a loop does."""
    built = [at for at, index in enumerate(indices) if goal.is_built(index)]
    for name in predicate.constructors if built else ():
        type_ = goal.env[name].type
        variables, end = goal.kernel.telescope(type_)
        concluded = unapply(end)[1][predicate.params :]
        if all(head_name(concluded[at]) == head_name(indices[at]) for at in built):
            for premise in (v.type for v in variables if head_name(v.type) == predicate.name):
                given = unapply(premise)[1][predicate.params :]
                if all(given[at] == concluded[at] for at in built):
                    return True
    return False


def _rule_inductions(
    goal: Features, h: FVar, found: tuple[Inductive, tuple[Expr, ...]], cost: float, unrolls: bool
) -> Iterator[Move]:
    predicate, args = found
    indices, name = args[predicate.params :], quoted(h.name)
    awkward = [e for at, e in enumerate(indices) if not isinstance(e, FVar) or e in indices[:at]]
    # A loop stays the same loop.
    others = _others(goal, [e for e in args if unrolls or e not in awkward])
    for general, extra in ((others, 0.0), ((), 0.5)) if others else (((), 0.0),):
        tactic = eliminate(goal, "induction", name, predicate, general)
        if awkward:
            # An index that is no variable is remembered by an equation.
            texts = [goal.show(e) for e in dict.fromkeys(awkward)]
            if None in texts:
                return
            equations = (
                f"{goal.fresh('e', n)} : {t} = {goal.fresh('i', n)}" for n, t in enumerate(texts)
            )
            tactic = tactic.after(f"generalize {', '.join(equations)} at {name}")
        yield Move(
            "induction.rules", tactic, cost + extra + bool(awkward), toll=0.75, is_induction=True
        )


def on_data(goal: Features, _offered: frozenset[str]) -> Iterator[Move]:
    blockers, rank = goal.blockers, 0.0
    in_target = free_variables(goal.target)
    derivations = (h.type for h in goal.hypotheses if head_name(h.type) in goal.predicates)
    derived = free_variables(*derivations)
    for variable in sorted(goal.data, key=lambda v: (-blockers[v], v not in in_target)):
        found = None if isinstance(variable.type, Pi) else goal.inductive(variable.type)
        if found is None or (found[0].is_class and not goal.env.is_users(found[0].name)):
            continue
        type_, name, blocks = found[0], quoted(variable.name), blockers[variable] > 0
        cases = eliminate(goal, "cases", name, type_)
        if not type_.is_recursive:
            is_number = type_.name in NUMBERS
            cost = 0.75 if blocks or type_.name == "Bool" else 3 if is_number else 1.125
            if type_.name == "Int" and not _POWERS.isdisjoint(goal.symbols):
                cost = 1.5
            toll = 0.25 if cost < 1 else 0.5 if type_.is_structure and not is_number else 1
            dear = 0.5 * (variable in derived and not blocks)
            yield Move("cases", cases, cost + rank + dear, toll=toll + dear)
            rank += 0.125
            continue
        yield Move("cases", cases, (1.5 if blocks else 2.5) + rank, toll=1)
        cost = (1 if blocks else 2 if type_.name == "Nat" and blockers else 1.5) + rank
        is_remote = (goal.is_documented or variable in derived) and not blocks
        cost += 0.5 * is_remote
        others = _others(goal, [variable, *found[1]])
        for general, extra in (((), 0.0), (others, 0.25)) if others else (((), 0.0),):
            tactic = eliminate(goal, "induction", name, type_, general)
            toll = 1 + 0.5 * is_remote
            yield Move("induction.data", tactic, cost + extra, toll=toll, is_induction=True)
        rank += 0.25


def on_wrappers(goal: Features, _offered: frozenset[str]) -> Iterator[Move]:
    """Lemmas about two arrays, say, apply only once both have been opened."""
    kinds: dict[str, list[str]] = {}
    for variable in goal.data:
        found = goal.env.get(head_name(variable.type))
        if isinstance(found, Inductive) and found.is_structure and found.name not in NUMBERS:
            kinds.setdefault(found.name, []).append(quoted(variable.name))
    for several in (some for some in kinds.values() if len(some) > 1):
        tactic = Tactic("\n".join(f"cases {name}" for name in several))
        yield Move("cases", tactic, 1, toll=0.5)


def by_principles(goal: Features, _offered: frozenset[str]) -> Iterator[Move]:
    """A quotient, or a type built on one, is taken apart by a theorem of its library."""
    for rank, variable in enumerate(goal.data):
        named = (f"{head_name(variable.type)}.{last}" for last in _PRINCIPLES)
        found = goal.inductive(variable.type)
        if not (found and found[0].is_recursive) and head_name(variable.type):
            for name in [name for name in named if name in goal.env][:1]:
                head = f"induction {quoted(variable.name)} using {goal.spell(name)}"
                tactic = Tactic(head, form=Form.ALTERNATIVES)
                yield Move("induction.data", tactic, 1.5 + rank / 4, toll=1, is_induction=True)


def on_calls(goal: Features, offered: frozenset[str]) -> Iterator[Move]:
    """A function's own principle follows its recursion and its branches."""
    vocabulary, rank, seen = goal.vocabulary, 0.0, set[str]()
    for e in goal.calls if "fun_induction f" in offered else ():
        name = head_name(e)
        if name not in goal.definitions and name not in goal.library_definitions:
            continue
        if not any(isinstance(arg, FVar) for arg in e.args) or len(seen) > 5:
            continue
        is_own, is_recursive = goal.env.is_users(name), vocabulary.is_recursive(name)
        if not is_recursive and not (is_own and vocabulary.branches(name)):
            continue
        is_only = sum(head_name(other) == name for other in goal.calls) == 1
        text = goal.spell(name) if is_only else goal.show(e)
        if text is None or text in seen:
            continue
        seen.add(text)
        if not is_recursive:
            tactic = Tactic(f"fun_cases {text}", form=Form.ALTERNATIVES)
            yield Move("induction.functions", tactic, 2 + rank, toll=1)
            continue
        cost = 0.75 if vocabulary.is_well_founded(name) else 1.75 if is_own else 2.5
        tactic = Tactic(f"fun_induction {text}", form=Form.ALTERNATIVES)
        yield Move("induction.functions", tactic, cost + rank, 0.5, toll=1, is_induction=True)
        if others := _others(goal, [e]):
            tactic = Tactic(tactic.head, generalizing=others, form=Form.ALTERNATIVES)
            yield Move(
                "induction.functions", tactic, cost + rank + 0.5, 0.5, toll=1, is_induction=True
            )
        rank += 0.25
