"""Better forms of a proof that Lean has accepted. They are checked like any candidate."""

from __future__ import annotations

import time
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import replace

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Axiom, KernelError, Theorem
from canonical_server.kernel.expr import Expr, head_name
from canonical_server.kernel.substitution import constants
from canonical_server.learning.prices import LOOPS, NOTATION, PRECEDENTS
from canonical_server.provers.interface import Problem
from canonical_server.provers.tactics.prover import state_search
from canonical_server.steps.running import StepRunner
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import Tactic
from canonical_server.writing.quality import WART, cost, reaches_into_pairs, warts
from canonical_server.writing.rendering import Rendering
from canonical_server.writing.shortening import Shortener
from canonical_server.writing.tactic_scripts import render_script
from protocol_schemas.options import Options

TIDY_COST, FAIR_COST = 36, 90
"""A term below the first is left as it is. One below the second gets only a glance."""
GLANCE = 1.5
"""The budget of that."""
PATIENCE = 3
"""A proof that nobody would merge gets so many times the seconds of `polish`."""
LONG_TERM = 10
"""A term of so many lines, like one with a raw recursor, gets the rest of the goal's time."""
TRYING_SECONDS = 0.5
_WORDY = (PRECEDENTS, LOOPS, NOTATION)
"""An author may not have tried the automation that there is, and an invariant or a `change` may be
needless."""
_PLUMBING = ("Eq.", "congr", "of_eq", "eq_self", "eq_true", "eq_false", "iff_self", "Iff.", "And.")


def seconds_for(written: Rendering, options: Options, elapsed: float = 0.0) -> float:
    """To look for a better form, once the search has taken `elapsed`."""
    seconds = options.polish * (PATIENCE if cost(written) > WART else 1)
    if written.is_raw or (not written.is_script and written.term.count("\n") + 1 >= LONG_TERM):
        return max(seconds, options.timeout - elapsed)
    return seconds


def improvements(
    problem: Problem, candidate: Expr | Script, written: Rendering
) -> Iterator[Script | None]:
    states, seconds = problem.states, problem.options.polish
    assert states is not None
    assert problem.root is not None
    if isinstance(candidate, Script):
        script = yield from Shortener(states, problem.allowance, seconds).shorten(candidate)
        yield script
        if candidate.strategy in _WORDY and cost(render_script(script)[0]) > FAIR_COST:
            without = [*problem.options.without, *(f"tactics.{name}" for name in _WORDY)]
            options = problem.options.model_copy(update={"without": without})
            yield from _anew(replace(problem, options=options), [], GLANCE, seconds / 2)
        return
    root, runner = states.named(problem.root), StepRunner(states, problem.allowance)
    for tactic in _plain_closers(problem, written):
        if closed := runner.close(root, tactic, TRYING_SECONDS):
            yield closed
            return
    if not (written.is_script or written.renaming) and warts(written.term):
        if printed := states.print(root, written.term, as_proof=True):
            yield runner.close(root, Tactic("exact", printed), TRYING_SECONDS)
    is_proof = states.view(root).is_proposition
    if (
        problem.options.tactics
        and is_proof
        and (cost(written) > TIDY_COST or "fun " in written.source)
    ):
        most = GLANCE if cost(written) < FAIR_COST else float("inf")
        seconds = seconds_for(written, problem.options)
        yield from _anew(problem, _lemmas(problem, candidate), most, seconds)


def _plain_closers(problem: Problem, written: Rendering) -> Iterator[Tactic]:
    """What a person writes for a term that is short, but shows how something is defined."""
    if written.term.startswith(("Eq.refl ", "Iff.refl ", "HEq.refl ")):
        yield Tactic("rfl")
    elif reaches_into_pairs(written.term) and problem.options.tactics:
        if any(head_name(v.type) == "Membership.mem" for v in problem.goal.context):
            yield Tactic("get_elem_tactic")


def _anew(
    problem: Problem, lemmas: list[str], most: float, seconds: float
) -> Iterator[Script | None]:
    """A script from the search over proof states, within the budget `most`."""
    assert problem.states is not None
    deadline = time.monotonic() + seconds
    if (script := (yield from _script(problem, lemmas, most, deadline))) is not None:
        left = max(deadline - time.monotonic(), problem.options.polish / 4)
        yield (yield from Shortener(problem.states, problem.allowance, left).shorten(script))


def _script(
    problem: Problem, lemmas: list[str], most: float, deadline: float
) -> Generator[None, None, Script | None]:
    assert problem.states is not None
    assert problem.root is not None
    search, root = state_search(problem, lemmas), problem.states.named(problem.root)
    for budget in (budget for budget in search.budgets() if budget <= most):
        attempt = search.prove(root, budget)
        try:
            while time.monotonic() < deadline:
                yield next(attempt)
            return None
        except StopIteration as end:
            if isinstance(end.value, Script):
                return end.value
    return None


def _lemmas(problem: Problem, term: Expr) -> list[str]:
    """Those that the term uses and that a person would name."""
    env, found = problem.goal.env, []
    for name in constants(term):
        with suppress(KernelError):
            if isinstance(env[name], (Theorem, Axiom)) and not name.startswith(_PLUMBING):
                if env.is_written(name) and name not in ("propext", "rfl"):
                    # A class's field often has a public lemma of the same name.
                    public = env.get(names.last(name))
                    is_field = names.parent(name) in env and env[name].type and public is not None
                    found.append(public.name if is_field and isinstance(public, Theorem) else name)
                    found += [name] if found[-1] != name else []
    return found
