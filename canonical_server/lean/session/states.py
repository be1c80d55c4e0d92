"""The proof states of one hole, and running tactics on them."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Environment
from canonical_server.kernel.expr import Const, Expr, FVar
from canonical_server.kernel.goal import Goal, Scope
from canonical_server.kernel.substitution import abstract, instantiate, pis
from canonical_server.lean.library.environment import Basis
from canonical_server.lean.processes import LEAN_SECONDS
from canonical_server.lean.session.helper_process import (
    HelperLost,
    HelperProcess,
    Interrupted,
    Refused,
)
from canonical_server.lean.session.live_environment import read_basis, read_names
from canonical_server.lean.session.rows import RowWriter, Table, open_goal

PRINTING_SECONDS = 1.0


class GoalExtent(NamedTuple):
    """The nodes of a goal's terms."""

    target: int = 1
    whole: int = 1


@dataclass(frozen=True, slots=True)
class ProofState:
    """One goal, or several that share metavariables. Every variable of the first has a name."""

    id: int
    key: int
    """The same for states with the same goals and names."""
    fresh: tuple[str, ...]
    """The names that were given to reach that, as the arguments of `rename_i`."""
    tag: str
    size: int
    is_open: bool
    """It has metavariables."""
    extent: GoalExtent = GoalExtent()  # noqa: RUF009
    target_key: int | None = None
    """The same for states whose first goals ask the same of the same variables."""

    @staticmethod
    def read(sent: dict[str, Any]) -> ProofState:
        fresh = tuple(sent["fresh"])
        return ProofState(
            sent["id"],
            sent["key"],
            fresh,
            sent["tag"],
            sent["size"],
            sent["isOpen"],
            GoalExtent(*sent["extent"]),
            sent["targetKey"],
        )


@dataclass(frozen=True, slots=True)
class Step:
    """A tactic has succeeded."""

    states: tuple[ProofState, ...]
    used: frozenset[str]
    """The constants in its proof."""
    basis: Basis
    said: str
    """Its messages, such as what `simp?` suggests."""
    seconds: float


@dataclass(frozen=True, slots=True)
class Failure:
    message: str
    limit: float | None = None
    """If it was interrupted, the seconds that it had."""


@dataclass(frozen=True, slots=True)
class View:
    """The first goal of a state. What has no value yet is the constant `?`."""

    goal: Goal
    hypotheses: tuple[FVar, ...]
    is_proposition: bool


@dataclass(frozen=True, slots=True)
class Settled:
    """What the witnesses of a joint goal mean for one of its holes."""

    line: int
    column: int
    is_value: bool
    """The text is the hole's value. Otherwise it is the hole's goal, with the witnesses in it."""
    text: str


@dataclass(frozen=True, slots=True)
class Fit:
    """A lemma that `apply` takes."""

    name: str
    goals: int
    unmet: int
    """Of those goals, the ones that no hypothesis closes."""


class Redex(NamedTuple):
    """Where `rw` takes a lemma."""

    lemma: str
    is_backwards: bool
    hypothesis: str
    """Empty for the target."""
    conditions: int


class ProofStates:
    """Every result is remembered, so to run a tactic again costs nothing."""

    def __init__(
        self, process: HelperProcess, env: Environment, scope: Scope, fatal: set[tuple[int, str]]
    ) -> None:
        """`fatal` has the steps that have ended a process, which outlives it."""
        self._process, self._env, self._scope, self._fatal = process, env, scope, fatal
        self._results: dict[tuple[int, str], Step | Failure] = {}
        self._views: dict[int, View] = {}
        self._parses: dict[str, bool] = {}
        self._owned: list[int] = []
        self.steps = 0

    @property
    def is_lost(self) -> bool:
        return not self._process.is_running

    def own(self, sent: dict[str, Any]) -> ProofState:
        self._owned.append(sent["id"])
        return ProofState.read(sent)

    def result(self, state: ProofState, tactic: str) -> Step | Failure | None:
        """If it has been run."""
        return self._results.get((state.key, tactic))

    def run(self, state: ProofState, tactic: str, seconds: float) -> Step | Failure:
        known, key = self.result(state, tactic), (state.key, tactic)
        if key in self._fatal:
            return Failure("it crashes Lean")
        if known is not None and not (
            isinstance(known, Failure) and known.limit is not None and known.limit < seconds
        ):
            return known
        self.steps += 1
        started = time.monotonic()
        result: Step | Failure
        try:
            answer = self._process.ask("step", seconds, patient=False, state=state.id, text=tactic)
        except Refused as error:
            result = Failure(str(error))
        except Interrupted:
            result = Failure("interrupted", min(seconds, time.monotonic() - started))
        except HelperLost:
            self._fatal.add(key)
            raise
        else:
            states, used = tuple(map(self.own, answer["states"])), read_names(answer["used"])
            seconds = time.monotonic() - started
            result = Step(states, frozenset(used), read_basis(answer), answer["said"], seconds)
        self._results[key] = result
        return result

    def view(self, state: ProofState) -> View:
        if state.key not in self._views:
            sent = self._process.ask("goal", state=state.id)
            closed = Table(sent["table"]).expr(sent["goal"])
            context, target = open_goal(closed, len(sent["proofs"]))
            goal = Goal(self._env, context, target, self._scope, has_tactics=True)
            proofs = tuple(
                v for v, is_proof in zip(context, sent["proofs"], strict=True) if is_proof
            )
            self._views[state.key] = View(goal, proofs, sent["isProp"])
        return self._views[state.key]

    def offered(self, state: ProofState, tactics: Iterable[str]) -> list[str]:
        """Those of these that the toolchain and the imports have."""
        wanted = list(tactics)
        if unknown := [text for text in wanted if text not in self._parses]:
            answers = self._process.ask("parses", state=state.id, texts=unknown)
            self._parses.update(zip(unknown, answers, strict=True))
        return [text for text in wanted if self._parses[text]]

    def print(self, state: ProofState, term: str, as_proof: bool = False) -> str | None:
        """The term as Lean prints it there, on one line and with the user's notation."""
        with contextlib.suppress(Refused, Interrupted):
            text = self._process.ask(
                "print",
                PRINTING_SECONDS,
                patient=False,
                state=state.id,
                text=term,
                asProof=as_proof,
            )
            return str(text)
        return None

    def show(self, state: ProofState, path: list[int]) -> str | None:
        """A closed subterm of the first goal. The path begins with the number of a variable whose
        type holds it, or the next number for the target."""
        with contextlib.suppress(Refused):
            text = str(self._process.ask("show", state=state.id, path=path))
            return None if "✝" in text or "⋯" in text or "\n" in text else text
        return None

    def pretty(self, state: ProofState) -> str:
        """The first goal, as an editor shows it."""
        with contextlib.suppress(Refused, Interrupted):
            return str(self._process.ask("pretty", PRINTING_SECONDS, patient=False, state=state.id))
        return ""

    def _about(
        self,
        operation: str,
        state: ProofState,
        bound: Sequence[FVar],
        e: Expr,
        text: str = "",
        seconds: float = 0.0,
    ) -> Any:
        """A question about a statement of ours, below the goal's variables and some more."""
        writer = RowWriter()
        writer.add(abstract(pis(bound, e), self.view(state).goal.context))
        with contextlib.suppress(Refused, Interrupted):
            return self._process.ask(
                operation,
                max(seconds, PRINTING_SECONDS),
                patient=False,
                state=state.id,
                rows=writer.rows,
                binders=len(bound),
                text=text,
            )
        return None

    def _open_term(self, sent: Any, state: ProofState, bound: Sequence[FVar]) -> Expr | None:
        if sent is None:
            return None
        variables = [*self.view(state).goal.context, *bound]
        return instantiate(Table(sent["table"]).expr(sent["term"]), variables)

    def express(self, state: ProofState, bound: Sequence[FVar], text: str) -> Expr | None:
        """The term that Lean makes of a text, which may name these variables."""
        return self._open_term(
            self._about("express", state, bound, Const("True"), text), state, bound
        )

    def restate(
        self, state: ProofState, bound: Sequence[FVar], e: Expr, tactic: str
    ) -> Expr | None:
        """What a tactic that only changes the target makes of a statement."""
        return self._open_term(self._about("restate", state, bound, e, tactic), state, bound)

    def signature(
        self, state: ProofState, bound: Sequence[FVar], e: Expr, seconds: float = 0.0
    ) -> list[str] | None:
        """The type of each variable and last the term itself, in texts that Lean reads back. Lean
        gets those `seconds`, if they are more than it usually does."""
        sent = self._about("signature", state, bound, e, seconds=seconds)
        return None if sent is None else list(sent)

    def spell(self, state: ProofState, name: str) -> str:
        """The shortest name that means this constant there."""
        spelt = self._process.ask("spell", state=state.id, name=names.components(name))
        return names.user_name(names.normalize(spelt))

    def is_recursive(self, state: ProofState, name: str) -> bool:
        return bool(self._process.ask("recursive", state=state.id, name=names.components(name)))

    def verified(self, state: ProofState, basis: Basis) -> Basis:
        """Once Lean has elaborated the skipped proofs that it rests on."""
        if not basis.unchecked:
            return basis
        wanted = [names.components(name) for name in basis.unchecked]
        answer = self._process.ask(
            "basis", patient=False, state=state.id, names=wanted, verify=True
        )
        return Basis(basis.admitted, basis.axioms) | read_basis(answer)

    def refutation_basis(
        self, state: ProofState, levels: Mapping[str, int], proof: str, seconds: float
    ) -> Basis:
        """Of a closed proof that the goal is false. Raises `Refused` if the kernel does not accept
        it, and `Interrupted`."""
        answer = self._process.ask(
            "refute", seconds, patient=False, state=state.id, levels=[*levels.items()], text=proof
        )
        return self.verified(state, read_basis(answer))

    def fitting(self, state: ProofState, lemmas: Sequence[str], seconds: float) -> list[Fit]:
        """Those that apply to the goal, if need be once definitions are unfolded."""
        wanted = [names.components(name) for name in lemmas]
        with contextlib.suppress(Refused, Interrupted):
            sent = self._process.ask(
                "fitting", seconds, patient=False, state=state.id, names=wanted
            )
            return [Fit(name, *fit) for name, fit in zip(lemmas, sent, strict=True) if fit]
        return []

    def redexes(self, state: ProofState, lemmas: Sequence[str], seconds: float) -> list[Redex]:
        wanted = [names.components(name) for name in lemmas]
        with contextlib.suppress(Refused, Interrupted):
            sent = self._process.ask(
                "redexes", seconds, patient=False, state=state.id, names=wanted
            )
            pairs = zip(lemmas, sent, strict=True)
            return [Redex(name, *place) for name, places in pairs for place in places]
        return []

    def sibling_calls(self, state: ProofState) -> list[str]:
        """The theorems of a `mutual` block, applied to the goal's smaller variables."""
        with contextlib.suppress(Refused):
            return list(self._process.ask("siblings", state=state.id))
        return []

    def settlement(self, joint: ProofState, tactic: str, seconds: float) -> list[Settled] | None:
        """What a proof of a joint goal gives its holes, if it names its witnesses."""
        with contextlib.suppress(Refused, Interrupted):
            sent = self._process.ask(
                "witnesses", seconds, patient=False, state=joint.id, text=tactic
            )
            return [
                Settled(line - 1, column, kind == "value", text)
                for (line, column), (kind, text) in sent
            ]
        return None

    def named(self, root: ProofState) -> ProofState:
        """A hole's state, with names for the variables that have none there."""
        step = self.run(root, "skip", LEAN_SECONDS)
        return step.states[0] if isinstance(step, Step) and step.states else root

    def close(self) -> None:
        if self._process.is_running:
            with contextlib.suppress(HelperLost):
                self._process.ask("forget", states=self._owned)
