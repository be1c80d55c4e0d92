"""A goal as a worker holds it: the problem for its provers, and the checking of what they find."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import islice

from canonical_server.kernel import names
from canonical_server.kernel.declarations import KernelError
from canonical_server.kernel.goal import Goal
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.substitution import constants
from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.environment import Basis, FileEnvironment
from canonical_server.lean.session.interface import HoleState
from canonical_server.lean.session.rows import read_goal
from canonical_server.lean.session.states import Step
from canonical_server.lean.source.guarding import filling_fault
from canonical_server.lean.source.holes import body_start
from canonical_server.lean.source.outline import Header
from canonical_server.lean.source.text import Edit
from canonical_server.lean.source.tokens import tokenize
from canonical_server.pipeline.resources import Resources
from canonical_server.pipeline.subjects import Found, Place, Subject
from canonical_server.premises.allowance import Allowance
from canonical_server.premises.precedents import Precedents, WrittenTheorems
from canonical_server.premises.selection import Selector
from canonical_server.provers.interface import Problem
from canonical_server.translate.premises import resolve_premise
from canonical_server.workers.tasks import Context
from canonical_server.writing.placing import beside_definition, make_noncomputable, placements
from canonical_server.writing.quality import cost
from canonical_server.writing.rendering import Rendering, render
from protocol_schemas.options import Options

MAX_HINTS = 24
PART_SECONDS = 20.0
_CANNOT_COMPILE = ("noncomputable", "code generator does not support", "failed to compile")

log = logging.getLogger(__name__)


class NoGoal(Exception):
    """The message says why Lean gives none."""


class OpenHole:
    def __init__(
        self, resources: Resources, context: Context, place: Place, thorough: bool
    ) -> None:
        self.place, self.file = place, resources.file(place.source)
        self.session, self.outline = self.file.session, self.file.outline
        self.session.is_cancelled = lambda: context.is_cancelled()
        holes = self.file.holes
        if place.start not in holes:
            raise NoGoal("there is no `sorry` here")
        self.hole, others = holes[place.start], [holes[at] for at in place.others if at in holes]
        state = self.session.state_at(self.outline, self.hole, others, thorough)
        if isinstance(state, str):
            raise NoGoal(state)
        self.state: HoleState = state

    def check(self, renderings: Sequence[Rendering]) -> Found | None:
        """The first that Lean accepts in the hole, with no warning if there is such a one."""
        warned = None
        for rendering, text in placements(
            self.outline, self.hole, self.state.is_tactic, renderings
        ):
            if warned is not None and rendering not in renderings[:2]:
                break
            edits = [Edit(self.hole.start, self.hole.end, text)]
            if filling_fault(self.outline.text, edits):
                continue
            verdict = self.session.judge(self.outline, self.hole, edits)
            messages = [error.message for error in verdict.errors]
            if messages and all(any(sign in m for sign in _CANNOT_COMPILE) for m in messages):
                if marked := make_noncomputable(self.hole):
                    edits.append(marked)
                    verdict = self.session.judge(self.outline, self.hole, edits)
            if verdict.errors:
                log.debug("Lean rejects %s: %s", text, verdict.errors[0].message)
                continue
            warnings = [warning for warning in verdict.warnings if "sorry" not in warning]
            edits[0] = self._tidier(rendering, edits) or edits[0]
            found = Found((rendering,), text, tuple(edits), cost=cost(rendering, len(warnings)))
            if not warnings:
                return found
            log.debug("Lean warns of %s: %s", text, warnings[0])
            warned = warned or found
        return warned

    def _tidier(self, rendering: Rendering, edits: Sequence[Edit]) -> Edit | None:
        if self.state.is_tactic is not False or not self.place.is_users:
            return None
        moved = beside_definition(self.outline, self.hole, rendering)
        if moved is None or filling_fault(self.outline.text, [moved]):
            return None
        verdict = self.session.judge(self.outline, self.hole, [moved, *edits[1:]])
        return None if verdict.errors else moved

    @property
    def is_body(self) -> bool:
        """The hole is all of the value of a declaration that has a name."""
        heading, hole = self.hole.heading, self.hole
        body = body_start(self.outline, heading, hole.command.end) if heading else None
        if heading is None or body is None or not heading.name:
            return False
        return body.text == ":=" and len(self.outline.between(body.end, hole.command.end)) == 1

    def accepts(self, term: str) -> bool:
        text = f"exact ({term})" if self.state.is_tactic else f"({term})"
        edit = Edit(self.hole.start, self.hole.end, text)
        return not self.session.judge(self.outline, self.hole, [edit]).errors

    def close(self) -> None:
        if self.state.states is not None:
            self.state.states.close()


class OpenGoal:
    def __init__(self, resources: Resources, context: Context, subject: Subject) -> None:
        """Raises `NoGoal`, `PremiseError` or `SetupError`."""
        self.subject, options = subject, subject.options
        self.shown: set[Rendering] = set()
        self.hole: OpenHole | None = None
        self._is_closed = False
        states = root = None
        if subject.place is not None:
            self.hole = OpenHole(resources, context, subject.place, not options.classical)
            state, part = self.hole.state, subject.part or 0
            goal, states = state.goals[part], state.states
            root = state.roots[part] if state.roots else None
        else:
            assert subject.sent is not None
            sent = subject.sent
            header = Header(tuple(map(names.normalize, sent.imports)), sent.is_module)
            search_path = [subject.home / entry for entry in sent.search_path]
            goal = read_goal(sent, resources.libraries.load(search_path, header))
        premises, options = _resolve(goal, options)
        stated = constants(goal.target, *(variable.type for variable in goal.context))
        self._stated = self._basis_in(goal, stated)
        granted = self._stated | self._basis_in(goal, premises)
        allowance = Allowance(
            options.classical, options.admitted, subject.proved, granted, goal.scope.declaration
        )
        hinted = (h for h in _lemmas(goal, subject.hints) if h not in premises)
        allowed = (h for h in hinted if allowance.permits(self._basis_in(goal, [h])))
        self.problem = Problem(
            goal,
            [*premises, *islice(allowed, MAX_HINTS)],
            options,
            allowance,
            Selector(allowance, options.library),
            resources.translations,
            resources.store,
            context,
            lambda subgoal, term: [r.tactic for r in render(subgoal, term)],
            self.hole.accepts if self.hole else lambda _: False,
            states,
            root,
            self.hole.file.notes if self.hole else {},
            cache(self._precedents),
        )

    def _precedents(self) -> Precedents:
        hole, problem = self.hole, self.problem
        if hole is None or not problem.selects or hole.file.outline is not hole.outline:
            return Precedents()
        with problem.host.off_the_clock():
            if hole.file.theorems is None:
                hole.file.theorems = WrittenTheorems(hole.outline)
        return hole.file.theorems.precedents(hole.hole, problem.goal)

    @staticmethod
    def _basis_in(goal: Goal, used: Sequence[str]) -> Basis:
        return goal.env.basis(used) if isinstance(goal.env, FileEnvironment) else Basis()

    def basis(self, used: Sequence[str]) -> Basis:
        return self._basis_in(self.problem.goal, used)

    @property
    def is_stale(self) -> bool:
        """Its states in Lean are gone."""
        if self.hole is None:
            return False
        states = self.hole.state.states
        return self._is_closed or self.hole.file.is_closed or bool(states and states.is_lost)

    def check(self, renderings: Sequence[Rendering], basis: Basis | None) -> Found | None:
        """Without a `basis`, as for a stored proof, Lean or the text says what it rests on."""
        problem, found = self.problem, None
        is_whole = self.hole is not None and self.subject.part is None
        if problem.states and problem.root and (basis is None or not is_whole):
            for rendering in renderings:
                step = problem.states.run(problem.root, rendering.tactic, PART_SECONDS)
                if isinstance(step, Step) and not step.states:
                    renderings, basis = [rendering], step.basis
                    break
            else:
                if not is_whole:
                    return None
        basis = basis or self.basis([name for r in renderings for name in self._named_in(r)])
        if not problem.allowance.permits(basis):
            return None
        if is_whole and self.hole is not None and self.subject.sent is None:
            found = self.hole.check(renderings)
        elif renderings:
            found = Found(tuple(renderings), cost=cost(renderings[0]))
        return found and replace(found, basis=basis - self._stated)

    def _named_in(self, rendering: Rendering) -> Iterator[str]:
        goal = self.problem.goal
        for token in tokenize(rendering.term)[0]:
            parts = token.text.split(".")
            for size in (
                range(len(parts), 0, -1) if re.fullmatch(names.IDENTIFIER, token.text) else ()
            ):
                found = goal.scope.resolve(goal.env, ".".join(parts[:size]))
                yield from (
                    name for name in found if names.user_name(name) != goal.scope.declaration
                )

    def close(self) -> None:
        self._is_closed = True
        if self.hole is not None:
            self.hole.close()


def open_goal(context: Context, subject: Subject) -> OpenGoal:
    resources = context.resource(subject.home, lambda: Resources(subject.home))
    known = resources.goals.get(subject.key)
    if known is None or known.is_stale:
        with context.off_the_clock():
            try:
                known = OpenGoal(resources, context, subject)
            except SetupError as error:
                if subject.sent is None or subject.place is None:
                    raise
                raise NoGoal(str(error)) from None
    resources.keep(subject.key, known)
    return known


def _resolve(goal: Goal, options: Options) -> tuple[list[str], Options]:
    premises: dict[str, None] = {}
    for name in options.premises:
        if name == "Pi" and not goal.scope.resolve(goal.env, name):
            options = options.model_copy(update={"pi": True})  # the paper's spelling of `+pi`
        elif found := resolve_premise(goal, name):
            premises[found] = None
    return list(premises), options


def _lemmas(goal: Goal, words: Sequence[str]) -> Iterator[str]:
    """The theorems that these words name, or begin with, as `h` does in `h.symm`."""
    kernel = Kernel(goal.env)
    seen = {"rfl", "sorryAx", goal.scope.declaration, *(v.name for v in goal.context)}
    for word in words:
        named = goal.scope.resolve(goal.env, word)
        for name in named or goal.scope.resolve(goal.env, word.rpartition(".")[0]):
            try:
                if word not in seen and name not in seen:
                    seen.add(name)
                    if kernel.is_proposition(goal.env[name].type):
                        yield name
            except KernelError:
                continue
