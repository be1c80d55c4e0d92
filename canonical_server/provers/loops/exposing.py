"""Unfolding and splitting a goal until the call of its loop shows."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import reduce

from canonical_server.evaluation.testing import find_counterexample
from canonical_server.kernel.declarations import Constructor, Inductive
from canonical_server.kernel.expr import App, Expr, FVar, Pi, head_name, unapply
from canonical_server.kernel.reduction import alternatives, is_match
from canonical_server.kernel.substitution import constants, open_lambdas, subterms
from canonical_server.lean.session.states import ProofState
from canonical_server.provers.loops import forms
from canonical_server.provers.loops.shapes import (
    FOR,
    LIBRARY_LOOPS,
    RUN,
    calls_in,
    has_loop,
    is_loop,
)
from canonical_server.provers.loops.workshop import (
    Workshop,
    grafted,
    location,
    open_leaf,
    open_states,
)
from canonical_server.steps.normal_forms import OF_ITERATORS
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import EVERYWHERE, Form, Tactic
from canonical_server.steps.vocabulary import STATED

MAX_STEPS = 9
"""On the way to one case."""
TESTING_SECONDS = 0.05
_PREPARING = frozenset({"List.map", "List.filter", "List.filterMap", "Array.map", "Array.filter"})
_RANGE_LISTS = frozenset({"Std.Rco.toList", "Std.Rcc.toList", "Std.Rio.toList"})


def exposed(
    shop: Workshop, state: ProofState, ignored: Collection[str], steps: int = MAX_STEPS
) -> Script:
    """The hypotheses that are `ignored` belong to a loop around this one."""
    if not steps:
        return open_leaf(state)
    tries = (shop.step(state, tactic) for tactic in _openers(shop, state, ignored))
    script = None if ignored else _with_plain_input(shop, state)
    if script := script or next(filter(None, tries), None):
        return grafted(script, lambda case: exposed(shop, case, ignored, steps - 1))
    return open_leaf(state)


def _with_plain_input(shop: Workshop, state: ProofState) -> Script | None:
    """A list that the program prepares for its loop becomes a variable, if the goal then still
    survives testing. The invariant is shorter, and `grind` has fewer terms to match."""
    target = shop.view(state).goal.target
    arguments = (arg for _, core in calls_in(shop.logic, [target]) for arg in core.args)
    prepared = next((arg for arg in arguments if head_name(arg) in _PREPARING), None)
    if prepared is None or (text := shop.text_of(state, prepared)) is None:
        return None
    tactic = Tactic("generalize", f"{text} = {shop.fresh(state, 'items')}", location=EVERYWHERE)
    unfolding = shop.simplifier(state, [target], shop.specifications(target))
    script = shop.step(state, Tactic.sequence(unfolding, tactic) if unfolding.lemmas else tactic)
    if script is None or len(script.cases) != 1:
        return None
    general = shop.view(script.cases[0].state).goal
    return script if find_counterexample(general, TESTING_SECONDS) is None else None


def _openers(shop: Workshop, state: ProofState, ignored: Collection[str]) -> Iterator[Tactic]:
    view = shop.view(state)
    target = view.goal.target
    hypotheses = [h for h in view.hypotheses if h.name not in ignored and _is_about_result(shop, h)]
    places: list[tuple[Expr, list[FVar]]] = [(h.type, [h]) for h in hypotheses]
    if has_loop(shop.logic, target):
        places.append((target, []))
    if not places:
        return
    statements = [statement for statement, _ in places]
    wrappers = _wrappers(shop, statements)
    everywhere = location(hypotheses, with_target=not places[-1][1])
    shown = constants(*statements)
    if (tactic := shop.simplifier(state, [target], (), forms.OF_TRIPLES)).lemmas:
        yield tactic
    if not places[-1][1]:
        yield from _opening_structures(shop, state, target)
    if isinstance(target, Pi) and any(head_name(e) == RUN and e.loose for e in subterms(target)):
        yield Tactic("intros", form=Form.INTRO)
    if (tactic := shop.simplifier(state, statements, (), OF_ITERATORS)).lemmas:
        # The simplifier's own lemmas say what the list of an iterator is.
        yield replace(tactic, only=False, location=everywhere)
    tactic = shop.simplifier(state, statements, wrappers, forms.OF_LOOPS, forms.OF_MONADS)
    if tactic.lemmas and (wrappers or _has_other_loop(shop, statements)):
        yield replace(tactic, location=everywhere)
    for table in (forms.OF_MEMBERS, forms.OF_OPEN_RANGES):
        if (tactic := shop.simplifier(state, statements, (), table)).lemmas:
            if table is forms.OF_MEMBERS or _has_other_loop(shop, statements):
                yield replace(tactic, location=everywhere)
    if not _RANGE_LISTS.isdisjoint(shown):
        name = shop.fresh(state, "toList_range")
        fact = Tactic(
            "have", "by apply List.ext_getElem <;> simp", label=f"{name} {forms.RANGE_AS_LIST}"
        )
        lemmas = (name, *shop.spelt(state, forms.OF_RANGE_LISTS))
        yield Tactic("simp", lemmas=lemmas, only=True, location=everywhere, before=(fact,))
    for statement, own in places:
        if folded := [name for name in wrappers if name in constants(statement)]:
            yield Tactic(
                "unfold", " ".join(shop.spelt(state, folded)), location=location(own, False)
            )
        if _has_loop_in_branch(shop, statement):
            yield Tactic("split", location=location(own, False))
    if not any(calls_in(shop.logic, statements)):
        if isinstance(target, Pi):
            yield Tactic("intro", form=Form.INTRO)
        yield shop.simplifier(state, [target], shop.specifications(target), forms.OF_LOOPS)
        yield Tactic("split")


def _opening_structures(shop: Workshop, state: ProofState, target: Expr) -> Iterator[Tactic]:
    """A predicate of the user's that is a structure becomes the conjunction of its fields."""
    for e in subterms(target):
        found = shop.env.get(head_name(e))
        if e.loose or not (isinstance(found, Inductive) and found.is_structure):
            continue
        if not (shop.env.is_users(found.name) and shop.logic.kernel.is_proposition(e)):
            continue
        constructor = shop.env[found.constructors[0]]
        assert isinstance(constructor, Constructor)
        if constructor.fields and (text := shop.text_of(state, e)):
            *others, last = (f"h.{number + 1}" for number in range(constructor.fields))
            joined = reduce(lambda rest, one: f"And.intro {one} ({rest})", reversed(others), last)
            fields = ", ".join(f"h{number + 1}" for number in range(constructor.fields))
            back = f"fun ⟨{fields}⟩ => ⟨{fields}⟩" if others else "fun h => ⟨h⟩"
            yield Tactic("rw", lemmas=(f"{STATED}{text} ↔ _ from ⟨fun h => {joined}, {back}⟩",))


def _has_other_loop(shop: Workshop, statements: list[Expr]) -> bool:
    """One of the library's that is not yet over a list, or does not show."""
    for e in subterms(*statements):
        if head_name(e) == FOR and isinstance(e, App) and not is_loop(shop.logic, e):
            return True
    is_of_library = not LIBRARY_LOOPS.isdisjoint(constants(*statements))
    return is_of_library and not any(calls_in(shop.logic, statements))


def with_preconditions(shop: Workshop, state: ProofState) -> Script:
    """The user's predicates among the hypotheses are unfolded once for all cases."""
    for hypothesis in shop.view(state).hypotheses:
        name = head_name(hypothesis.type)
        if name in shop.specifications(hypothesis.type):
            if head_name(open_lambdas(shop.logic.body(name))[1]) != "True":
                tactic = Tactic(
                    "unfold", shop.spelt(state, [name])[0], location=location([hypothesis], False)
                )
                if script := shop.step(state, tactic):
                    return grafted(script, lambda case: with_preconditions(shop, case))
    return open_leaf(state)


def by_conjuncts(shop: Workshop, state: ProofState) -> Script | None:
    """A case for each, if the target is a conjunction once the user's predicates are unfolded."""
    target = shop.view(state).goal.target
    unfolding = shop.simplifier(state, [target], shop.specifications(target))
    script = (shop.step(state, unfolding) if unfolding.lemmas else None) or open_leaf(state)
    for case in open_states(script):
        tactic = all_conjuncts(shop.view(case).goal.target)
        if tactic and (parted := shop.step(case, tactic)):
            return grafted(script, {case: parted}.get)
    return None


def all_conjuncts(target: Expr) -> Tactic | None:
    """It takes a conjunction apart in one step."""
    count = 1
    while head_name(target) == "And":
        target, count = unapply(target)[1][1], count + 1
    return Tactic("refine", f"⟨{', '.join(['?_'] * count)}⟩") if count > 1 else None


def _is_about_result(shop: Workshop, hypothesis: FVar) -> bool:
    """A precondition that is stated with a fold is no such."""
    statement = hypothesis.type
    return (
        not isinstance(statement, Pi)
        and head_name(statement) not in shop.specifications(statement)
        and has_loop(shop.logic, statement)
    )


def _wrappers(shop: Workshop, statements: list[Expr]) -> list[str]:
    """The user's functions that lead to a loop. One below a binder could show no closed call."""
    applied = [e for e in subterms(*statements) if isinstance(e, App)]
    closed = {head_name(e) for e in applied if not e.loose}
    bare = set(constants(*statements)) - set(map(head_name, applied))
    own = [name for name in shop.definitions(*statements) if name in closed | bare]
    plain = (
        n for n in own if not (shop.calls_itself(n) or shop.logic.signature(n).forms_proposition)
    )
    return [name for name in plain if has_loop(shop.logic, shop.logic.body(name))]


def _has_loop_in_branch(shop: Workshop, statement: Expr) -> bool:
    """Or one that starts from a value with branches."""
    for e in subterms(statement):
        if isinstance(e, App) and not e.loose:
            name, branches = head_name(e), list[Expr]()
            if is_loop(shop.logic, e) and "ite" in map(head_name, e.args):
                return True
            if name in ("ite", "dite"):
                branches += e.args[3:5]
            elif is_match(name):
                branches += (e.args[at] for at in alternatives(shop.env[name].type, e.args))
            elsewhere = set(subterms(*(arg for arg in e.args if arg not in branches)))
            if any(is_loop(shop.logic, p) and p not in elsewhere for p in subterms(*branches)):
                return True
    return False
