"""Better forms of a proof that Lean has accepted. They are checked like any candidate."""

from __future__ import annotations

import time
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import replace

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Axiom, KernelError, Theorem
from canonical_server.kernel.expr import Expr
from canonical_server.kernel.substitution import constants
from canonical_server.lean.library.generated import GENERATED
from canonical_server.lean.session.states import Step
from canonical_server.provers.interface import Problem
from canonical_server.provers.scripts import Script, Tactic
from canonical_server.provers.tactics.moves import PRECEDENTS
from canonical_server.provers.tactics.prover import Deepening
from canonical_server.writing.quality import WART, cost, warts
from canonical_server.writing.rendering import Rendering
from canonical_server.writing.shortening import Shortener
from canonical_server.writing.tactic_scripts import render_script

TIDY_COST, FAIR_COST = 36, 90
"""A term below the first is left as it is. One below the second gets only a glance."""
GLANCE = 1.5
"""The budget of that."""
PATIENCE = 3
"""A proof that nobody would merge gets so many times the seconds of `polish`."""
_PLUMBING = ("Eq.", "congr", "of_eq", "eq_self", "eq_true", "eq_false", "iff_self", "Iff.", "And.")


def seconds_for(written: Rendering, polish: float) -> float:
    return polish * (PATIENCE if cost(written) > WART else 1)


def improvements(
    problem: Problem, candidate: Expr | Script, written: Rendering
) -> Iterator[Script | None]:
    states, seconds = problem.states, problem.options.polish
    assert states is not None
    assert problem.root is not None
    if isinstance(candidate, Script):
        script = yield from Shortener(states, problem.allowance, seconds).shorten(candidate)
        yield script
        if candidate.strategy == PRECEDENTS and cost(render_script(script)[0]) > FAIR_COST:
            # Its author may not have had, or not have tried, the automation that there is.
            without = [*problem.options.without, f"tactics.{PRECEDENTS}"]
            options = problem.options.model_copy(update={"without": without})
            yield from _anew(replace(problem, options=options), [], GLANCE, seconds / 2)
        return
    root = states.named(problem.root)
    if not (written.is_script or written.renaming) and warts(written.term):
        if printed := states.print(root, written.term, as_proof=True):
            tactic = Tactic(f"exact {printed}")
            if isinstance(step := states.run(root, str(tactic), 0.5), Step):
                yield Script(root, tactic, (), step.basis)
    is_proof = states.view(root).is_proposition
    if (
        problem.options.tactics
        and is_proof
        and (cost(written) > TIDY_COST or "fun " in written.source)
    ):
        most = GLANCE if cost(written) < FAIR_COST else float("inf")
        yield from _anew(problem, _lemmas(problem, candidate), most, seconds_for(written, seconds))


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
    deepening = Deepening(problem, lemmas)
    for budget in (budget for budget in deepening.search.budgets() if budget <= most):
        attempt = deepening.level(budget)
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
                if not GENERATED.search(names.user_name(name)) and name not in ("propext", "rfl"):
                    # A class's field often has a public lemma of the same name.
                    public = env.get(names.last(name))
                    is_field = names.parent(name) in env and env[name].type and public is not None
                    found.append(public.name if is_field and isinstance(public, Theorem) else name)
                    found += [name] if found[-1] != name else []
    return found
