"""The first tries at a case that has no loop left. The search over proof states gets the others."""

from __future__ import annotations

from collections.abc import Collection, Generator, Iterator
from dataclasses import replace

from canonical_server.kernel.expr import head_name
from canonical_server.kernel.substitution import constants
from canonical_server.lean.session.states import ProofState
from canonical_server.provers.loops import forms
from canonical_server.provers.loops.shapes import is_recursion
from canonical_server.provers.loops.workshop import Workshop, location, open_leaf
from canonical_server.steps.running import BRIEF
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import Tactic

GRINDING_SECONDS = 0.8
_OF_PREFIXES: forms.Table = {
    ("List.take",): ("List.take_add_one", "List.take_of_length_le"),
    ("List.drop",): ("List.drop_eq_getElem_cons", "List.drop_of_length_le"),
}
_ORDER = ("LE.le", "LT.lt", "GE.ge", "GT.gt", "Eq")


def in_form(shop: Workshop, state: ProofState, ignored: Collection[str]) -> Script:
    """With the specification unfolded, and a case for each of its conjuncts."""
    view = shop.view(state)
    target = view.goal.target
    tables = forms.OF_CLAIMS, forms.OF_MONADS

    hidden = [
        h
        for h in view.hypotheses
        if h.name not in ignored
        and (shop.specifications(h.type) or forms.lemmas_for(forms.OF_CLAIMS, constants(h.type)))
    ]
    statements = [target, *(h.type for h in hidden)]
    tactic = shop.simplifier(state, statements, shop.specifications(*statements), *tables)
    if tactic.lemmas:
        return shop.step(
            state, replace(tactic, location=location(hidden, with_target=True))
        ) or open_leaf(state)
    return open_leaf(state)


def closed(
    shop: Workshop, state: ProofState, ignored: Collection[str]
) -> Generator[None, None, Script | None]:
    for tactic, seconds in _closers(shop, state, ignored):
        yield
        script = shop.step(state, tactic, seconds)
        if script and not script.cases:
            return script
    return None


def _closers(
    shop: Workshop, state: ProofState, ignored: Collection[str]
) -> Iterator[tuple[Tactic, float]]:
    view = shop.view(state)
    target = view.goal.target
    statements = [target, *(h.type for h in view.hypotheses if h.name not in ignored)]
    own = [
        name
        for name in shop.definitions(*statements)
        if not (
            shop.has_loop(shop.logic.body(name))
            and not shop.is_recursive(name)
            and name not in constants(*statements)
        )
    ]
    own = [name for name in own if name not in shop.specifications(*statements)]
    own = [name for name in own if not is_recursion(shop.logic, name) or name in constants(target)]
    structural = [name for name in own if not shop.vocabulary.is_well_founded(name)]
    if head_name(target) in _ORDER:
        yield Tactic("omega"), BRIEF
    yield (
        Tactic("simp", lemmas=shop.spelt(state, [n for n in structural if n in constants(target)])),
        BRIEF,
    )
    hints = forms.lemmas_for(_OF_PREFIXES, constants(*statements))
    grind = Tactic("grind", lemmas=shop.spelt(state, own))
    yield replace(grind, lemmas=shop.spelt(state, [*own, *hints])), GRINDING_SECONDS
    yield (
        Tactic("simp_all", lemmas=shop.spelt(state, [*structural, *hints[:1]]), then=grind),
        GRINDING_SECONDS,
    )
