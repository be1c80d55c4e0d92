"""What the pipeline has workers do with a goal."""

from __future__ import annotations

import hashlib
import json
import logging
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from canonical_server.engine.syntax import ProblemError
from canonical_server.evaluation.values import FAILURES
from canonical_server.kernel.declarations import KernelError
from canonical_server.kernel.expr import Expr, head_name
from canonical_server.kernel.goal import is_abstract
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.substitution import constants, pis
from canonical_server.lean.library.environment import FileEnvironment
from canonical_server.lean.session.helper_process import HelperLost
from canonical_server.lean.source.holes import guessed_measure
from canonical_server.pipeline.measures import measures
from canonical_server.pipeline.open_goal import OpenGoal, OpenHole, Outdated, open_goal
from canonical_server.pipeline.polishing import improvements
from canonical_server.pipeline.portfolio import first_strategy
from canonical_server.pipeline.resources import Resources, provers_digest
from canonical_server.pipeline.subjects import (
    Found,
    GoalProfile,
    Rejected,
    Subject,
    Survey,
    Unfinished,
)
from canonical_server.provers.interface import Disproof, Headway, Prover
from canonical_server.provers.loops.cursors import INVARIANT
from canonical_server.provers.loops.mvcgen import proposed_invariants
from canonical_server.provers.loops.workshop import Workshop
from canonical_server.provers.refinement.prover import pose
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import SORRY, Form
from canonical_server.workers.tasks import Context, Steps
from canonical_server.writing.rendering import Rendering, render
from canonical_server.writing.tactic_scripts import render_script

MAX_RESTARTS = 3
"""Of an attempt whose Lean process ends under it."""
_RELEASED_SWITCHES = {"count", "synth", "pi", "simp", "monomorphize", "destruct", "suggestions"}
_NEVER_IN_KEYS = {"timeout", "workers", "debug", "premises", "polish"}

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class GoalTask:
    subject: Subject

    def prepare(self, context: Context) -> None:
        open_goal(context, self.subject)


@dataclass(frozen=True, slots=True)
class HoleTask:
    subject: Subject

    def hole(self, context: Context) -> OpenHole:
        home, place = self.subject.home, self.subject.place
        assert place is not None
        with context.off_the_clock():
            resources = context.resource(home, lambda: Resources(home))
            return OpenHole(resources, context, place, self.subject.options)

    def prepare(self, context: Context) -> None:
        """Opening the hole is most of the task."""


class Surveying(HoleTask):
    def run(self, context: Context) -> Steps:
        hole = self.hole(context)
        state, remark, is_proof = hole.state, hole.file.remark, hole.is_proof
        if state.withheld:
            remark = (
                f"the search went without {', '.join(state.withheld)}: `{hole.hole.label}` "
                "would get another type if it used them"
            )
        is_guessed = guessed_measure(hole.outline, hole.hole) is not None
        others = tuple(measures(state)) if is_guessed else ()
        is_invariant = head_name(state.goals[0].target) == INVARIANT
        hole.close()
        yield Survey(len(state.goals), is_proof, remark, others, is_invariant)
        return True


class ProposingInvariants(GoalTask):
    """A list of proposals, each with a term for every invariant that `mvcgen` asks for."""

    def run(self, context: Context) -> Steps:
        goal, found = open_goal(context, self.subject), list[tuple[str, ...]]()
        problem = goal.problem
        deadline = time.monotonic() + problem.options.timeout
        if problem.states is not None and problem.root is not None:
            root = problem.states.named(problem.root)
            with suppress(*FAILURES):
                for texts in proposed_invariants(Workshop(problem, root), root):
                    found += filter(None, [texts])
                    if time.monotonic() > deadline:
                        break
                    yield None
                    if goal.is_stale:
                        break  # Other goals have taken its place in this worker meanwhile.
        yield found
        return True


@dataclass(frozen=True, slots=True)
class CheckingText(HoleTask):
    """For text that no one goal's proof is: an outline, or the proofs of several goals."""

    renderings: tuple[Rendering, ...]
    is_final: bool = True

    def run(self, context: Context) -> Steps:
        hole = self.hole(context)
        with context.off_the_clock():
            found = hole.check(self.renderings, self.is_final)
        hole.close()
        yield found or Rejected()
        return True


@dataclass(frozen=True, slots=True)
class Checking(GoalTask):
    rendering: Rendering

    def run(self, context: Context) -> Steps:
        goal = open_goal(context, self.subject)
        found = None
        with context.off_the_clock(), suppress(Outdated):
            found = goal.check([self.rendering], None)
        yield found or Rejected()
        return True


class OpeningGoal(GoalTask):
    def run(self, context: Context) -> Steps:
        opened = open_goal(context, self.subject)
        problem, fault, remark = opened.problem, "", ""
        goal, options, states = problem.goal, problem.options, problem.states
        is_whole, has_rules = True, False
        try:
            posed = pose(problem, first_strategy(options), problem.premises)
        except (KernelError, ProblemError, RecursionError) as error:
            digest, fault = str(pis(goal.context, goal.target).hash), str(error)
        else:
            digest = posed.digest
            is_whole, has_rules = posed.translation.is_whole, posed.translation.has_rules
            if options.debug:
                path = self.subject.home / "problems" / f"{digest[:12]}.json"
                path.parent.mkdir(exist_ok=True)
                path.write_text(json.dumps(posed.problem), encoding="utf-8")
                remark = f"the problem is saved as {path}"
        # The problem holds all that the goal rests on, and Lean checks a stored proof again.
        # A newer option is in the key only if it is set, so that older stores keep their use.
        kept = {*_RELEASED_SWITCHES, "library", *options.model_dump(exclude_defaults=True)}
        switches = options.model_dump(include=kept - _NEVER_IN_KEYS)
        key = f"{digest} {goal.scope.declaration} {list(problem.premises)} {switches}"
        if problem.calls_siblings:
            key += " mutual"
        with context.off_the_clock():
            failure_key = f"{key} {provers_digest()} {_lemmas_digest(opened)}"
        if states is not None and problem.root is not None:
            is_proposition = states.view(problem.root).is_proposition
        else:
            is_proposition = not fault and Kernel(goal.env).is_proposition(goal.target)
        yield GoalProfile(
            options,
            bool(problem.premises),
            is_proposition,
            goal.has_tactics,
            states is not None,
            is_whole,
            has_rules,
            key,
            failure_key,
            fault,
            remark,
            is_abstract(goal),
            opened.unfinished_definitions,
        )
        return True


def _lemmas_digest(opened: OpenGoal) -> str:
    """Of what premises can be selected from."""
    env = opened.problem.goal.env
    if not isinstance(env, FileEnvironment):
        return ""
    own = (env.get(name) for name in sorted(env.own.names) if "canonical_probe" not in name)
    stated = [(found.name, found.type.hash) for found in own if found is not None]
    usable = sorted(name for name, _ in stated if name in opened.subject.proved)
    return hashlib.sha256(repr((env.library.digest, stated, usable)).encode()).hexdigest()


@dataclass(frozen=True, slots=True)
class Searching(GoalTask):
    prover: Prover

    def run(self, context: Context) -> Steps:
        losses = 0
        while losses < MAX_RESTARTS:
            try:
                return (yield from self._attempt(open_goal(context, self.subject), context))
            except Outdated:
                # Lean remembers the failure, so this happens once for each theorem at most.
                yield None
            except HelperLost as error:
                losses += 1
                log.warning("an attempt starts again: %s", error)
        return False

    def _attempt(self, goal: OpenGoal, context: Context) -> Steps:
        attempt = self.prover.search(goal.problem)
        try:
            while True:
                if goal.is_outdated:
                    raise Outdated
                if goal.is_stale:
                    raise HelperLost("its states are gone")
                try:
                    candidate = next(attempt)
                except StopIteration as end:
                    return bool(end.value)
                if candidate is None or isinstance(candidate, Disproof | Headway):
                    yield candidate
                elif isinstance(candidate, Script) and not candidate.is_closed:
                    yield _unfinished(goal, candidate)
                else:
                    yield from _offer(goal, candidate, context)
        finally:
            attempt.close()


def _unfinished(goal: OpenGoal, script: Script) -> Unfinished:
    states = goal.problem.states
    assert states is not None
    goals = (states.pretty(step.state) for step in script.steps() if step.tactic == SORRY)
    states_lemma = any(step.tactic.form is Form.HAVE for step in script.steps())
    return Unfinished(tuple(render_script(script)), tuple(goals), states_lemma)


def _offer(goal: OpenGoal, candidate: Expr | Script, context: Context) -> Iterator[object]:
    """Its first accepted form at once, then each better one, and last the best once more."""
    best = _checked(goal, candidate, context)
    if not isinstance(best, Found):
        yield best
        return
    steps = candidate.steps() if isinstance(candidate, Script) else ()
    best = replace(best, strategies=tuple(sorted({step.strategy for step in steps} - {""})))
    options = goal.problem.options
    if goal.problem.states is None or options.count > 1 or not options.polish:
        yield best
        return
    context.is_alone = True
    yield replace(best, is_improving=True)
    for better in improvements(goal.problem, candidate, best.renderings[0]):
        found = better and _checked(goal, better, context)
        if isinstance(found, Found) and found.cost < best.cost:
            best = replace(found, strategies=best.strategies)
            yield replace(best, is_improving=True)
        else:
            yield None
    yield best


def _checked(goal: OpenGoal, candidate: Expr | Script, context: Context) -> Found | Rejected | None:
    problem = goal.problem
    try:
        if isinstance(candidate, Script):
            renderings, basis = render_script(candidate), candidate.whole_basis
        else:
            is_body = goal.hole is not None and goal.hole.is_body and not goal.subject.sent
            renderings = render(problem.goal, candidate, problem.premises, is_body)
            basis = goal.basis(constants(candidate))
    except (KernelError, RecursionError) as error:
        log.debug("a term cannot be written: %s", error, exc_info=error)
        return None
    except (AssertionError, LookupError, ValueError):
        log.exception("printing failed")
        return None
    fresh = [rendering for rendering in renderings if rendering not in goal.shown]
    if not fresh or not problem.allowance.permits(basis):
        return None
    goal.shown.update(fresh)
    with context.off_the_clock():
        return goal.check(fresh, basis) or Rejected()
