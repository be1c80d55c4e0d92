"""What every part of one hole's search needs: steps, and the tactics for its definitions."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from canonical_server.evaluation.definitions import definitions_below
from canonical_server.evaluation.logic import logic_of
from canonical_server.kernel import names
from canonical_server.kernel.expr import Expr, FVar
from canonical_server.kernel.substitution import constants
from canonical_server.lean.session.states import ProofState, View
from canonical_server.learning.prices import LOOPS
from canonical_server.provers.interface import Problem
from canonical_server.provers.loops.shapes import FreshNames, calls_itself
from canonical_server.steps.normal_forms import Table, lemmas_for
from canonical_server.steps.running import LEAST_SECONDS, USUAL
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import SORRY, Tactic
from canonical_server.steps.vocabulary import Vocabulary

FOR_OUTLINE = 0.15
"""When only this share of the time is left, the proof is put together, whole or not."""


def open_leaf(state: ProofState) -> Script:
    return Script(state, SORRY)


def open_states(script: Script) -> list[ProofState]:
    return [step.state for step in script.steps() if step.tactic == SORRY]


def grafted(script: Script, proof_of: Callable[[ProofState], Script | None]) -> Script:
    """With these in place of its open cases."""
    if script.tactic == SORRY:
        return replace(proof_of(script.state) or script, state=script.state)
    return replace(script, cases=tuple(grafted(case, proof_of) for case in script.cases))


class Workshop:
    def __init__(self, problem: Problem, root: ProofState, effort: int = 1) -> None:
        """With more `effort`, each step gets that many times its seconds, and there are other and
        more tests."""
        assert problem.states is not None
        self.effort = effort
        self.states, self.runner = problem.states, problem.runner
        self.env, self.logic = problem.goal.env, logic_of(problem.goal.env)
        self.vocabulary = Vocabulary(self.states, root)
        self._host = problem.host
        self.seconds = min(problem.host.deadline - time.monotonic(), problem.options.timeout)
        """That the search had at its start."""

    @property
    def share_left(self) -> float:
        """Of those seconds."""
        return (self._host.deadline - time.monotonic()) / max(self.seconds, LEAST_SECONDS)

    @property
    def is_late(self) -> bool:
        """What there is must now be handed in."""
        return self.share_left < FOR_OUTLINE

    def view(self, state: ProofState) -> View:
        self.logic.kernel.renew()
        return self.states.view(state)

    def step(self, state: ProofState, tactic: Tactic, seconds: float = USUAL) -> Script | None:
        """With its cases left open. `None` also if it changes nothing."""
        seconds *= self.effort
        step = self.runner.attempt(state, tactic, seconds)
        if step is None or any(case.key == state.key or case.is_open for case in step.states):
            return None
        if tactic.is_just("simp") and tactic.only and len(tactic.lemmas) > 1:
            # Lean warns of each lemma that is not used, and an outline is never shortened.
            fewer = self.runner.spelt_out(state, tactic, seconds)
            if fewer and (same := self.runner.attempt(state, fewer, seconds)):
                if [case.key for case in same.states] == [case.key for case in step.states]:
                    tactic, step = fewer, same
        return Script(state, tactic, tuple(map(open_leaf, step.states)), step.basis, LOOPS)

    def spelt(self, state: ProofState, lemmas: Iterable[str]) -> tuple[str, ...]:
        """Those that this Lean has."""
        shadowed = frozenset(variable.name for variable in self.view(state).goal.context)
        return self.vocabulary.spell_known(lemmas, shadowed)

    def fresh(self, state: ProofState, stem: str) -> str:
        return FreshNames([variable.name for variable in self.view(state).goal.context])(stem)

    def text_of(self, state: ProofState, e: Expr) -> str | None:
        if isinstance(e, FVar):
            return names.quoted(e.name)
        texts = self.states.signature(state, (), e)
        return texts[0].replace("\n", "\n    ") if texts else None

    def definitions(self, *statements: Expr) -> list[str]:
        """The user's, in them and behind those."""
        return definitions_below(self.logic, *statements)

    def calls_itself(self, name: str) -> bool:
        return calls_itself(self.logic, name)

    def simplifier(
        self,
        state: ProofState,
        statements: Sequence[Expr],
        unfolded: Sequence[str],
        *tables: Table,
        also: Iterable[str] = (),
    ) -> Tactic:
        """A `simp only` that unfolds these definitions, and has the forms for what that shows
        and for what is `also` in sight."""
        in_sight = {*constants(*statements, *map(self.logic.body, unfolded)), *also}
        lemmas = [lemma for table in tables for lemma in lemmas_for(table, in_sight)]
        return Tactic("simp", lemmas=self.spelt(state, [*unfolded, *lemmas]), only=True)

    def specifications(self, *statements: Expr) -> list[str]:
        """The user's definitions of propositions that can simply be unfolded."""
        own = self.definitions(*statements)
        found = [n for n in own if self.logic.signature(n).forms_proposition]
        return [name for name in found if not self.calls_itself(name)]


def location(hypotheses: Sequence[FVar], with_target: bool) -> str:
    named = [names.quoted(h.name) for h in hypotheses]
    return " ".join([*named, "⊢"] if with_target and named else named)
