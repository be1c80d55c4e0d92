"""A goal as a worker holds it: the problem for its provers, and the checking of what they find."""

from __future__ import annotations

import logging
import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import islice

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Definition, KernelError
from canonical_server.kernel.goal import Goal
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.substitution import constants
from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.environment import Basis, FileEnvironment
from canonical_server.lean.session.interface import CHECK_SECONDS, Denial, HoleState, Judgement
from canonical_server.lean.session.live_environment import LiveEnvironment
from canonical_server.lean.session.rows import read_goal
from canonical_server.lean.session.states import Step
from canonical_server.lean.source.guarding import filling_fault
from canonical_server.lean.source.holes import body_start, guessed_measure
from canonical_server.lean.source.outline import Header
from canonical_server.lean.source.text import Edit
from canonical_server.lean.source.tokens import tokenize
from canonical_server.pipeline.resources import Resources
from canonical_server.pipeline.subjects import Found, Place, Subject
from canonical_server.premises.allowance import Allowance, owner
from canonical_server.premises.precedents import Precedents, WrittenTheorems
from canonical_server.premises.selection import Selector
from canonical_server.provers.interface import Problem
from canonical_server.translate.premises import resolve_premise
from canonical_server.workers.tasks import Context
from canonical_server.writing.placing import (
    beside_definition,
    in_place_of_exact,
    make_noncomputable,
    placements,
    without_trailing_space,
)
from canonical_server.writing.quality import cost
from canonical_server.writing.rendering import Rendering, render
from protocol_schemas.options import Options

MAX_HINTS = 24
PART_SECONDS = 20.0
LEAST_CHECK_SECONDS, CHECK_MARGIN = 4.0, 3.0
"""A proof's steps have run within the timeout. Its check gets that or those seconds, and so many
times what its command took with the hole: the kernel may unfold for ever what Lean passed over."""
SLOW_CHECK_SECONDS = 0.5
"""A text that takes longer to check is not written another way just to be rid of a warning."""
_CANNOT_COMPILE = ("noncomputable", "code generator does not support", "failed to compile")

log = logging.getLogger(__name__)


class NoGoal(Exception):
    """The message says why Lean gives none."""


class Outdated(Exception):
    """A theorem that the goal's search took on trust has failed. The goal is to be opened again."""


class OpenHole:
    def __init__(
        self, resources: Resources, context: Context, place: Place, options: Options
    ) -> None:
        self.place, self.file = place, resources.file(place.source)
        self.session, self.outline = self.file.session, self.file.outline
        self.session.is_cancelled = lambda: context.is_cancelled()
        holes = self.file.holes
        if place.start not in holes:
            raise NoGoal("there is no `sorry` here")
        self.hole, others = holes[place.start], [holes[at] for at in place.others if at in holes]
        self._context = context
        if place.is_joint:
            state = self.session.joint_state(self.outline, self.hole)
        else:
            thorough = not options.classical
            state = self.session.state_at(self.outline, self.hole, others, thorough, place.granted)
        if isinstance(state, str):
            raise NoGoal(state)
        self.state: HoleState = _shown(state, place.shown) if place.shown else state
        seconds = max(options.timeout, LEAST_CHECK_SECONDS) + CHECK_MARGIN * state.seconds
        self._verdict = partial(
            self.session.judge, self.outline, self.hole, seconds=min(seconds, CHECK_SECONDS)
        )

    @property
    def is_proof(self) -> bool:
        """Every goal of it is a proposition."""
        states, goals = self.state.states, self.state.goals
        if states is not None:
            return all(states.view(root).is_proposition for root in self.state.roots)
        return all(Kernel(goal.env).is_proposition(goal.target) for goal in goals)

    def check(self, renderings: Sequence[Rendering], is_final: bool = True) -> Found | None:
        """The first that Lean accepts in the hole, with no warning if there is such a one. Unless
        it `is_final`, it has holes of its own."""
        found, takes_more = self._first_accepted(renderings, is_final)
        if found is None and takes_more and self.state.withheld:
            # Tactics such as `simp_all` take whatever is in scope.
            clearing = f"clear {' '.join(self.state.withheld)}"
            found, _ = self._first_accepted(renderings, is_final, clearing)
        return found

    def _first_accepted(
        self, renderings: Sequence[Rendering], is_final: bool, first_step: str = ""
    ) -> tuple[Found | None, bool]:
        """And whether any was refused for changing a signature."""
        plain = {self._prepared(rendering, first_step): rendering for rendering in renderings}
        warned, takes_more = None, False
        for rendering, text in placements(self.outline, self.hole, self.state.is_tactic, [*plain]):
            if warned is not None and plain[rendering] not in renderings[:2]:
                break
            edits = [Edit(self.hole.start, self.hole.end, text)]
            if filling_fault(self.outline.text, edits):
                continue
            started = time.monotonic()
            verdict = self._judge(edits)
            # An error that was there before may be that of a proof about this very data.
            errors = verdict.remaining if is_final and not self.is_proof else verdict.errors
            if errors:
                log.debug("Lean rejects %s: %s", text, errors[0].message)
                continue
            if fault := self.signature_fault(edits):
                log.debug("%s is refused: %s", text, fault)
                takes_more = True
                continue
            warnings = [warning for warning in verdict.warnings if "sorry" not in warning]
            tidier = self._tidier(rendering, edits)
            edits[0] = tidier or without_trailing_space(self.outline.text, edits[0])
            price = cost(rendering, len(warnings))
            found = Found((plain[rendering],), text, tuple(edits), cost=price)
            if not warnings or time.monotonic() - started > SLOW_CHECK_SECONDS:
                return found, takes_more
            log.debug("Lean warns of %s: %s", text, warnings[0])
            warned = warned or found
        return warned, takes_more

    def _prepared(self, rendering: Rendering, first_step: str) -> Rendering:
        """A term says by itself what it proves, and a script has to be told."""
        if self.place.shown and rendering.is_script:
            rendering = rendering.after(f"show {self.place.shown}")
        if first_step:
            rendering = rendering.after(first_step)
        return rendering.within("tactic =>") if self.state.is_in_grind else rendering

    def _judge(self, edits: list[Edit]) -> Judgement:
        """It adds `noncomputable` to the edits, if that is all that is missing."""
        verdict = self._verdict(edits)
        messages = [error.message for error in verdict.errors]
        if messages and all(any(sign in m for sign in _CANNOT_COMPILE) for m in messages):
            if marked := make_noncomputable(self.hole):
                edits.append(marked)
                return self._verdict(edits)
        return verdict

    def signature_fault(self, edits: Sequence[Edit]) -> str:
        command, granted = self.hole.command, self.place.granted
        return self.session.signature_fault(self.outline, command, edits, granted)

    def refutes(self, part: int, denial: Denial) -> bool:
        """A goal that comes of a guessed measure is Lean's, and no claim of the user's."""
        if self.place.is_joint or self.place.shown or guessed_measure(self.outline, self.hole):
            return False
        with self._context.off_the_clock():
            return self.session.refutes(self.outline, self.hole, self.state, part, denial)

    def _tidier(self, rendering: Rendering, edits: Sequence[Edit]) -> Edit | None:
        if self.state.is_tactic is not False or not self.place.is_users:
            return None
        place = self.outline, self.hole, rendering
        moved = beside_definition(*place) or in_place_of_exact(*place)
        if moved is None or filling_fault(self.outline.text, [moved]):
            return None
        verdict = self._verdict([moved, *edits[1:]])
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
        return not self._verdict([edit]).errors

    def close(self) -> None:
        if self.state.states is not None:
            self.state.states.close()


def _shown(state: HoleState, statement: str) -> HoleState:
    """Its goal, once `show` has given values to the metavariables."""
    states = state.states
    assert states is not None
    step = states.run(state.roots[0], f"show {statement}", PART_SECONDS)
    if not isinstance(step, Step) or not step.states:
        raise NoGoal(f"Lean does not take `{statement}` for this goal")
    return replace(state, goals=(states.view(step.states[0]).goal,), roots=step.states[:1])


class OpenGoal:
    def __init__(self, resources: Resources, context: Context, subject: Subject) -> None:
        """Raises `NoGoal`, `PremiseError` or `SetupError`."""
        self.subject, options = subject, subject.options
        self.shown: set[Rendering] = set()
        self.hole: OpenHole | None = None
        self._is_closed = self.is_outdated = False
        states = root = whole = None
        if subject.place is not None:
            self.hole = OpenHole(resources, context, subject.place, options)
            state, part = self.hole.state, subject.part or 0
            goal, states = state.goals[part], state.states
            root = state.roots[part] if state.roots else None
            whole = (
                states.view(state.whole_roots[part]).goal if states and state.whole_roots else None
            )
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
            partial(self.hole.refutes, subject.part or 0) if self.hole else lambda _: False,
            states,
            root,
            self.hole.file.notes if self.hole else {},
            cache(self._precedents),
            whole,
            subject.place is not None and subject.place.calls_siblings,
            subject.old_steps,
        )

    def _precedents(self) -> Precedents:
        hole, problem = self.hole, self.problem
        if not (problem.selects and problem.options.learned):
            return Precedents()
        if hole is None or hole.file.outline is not hole.outline:
            return Precedents()
        with problem.host.off_the_clock():
            if hole.file.theorems is None:
                hole.file.theorems = WrittenTheorems(hole.outline, hole.session)
        return hole.file.theorems.precedents(hole.hole, problem.goal)

    @staticmethod
    def _basis_in(goal: Goal, used: Sequence[str]) -> Basis:
        return goal.env.basis(used) if isinstance(goal.env, FileEnvironment) else Basis()

    def basis(self, used: Sequence[str]) -> Basis:
        return self._basis_in(self.problem.goal, used)

    @property
    def unfinished_definitions(self) -> tuple[str, ...]:
        """Those with an error or a `sorry` that the statement rests on."""
        goal, own = self.problem.goal, (*self.subject.proved, self.problem.goal.scope.declaration)
        found = (n for n in self._stated.admitted if isinstance(goal.env.get(n), Definition))
        return tuple(sorted({owner(name) for name in found}.difference(own)))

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
        if is_whole and self.hole is not None and self.hole.place.is_joint:
            found = self._settled(renderings)
        elif is_whole and self.hole is not None and self.subject.sent is None:
            found = self.hole.check(renderings)
        elif renderings:
            found = Found(tuple(renderings), cost=cost(renderings[0]))
        return found and replace(found, basis=self._verified(basis - self._stated))

    def _settled(self, renderings: Sequence[Rendering]) -> Found | None:
        states, root = self.problem.states, self.problem.root
        assert states is not None
        assert root is not None
        for rendering in renderings:
            if settled := states.settlement(root, rendering.tactic, PART_SECONDS):
                return Found((rendering,), cost=cost(rendering), settled=tuple(settled))
        return None

    def _verified(self, basis: Basis) -> Basis:
        """Raises `Outdated` if a skipped proof turns out not to be what the search took it for."""
        states, root = self.problem.states, self.problem.root
        if states is None or root is None or not basis.unchecked:
            return basis
        verified = states.verified(root, basis) - self._stated
        if not self.problem.allowance.permits(verified):
            if isinstance(self.problem.goal.env, LiveEnvironment):
                self.problem.goal.env.forget_bases()
            self.is_outdated = True
            self.close()
            raise Outdated
        return verified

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
