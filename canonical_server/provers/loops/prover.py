"""The search for an invariant as a prover."""

from __future__ import annotations

import logging
from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import cache, partial

from canonical_server.evaluation.logic import logic_of
from canonical_server.evaluation.testing import find_counterexample
from canonical_server.evaluation.values import FAILURES
from canonical_server.kernel.declarations import Theorem
from canonical_server.kernel.expr import App, Expr, head_name
from canonical_server.kernel.substitution import constants
from canonical_server.lean.library.environment import FileEnvironment
from canonical_server.lean.session.states import ProofState, ProofStates
from canonical_server.learning.timetable import AFTER_FIRST_INVARIANTS, BESIDE_USERS_LEMMA
from canonical_server.provers.interface import Attempt, Problem, StateSearch
from canonical_server.provers.loops.attempts import Attempts
from canonical_server.provers.loops.candidates import ProposalSource
from canonical_server.provers.loops.choosing import Conjunct
from canonical_server.provers.loops.closing import Closer
from canonical_server.provers.loops.contracts import needs_contracts, with_contracts
from canonical_server.provers.loops.exposing import by_conjuncts, exposed, with_preconditions
from canonical_server.provers.loops.inferring import Inference
from canonical_server.provers.loops.lemma import LemmaWriter, Sketch
from canonical_server.provers.loops.mvcgen import by_mvcgen
from canonical_server.provers.loops.shapes import (
    FOLDL,
    calls_in,
    fold_arguments,
    has_loop,
    is_recursion,
)
from canonical_server.provers.loops.workshop import Workshop, grafted, open_leaf, open_states
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import Form

MAX_LOOPS, MAX_NESTING = 2, 3
"""That are tried in one goal, and loops within or after each other."""
FOR_OPEN_CASES = 0.6
"""When only this share of the time is left, no other invariant is tried."""
SECOND_EFFORT, FOR_SECOND_TRY, SECOND_TRY_SECONDS = 3, 0.6, 4.0
"""A second try begins when that share of the time is left, if it is more than those seconds."""
MAX_TESTED, TESTING_SECONDS = 4, 0.06
"""Of the statements in an unfinished proof, and for each."""

Proving = Generator[None, None, Script]
Sketching = Generator[Script | None, None, Script | None]

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class LoopInvariants:
    finisher: Callable[[Problem], StateSearch]
    """For the cases on which the first tries fail."""

    def search(self, problem: Problem) -> Attempt:
        if problem.states is None or problem.root is None:
            return True
        try:
            return (yield from self._search(problem, problem.states, problem.root))
        except FAILURES as error:
            log.debug("no invariant is looked for: %r", error, exc_info=error)
            return True

    def _search(self, problem: Problem, states: ProofStates, root: ProofState) -> Attempt:
        view, logic = states.view(root), logic_of(problem.goal.env)
        statements = [view.goal.target, *(h.type for h in view.hypotheses)]
        is_about_loop = any(has_loop(logic, statement) for statement in statements)
        if not (is_about_loop or needs_contracts(logic, view.goal.target)):
            return True
        root, finisher = states.named(root), cache(partial(self.finisher, problem))
        first = Workshop(problem, root)
        if is_modest := _has_users_lemma(first, statements):
            problem.host.share = BESIDE_USERS_LEMMA
        best = yield from _sketched(first, root)
        if best is not None and best.is_closed:
            return False
        if not is_modest:
            problem.host.share = AFTER_FIRST_INVARIANTS
        if best is not None:
            best = yield from _finished(finisher(), best, lambda: first.share_left < FOR_SECOND_TRY)
        # A busy machine or unlucky tests may have spoilt the first try.
        second = Workshop(problem, root, SECOND_EFFORT)
        if not (best and best.is_closed) and second.seconds > SECOND_TRY_SECONDS:
            best = yield from _sketched(second, root, best)
        if best is None:
            return True
        yield from _finished(finisher(), best, lambda: False)
        return False


def _has_users_lemma(shop: Workshop, statements: list[Expr]) -> bool:
    """A theorem of the file is about one of the goal's loops, so it may well be the invariant."""
    env = shop.env
    loops = {name for name in shop.definitions(*statements) if is_recursion(shop.logic, name)}
    if not (loops and isinstance(env, FileEnvironment)):
        return False
    theorems = (found for found in map(env.get, env.own.names) if isinstance(found, Theorem))
    return any(
        not loops.isdisjoint(constants(theorem.type))
        for theorem in theorems
        if env.is_written(theorem.name) and not env.basis([theorem.name]).admitted
    )


def _sketched(shop: Workshop, root: ProofState, known: Script | None = None) -> Sketching:
    """With an invariant or a contract, and as far as the first tries at its cases get. The one
    that is `known` stays unless this has fewer open cases."""
    if short := (yield from by_mvcgen(shop, root)):
        yield short
    script, search = with_preconditions(shop, root), _Search(shop)
    (goal,) = open_states(script)
    if needs_contracts(shop.logic, shop.view(goal).goal.target):
        script = grafted(script, {goal: (yield from with_contracts(shop, goal))}.get)
    if _has_invariant(script):
        (goal,) = open_states(script)
        closer = Closer(shop, goal, (), unfolds=False)
        if (direct := (yield from closer.hastily())).is_closed:
            script = grafted(script, {goal: direct}.get)
    for goal in open_states(script):
        proof = yield from search.prove(goal, frozenset(), MAX_NESTING)
        script = grafted(script, {goal: proof}.get)
    if not (script.is_closed or _has_invariant(script)):
        return known
    if known is None or script.is_closed:
        yield script
    for state in open_states(script):
        if closed := (yield from Closer(shop, state, search.ignored.get(state, ())).patiently()):
            script = grafted(script, {state: closed}.get)
            if known is None or script.is_closed:
                yield script
    return known if known and len(open_states(known)) <= len(open_states(script)) else script


def _finished(search: StateSearch, script: Script, is_over: Callable[[], bool]) -> Sketching:
    """The search over proof states gets its open cases."""
    for budget in search.budgets():
        for state in open_states(script):
            if is_over():
                return script
            if closed := (yield from search.prove(state, budget)):
                yield (script := grafted(script, {state: closed}.get))
    return script


def _has_invariant(script: Script) -> bool:
    return any(step.tactic.form is Form.HAVE for step in script.steps())


def _says_something(invariant: list[Conjunct]) -> bool:
    """With no more than how far the loop has come, the lemma only restates the goal."""
    return any(conjunct.candidate.source is not ProposalSource.WALK for conjunct in invariant)


def _own_work(shop: Workshop, statements: list[Expr]) -> list[tuple[Expr, App]]:
    """The loops within another. A fold that the invariant speaks of only says what that does."""

    def body(core: App) -> Expr | None:
        return core.args[fold_arguments(core)[0]] if head_name(core) == FOLDL else None

    spoken_of = {body(core) for _, core in calls_in(shop.logic, statements[1:])} - {None}
    return [pair for pair in calls_in(shop.logic, statements) if body(pair[1]) not in spoken_of]


class _Search:
    def __init__(self, shop: Workshop) -> None:
        self._shop = shop
        self._results: dict[int, Script] = {}
        self.ignored: dict[ProofState, frozenset[str]] = {}
        """For each case that is left open."""

    def prove(self, state: ProofState, ignored: frozenset[str], nesting: int) -> Proving:
        """As far as it gets. The hypotheses that are `ignored` belong to loops around this one."""
        if state.key not in self._results:
            opened = exposed(self._shop, state, ignored) if nesting else open_leaf(state)
            proofs = {}
            for case in open_states(opened):
                proofs[case.key] = yield from self._exposed(case, ignored, nesting)
            self._results[state.key] = grafted(opened, lambda case: proofs[case.key])
        return self._results[state.key]

    def _exposed(self, state: ProofState, ignored: frozenset[str], nesting: int) -> Proving:
        shop, view = self._shop, self._shop.view(state)
        statements = [view.goal.target, *(h.type for h in view.hypotheses if h.name not in ignored)]
        loops = []
        if nesting == MAX_NESTING:
            loops = list(calls_in(shop.logic, statements))
        elif nesting:
            loops = _own_work(shop, statements)
        best = open_leaf(state)
        if nesting < MAX_NESTING or not loops:
            best = yield from self._directly(state, ignored)
        for whole, core in loops[:MAX_LOOPS]:
            if not (best.is_closed or shop.is_late):
                found = yield from self._by_invariant(state, whole, core, ignored, nesting)
                if found and (found.is_closed or not _has_invariant(best)):
                    best = found
        if loops and nesting == MAX_NESTING and not (best.is_closed or _has_invariant(best)):
            return (yield from self._part_by_part(state, ignored)) or best
        return best

    def _part_by_part(
        self, state: ProofState, ignored: frozenset[str]
    ) -> Generator[None, None, Script | None]:
        """No invariant gives the whole goal, but one may give a part of it."""
        if self._shop.is_late or (script := by_conjuncts(self._shop, state)) is None:
            return None
        proofs = {}
        for case in open_states(script):
            proofs[case] = yield from self._directly(case, ignored)
            if not proofs[case].is_closed:
                proofs[case] = yield from self.prove(case, ignored, MAX_NESTING)
        return grafted(script, proofs.get)

    def _directly(self, state: ProofState, ignored: frozenset[str]) -> Proving:
        script = yield from Closer(self._shop, state, ignored).hastily()
        self.ignored.update(dict.fromkeys(open_states(script), ignored))
        return script

    def _by_invariant(
        self, state: ProofState, whole: Expr, core: App, ignored: frozenset[str], nesting: int
    ) -> Generator[None, None, Script | None]:
        inference = Inference(self._shop, state, whole, core, ignored)
        if (chooser := (yield from inference.chooser())) is None:
            return None
        best = None
        attempts = Attempts(chooser)
        for invariant in attempts.invariants():
            if invariant is None:
                yield
            elif not (sketch := LemmaWriter(self._shop, inference.obligation, invariant).sketch()):
                log.debug("an invariant of %d conjuncts cannot be stated", len(invariant))
            else:
                script = yield from self._filled(sketch, ignored, nesting, attempts)
                if script.is_closed:
                    return script
                is_better = best is None or len(open_states(script)) < len(open_states(best))
                if is_better and _says_something(invariant) and self._may_work(sketch, script):
                    best = script
                if self._shop.share_left < FOR_OPEN_CASES:
                    break
        return best

    def _may_work(self, sketch: Sketch, script: Script) -> bool:
        """The states that chose the invariant lay near those of runs. These tests may be anywhere,
        so that nobody is left with a false lemma or a false case to prove."""
        tested = [sketch.lemma, *open_states(script)][:MAX_TESTED]
        goals = (self._shop.view(state).goal for state in tested)
        found = (find_counterexample(goal, TESTING_SECONDS, None, presume=True) for goal in goals)
        return all(values is None for values in found)

    def _filled(
        self, sketch: Sketch, ignored: frozenset[str], nesting: int, attempts: Attempts
    ) -> Proving:
        proofs = {}
        for case in open_states(sketch.script):
            proofs[case.key] = yield from self.prove(case, ignored | sketch.idle, nesting - 1)
            if not proofs[case.key].is_closed:
                attempts.note_failure(sketch.blame.get(case.key))
        return grafted(sketch.script, lambda case: proofs[case.key])
