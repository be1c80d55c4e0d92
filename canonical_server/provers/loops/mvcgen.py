"""Proofs by `mvcgen`, and the invariants that it asks for: one for each `for` of a program."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from itertools import permutations

from canonical_server.kernel.expr import App, Expr, head_name
from canonical_server.kernel.substitution import constants, occurs, subterms
from canonical_server.lean.session.states import ProofState
from canonical_server.provers.loops import forms
from canonical_server.provers.loops.attempts import Attempts
from canonical_server.provers.loops.choosing import Conjunct
from canonical_server.provers.loops.closing import Closer
from canonical_server.provers.loops.cursors import CursorWriter
from canonical_server.provers.loops.exposing import exposed, with_preconditions
from canonical_server.provers.loops.inferring import Inference
from canonical_server.provers.loops.lemma import LemmaWriter
from canonical_server.provers.loops.shapes import FOR, calls_in
from canonical_server.provers.loops.workshop import Workshop, location, open_leaf, open_states
from canonical_server.steps.running import LONG
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import VERBATIM, Tactic

TRIPLE = "Std.Do.Triple"
MAX_PROPOSED, MAX_LOOPS = 4, 3
"""Proposals for each loop, and loops after each other."""
FOR_PLAIN_PROOF = 0.8
"""When only this share of the time is left, the proof goes without `mvcgen`."""
_IN_USE = "mvcgen invariants\n· ⇓_ => ⌜True⌝"
"""This parses where `mvcgen` is imported and its notation is open."""

Proposals = Iterator[tuple[str, ...] | None]
"""Each has a text for every loop, in the order of the program. `None` is a pause."""


def proposed_invariants(shop: Workshop, root: ProofState) -> Proposals:
    """The least first."""
    start = open_states(with_preconditions(shop, root))[0]
    for state in open_states(exposed(shop, start, ())):
        loops, seen = _loops_in(shop, state, frozenset()), set[tuple[str, ...]]()
        are_apart = not any(FOR in constants(*core.args) for _, core in loops)
        for texts in _proposals(shop, state, frozenset()):
            if texts is not None and texts not in seen:
                # The goal does not show in which order two loops run that share nothing.
                yield from permutations(texts) if are_apart else [texts]
                seen.add(texts)
            yield None
            if len(seen) >= MAX_PROPOSED * len(loops) or shop.is_late:
                return


def _loops_in(shop: Workshop, state: ProofState, ignored: frozenset[str]) -> list[tuple[Expr, App]]:
    """One that takes the result of another comes before that."""
    view = shop.view(state)
    statements = [view.goal.target, *(h.type for h in view.hypotheses if h.name not in ignored)]
    loops = [pair for pair in calls_in(shop.logic, statements) if head_name(pair[1]) == FOR]
    return sorted(loops, key=lambda pair: -sum(occurs(core, pair[1]) for _, core in loops))


def _is_nested(core: App) -> bool:
    """A loop in its body depends on the round."""
    return any(head_name(e) == FOR and e.loose for e in subterms(*core.args))


def _proposals(shop: Workshop, state: ProofState, ignored: frozenset[str]) -> Proposals:
    """The last loop goes first. What its proof leaves to show is the goal of those before it."""
    loops = _loops_in(shop, state, ignored)
    if not 0 < len(loops) <= MAX_LOOPS or any(_is_nested(core) for _, core in loops):
        return
    inference = Inference(shop, state, *loops[0], ignored)
    if (chooser := (yield from inference.chooser())) is None:
        return
    writer = CursorWriter(shop, inference)
    for invariant in Attempts(chooser).invariants():
        texts = [] if invariant is None else list(writer.texts(invariant))
        yield None
        if len(loops) == 1:
            yield from ((text,) for text in texts)
        elif invariant and texts:
            for earlier in _before(shop, inference, invariant, ignored):
                yield earlier and (*earlier, texts[0])


def _before(
    shop: Workshop, last: Inference, invariant: Sequence[Conjunct], ignored: frozenset[str]
) -> Proposals:
    if (sketch := LemmaWriter(shop, last.obligation, invariant).sketch()) is None:
        return
    ignored |= sketch.idle
    for case in open_states(sketch.script):
        for tidy in _without_state(shop, case, ignored):
            if FOR not in constants(shop.view(tidy).goal.target):
                continue
            if not (yield from Closer(shop, tidy, ignored).at_once()):
                for opened in open_states(exposed(shop, tidy, ignored)):
                    yield from _proposals(shop, opened, ignored)


def _without_state(shop: Workshop, case: ProofState, ignored: frozenset[str]) -> list[ProofState]:
    """The invariant of an earlier loop cannot name the variables of a later one."""
    view = shop.view(case)
    heeded = [h for h in view.hypotheses if h.name not in ignored]
    statements = [view.goal.target, *(h.type for h in heeded)]
    tidying = shop.simplifier(case, statements, (), forms.OF_NOTHING_DONE)
    states = [case]
    for tactic in (replace(tidying, location=location(heeded, True)), Tactic("subst_vars")):
        states = [
            s for one in states for s in open_states(shop.step(one, tactic) or open_leaf(one))
        ]
    return states


def by_mvcgen(shop: Workshop, root: ProofState) -> Generator[None, None, Script | None]:
    """Where the file uses it. Its proofs are short, since they do not restate the loop."""
    target = shop.view(root).goal.target
    if not shop.states.offered(root, [_IN_USE]) or (opening := _opening(shop, root)) is None:
        return None
    unfolded = [n for n in shop.definitions(target) if not _has_for(shop, n)]
    closer = Tactic("grind", lemmas=shop.spelt(root, unfolded))
    for invariants in proposed_invariants(shop, root):
        if invariants is not None:
            bullets = "".join(f"· {invariant}\n" for invariant in invariants)
            steps = f"{opening} invariants\n{bullets}with {closer}"
            script = shop.step(root, Tactic(VERBATIM, steps), LONG)
            if script is not None and script.is_closed:
                return script
        if shop.share_left < FOR_PLAIN_PROOF:
            break
        yield
    return None


def _has_for(shop: Workshop, name: str) -> bool:
    return any(used.startswith("ForIn") for used in constants(shop.logic.body(name)))


def _opening(shop: Workshop, root: ProofState) -> str | None:
    """The steps up to `mvcgen`, for a triple or a statement about the result of `Id.run`."""
    target = shop.view(root).goal.target
    programs = [name for name in shop.definitions(target) if _has_for(shop, name)]
    if len(programs) != 1:
        return None
    if head_name(target) == TRIPLE:
        return f"mvcgen [{shop.spelt(root, programs)[0]}]"
    applied = (e for e in subterms(target) if isinstance(e, App) and not e.loose)
    result = next((e for e in applied if head_name(e) == programs[0]), None)
    text = result and shop.text_of(root, result)
    rules = shop.spelt(root, ["Std.Do.Id.of_wp_run_eq"])
    if not (text and rules):
        return None
    equation, value = shop.fresh(root, "h"), shop.fresh(root, "r")
    return f"generalize {equation} : {text} = {value}\napply {rules[0]} {equation}\nmvcgen"
