"""The steps that the user's finished proofs took on the nearest goals, adapted to this one."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Theorem
from canonical_server.lean.library.environment import FileEnvironment
from canonical_server.lean.session.finished import Local
from canonical_server.lean.source.text import Edit, apply_edits
from canonical_server.lean.source.tokens import tokenize
from canonical_server.learning.neighbours import Experience, Neighbour
from canonical_server.learning.prices import MoveKind, Trait
from canonical_server.learning.recorded import Mention, RecordedStep, Role
from canonical_server.learning.traces import GoalTrace, Tracer, likeness
from canonical_server.provers.interface import Problem
from canonical_server.provers.tactics.features import GoalFacts
from canonical_server.provers.tactics.moves import Move
from canonical_server.steps.tactics import Tactic

NEIGHBOURS, MAX_MOVES = 48, 16
LEAST_NEARNESS, LEAST_FIT = 0.08, 0.12
"""Of a recorded goal to this one, and of a variable to the role that it is to take."""


@dataclass(slots=True)
class Recalled:
    """The nearest use of one adapted step."""

    neighbour: Neighbour
    fit: float
    """Of the variable that suits its role least."""
    uses: int = 1


class Recaller:
    def __init__(self, problem: Problem, is_wanted: bool) -> None:
        self._problem, self._is_wanted, env = problem, is_wanted, problem.goal.env
        self._tracer = Tracer(
            env.library.instance_names if isinstance(env, FileEnvironment) else ()
        )
        self._near: dict[GoalFacts, tuple[GoalTrace, list[Neighbour]]] = {}
        self._constants: dict[Mention, str | None] = {}

    @cached_property
    def experience(self) -> Experience:
        return self._problem.experience() if self._is_wanted else Experience()

    def _neighbours(self, goal: GoalFacts) -> tuple[GoalTrace, list[Neighbour]]:
        if goal not in self._near:
            context = [
                Local(v, v.name, v.type, v in goal.hypotheses) for v in goal.view.goal.context
            ]
            trace = GoalTrace(self._tracer, goal.target, context)
            found = self.experience.nearest(trace.of_target, trace.of_hypotheses, NEIGHBOURS)
            self._near[goal] = trace, [one for one in found if one.nearness >= LEAST_NEARNESS]
        return self._near[goal]

    def lemmas(self, goal: GoalFacts) -> list[str]:
        """Those that were used on the nearest goals, the likeliest first."""
        if not self.experience:
            return []
        votes = defaultdict[str, float](float)
        for neighbour in self._neighbours(goal)[1]:
            for name in filter(None, map(self._constant, neighbour.step.mentions)):
                if isinstance(goal.env[name], Theorem):
                    votes[name] += neighbour.nearness**2
        return sorted(votes, key=lambda name: -votes[name])

    def moves(self, goal: GoalFacts) -> Iterator[Move]:
        trace, neighbours = self._neighbours(goal)
        found: dict[str, Recalled] = {}
        for neighbour in neighbours:
            if adapted := self._adapted(neighbour.step, goal, trace):
                text, fit = adapted
                if text in found:
                    found[text].uses += 1
                elif len(found) < MAX_MOVES:
                    found[text] = Recalled(neighbour, fit)
        for rank, (text, recalled) in enumerate(found.items()):
            yield _move(Tactic.read(text), recalled, rank)

    def _constant(self, mention: Mention) -> str | None:
        """`None` if the hole cannot see it. A private name changes with the name of its file."""
        if mention not in self._constants:
            goal, wanted = self._problem.goal, names.user_name(mention.constant)
            found = [mention.constant] if mention.constant in goal.env else []
            if mention.word and not found:
                meant = goal.scope.resolve(goal.env, mention.word)
                found = [name for name in meant if names.user_name(name) == wanted]
            self._constants[mention] = found[0] if found else None
        return self._constants[mention]

    def _adapted(
        self, step: RecordedStep, goal: GoalFacts, trace: GoalTrace
    ) -> tuple[str, float] | None:
        if (cast := cast_roles(step.roles, trace)) is None:
            return None
        variables, fit = cast
        spellings = {}
        for mention in (one for one in step.mentions if one.word):
            if (constant := self._constant(mention)) is None:
                return None
            meant = goal.view.goal.scope.resolve(goal.env, mention.word, aliases=False)
            if constant not in meant or mention.word.partition(".")[0] in trace.named:
                spellings[mention.word] = goal.spell(constant)
        return respelt(step.text, spellings | variables), fit


def cast_roles(roles: list[Role], trace: GoalTrace) -> tuple[dict[str, str], float] | None:
    """A different variable for each role, and how well the worst of them fits."""
    fits = [
        (likeness(role.features, trace.role(name)), place, role.name, name)
        for role in roles
        for place, (name, local) in enumerate(trace.named.items())
        if local.is_proof == role.is_proof
    ]
    chosen: dict[str, str] = {}
    worst = 1.0
    for fit, _, role, name in sorted(fits, reverse=True):
        if fit >= LEAST_FIT and role not in chosen and name not in chosen.values():
            chosen[role], worst = name, fit
    if len(chosen) < len(roles):
        return None
    return {role: names.quoted(name) for role, name in chosen.items()}, worst


def respelt(text: str, spellings: Mapping[str, str]) -> str:
    """A name keeps its fields, as `h` does in `h.symm`."""
    edits = []
    for token in tokenize(text)[0]:
        stem = token.text
        while stem and stem not in spellings:
            stem = stem.rpartition(".")[0]
        if stem:
            edits.append(Edit(token.start, token.start + len(stem), spellings[stem]))
    return apply_edits(text, edits)


def _move(tactic: Tactic, recalled: Recalled, rank: int) -> Move:
    neighbour = recalled.neighbour
    step = neighbour.step
    traits = {
        Trait.FAR_GOAL: -math.log2(neighbour.nearness),
        Trait.LATER_RECALLED: math.log2(1 + rank),
        Trait.OFTEN_RECALLED: math.log2(recalled.uses),
        Trait.MISCAST: 1 - recalled.fit,
        Trait.NAMES_NOTHING: not (step.mentions or step.roles),
        Trait.FROM_IMPORT: not neighbour.is_of_file,
    }
    if "\n" in step.text:
        kind = MoveKind.RECALLED_BLOCK
    elif tactic.is_induction:
        kind = MoveKind.RECALLED_INDUCTION
    else:
        kind = MoveKind.RECALLED_CLOSER if step.closes else MoveKind.RECALLED_STEP
    return Move(kind, tactic, traits, may_lose=not tactic.is_induction)
