"""Making a script shorter and sturdier. Lean runs every change on the state that it is made in."""

from __future__ import annotations

import re
import textwrap
import time
from collections.abc import Collection, Generator, Iterator, Sequence
from dataclasses import replace

from canonical_server.lean.session.states import Failure, ProofState, ProofStates, Step
from canonical_server.premises.allowance import CHOICE, Allowance
from canonical_server.steps.running import StepRunner
from canonical_server.steps.scripts import Script
from canonical_server.steps.tactics import Form, Tactic
from canonical_server.writing.quality import warts
from canonical_server.writing.tactic_scripts import render_script

STEP_SECONDS, NEEDED_SECONDS = 0.25, 0.5
STEP_OVERHEAD = 8
"""The characters that a step counts for, beyond its text."""
MAX_INLINED, MAX_TERM_SURPLUS = 30, 10
"""Characters: of a tactic inside a term, and by which a term may be longer than its script."""
FEWEST_FOR_TERM, MOST_FOR_ONE = 3, 5
"""Steps that are worth writing as a term, and that one tactic may do for."""
MAX_DROPPED = 12
"""The lemmas of a step that are left out in turn."""
_SIMPLIFIERS = ("simp", "simp_all")
_DECIDERS = ("rfl", "omega", "decide", "contradiction")
_APPLYING = ("apply", "exact", "constructor", "assumption", "left", "right", "rfl", "refine")
_NAME = re.compile(r"[\w.']+")


def _size(script: Script) -> int:
    return sum(len(str(step.tactic)) + STEP_OVERHEAD for step in script.steps())


class Shortener:
    def __init__(self, states: ProofStates, allowance: Allowance, seconds: float) -> None:
        self._states, self._runner = states, StepRunner(states, allowance)
        self._left = seconds
        """Of Lean's time. What makes a script sturdy is done even when none is left."""

    def _run(self, state: ProofState, tactic: Tactic, is_needed: bool = False) -> Step | None:
        known = self._states.result(state, str(tactic))
        if isinstance(known, Failure) or (known is None and self._left <= 0 and not is_needed):
            return None
        started = time.monotonic()
        step = self._runner.attempt(state, tactic, NEEDED_SECONDS if is_needed else STEP_SECONDS)
        self._left -= time.monotonic() - started
        return step

    def _closed(self, state: ProofState, tactic: Tactic, is_needed: bool = False) -> Script | None:
        step = self._run(state, tactic, is_needed)
        return Script(state, tactic, (), step.basis) if step and not step.states else None

    def _replay(self, script: Script, state: ProofState) -> Script | None:
        """The same tactics from another state."""
        if state.key == script.state.key:
            return replace(script, state=state)
        return self._continued(script, state, script.tactic)

    def _continued(self, script: Script, state: ProofState, tactic: Tactic) -> Script | None:
        step = self._run(state, tactic)
        if step is None or len(step.states) not in (0, len(script.cases)):
            return None
        cases = []
        for case, below in zip(script.cases, step.states, strict=False):
            if (replayed := self._replay(case, below)) is None:
                return None
            cases.append(replayed)
        return Script(state, tactic, tuple(cases), step.basis)

    def shorten(self, script: Script) -> Generator[None, None, Script]:
        script = yield from self._pruned(script)
        script = yield from self._collapsed(script)
        script = yield from self._pruned(script)
        return self._sturdy(script)

    def _collapsed(self, script: Script) -> Generator[None, None, Script]:
        """One tactic for the whole, or the same for each case, or else no needless step."""
        if not script.cases or script.state.is_open:
            return script
        if term := self._as_term(script):
            return term
        cases = []
        for case in script.cases:
            cases.append((yield from self._collapsed(case)))
        script = replace(script, cases=tuple(cases))
        is_flat = all(_is_uniform(case) for case in cases)
        if len(cases) == 1 or script.tactic.form is Form.HAVE:
            if shorter := self._replay(cases[0], script.state):
                return shorter
        if is_flat and not script.tactic.is_induction:
            for closer in self._closers(script):
                yield None
                whole = self._closed(script.state, closer)
                if whole and _size(whole) <= _size(script):
                    return whole
        if is_flat and len({case.tactic for case in cases}) > 1:
            script = yield from self._levelled(script)
        if script.tactic.then is not None and script.tactic.then.kind == "clear":
            plain = replace(script.tactic, then=None)
            script = self._continued(script, script.state, plain) or script
        if whole := self._without_induction(script):
            return whole
        if script.tactic.is_just("refine") and script.tactic.target.count("?_") == len(cases):
            script = self._inlined(script) or script
        if script.tactic.kind == "have" and script.tactic.before:
            script = yield from self._with_fewer_facts(script)
        for name in script.tactic.generalizing:
            yield None
            fewer = tuple(other for other in script.tactic.generalizing if other != name)
            tactic = replace(script.tactic, generalizing=fewer)
            script = self._continued(script, script.state, tactic) or script
        return script

    def _without_induction(self, script: Script) -> Script | None:
        """The search may come upon an induction before the one tactic that closes all its cases."""
        if not script.tactic.is_induction or any(case.cases for case in script.cases):
            return None
        closer, *others = {case.tactic for case in script.cases}
        return None if others else self._closed(script.state, closer)

    def _with_fewer_facts(self, script: Script) -> Generator[None, None, Script]:
        kept = [*script.tactic.before, replace(script.tactic, before=())]
        for fact in reversed(kept):
            yield None
            fewer = [other for other in kept if other != fact]
            if fewer and (
                shorter := self._continued(script, script.state, Tactic.sequence(*fewer))
            ):
                script, kept = shorter, fewer
        return script

    def _levelled(self, script: Script) -> Generator[None, None, Script]:
        """With one and the same tactic for each case, if there is one. The hardest goes first."""
        for closer in self._closers(script):
            yield None
            closed = {}
            for case in sorted(script.cases, key=_size, reverse=True):
                if (one := self._closed(case.state, closer)) is None:
                    break
                closed[case.state.id] = one
            else:
                return replace(script, cases=tuple(closed[case.state.id] for case in script.cases))
        return script

    def _closers(self, script: Script) -> Iterator[Tactic]:
        views = (self._states.view(step.state) for step in script.steps())
        return _closers(script, {v.name for view in views for v in view.goal.context})

    def _inlined(self, script: Script) -> Script | None:
        """`refine` with a short leaf for each hole, as one term."""
        text = script.tactic.target
        for case in script.cases:
            leaf = str(case.tactic)
            if case.cases or len(leaf) > MAX_INLINED or "?_" in leaf:
                return None
            term = leaf if leaf == "rfl" else f"by {leaf}"
            is_enclosed = text.partition("?_")[2].startswith(("⟩", ","))
            text = text.replace("?_", term if is_enclosed or leaf == "rfl" else f"({term})", 1)
        return self._closed(script.state, Tactic("exact", text))

    def _as_term(self, script: Script) -> Script | None:
        """Steps that only apply things, as the term that Lean prints for them."""
        steps = list(script.steps())
        if len(steps) < FEWEST_FOR_TERM or not all(step.tactic.kind in _APPLYING for step in steps):
            return None
        text = "by\n" + textwrap.indent(
            render_script(replace(script, state=replace(script.state, fresh=())))[-1].tactic, "  "
        )
        printed = self._states.print(script.state, text, as_proof=True)
        if printed is None or warts(printed) or len(printed) > _size(script) + MAX_TERM_SURPLUS:
            return None
        return self._closed(script.state, Tactic("exact", printed))

    def _pruned(self, script: Script) -> Generator[None, None, Script]:
        """Without the lemmas that are not used. Equal leaves stay equal."""
        cases = script.cases
        if len(cases) > 1 and all(not c.cases and c.tactic == cases[0].tactic for c in cases):
            return replace(script, cases=tuple((yield from self._pruned_leaves(cases))))
        if not cases:
            return (yield from self._pruned_leaves([script]))[0]
        pruned = []
        for case in cases:
            pruned.append((yield from self._pruned(case)))
        return replace(script, cases=tuple(pruned))

    def _pruned_leaves(self, leaves: Sequence[Script]) -> Generator[None, None, Sequence[Script]]:
        def attempt(tactic: Tactic, is_needed: bool = False) -> bool:
            nonlocal leaves
            closed = []
            for leaf in reversed(leaves):
                if (one := self._closed(leaf.state, tactic, is_needed)) is None:
                    return False
                closed.append(one)
            leaves = closed[::-1]
            return True

        if leaves[0].tactic.then is not None:
            attempt(replace(leaves[0].tactic, then=None), is_needed=True)
        if leaves[0].tactic.is_just("apply") and len(leaves) == 1:
            attempt(Tactic("exact", leaves[0].tactic.target))
        if not leaves[0].tactic.is_just(*_SIMPLIFIERS, "grind") or leaves[0].tactic.only:
            return leaves
        steps = [self._run(leaf.state, leaf.tactic) for leaf in leaves]
        words = {word for s in steps if s for name in s.used for word in name.split(".")}
        lemmas = leaves[0].tactic.lemmas
        used = tuple(name for name in lemmas if name.rpartition(".")[2] in words)
        if used != lemmas and not attempt(leaves[0].tactic.with_lemmas(used), is_needed=True):
            # What holds by `rfl` leaves no trace in a proof.
            used = ()
        for name in sorted(leaves[0].tactic.lemmas, key=lambda name: name in used)[:MAX_DROPPED]:
            yield None
            tactic = leaves[0].tactic
            attempt(tactic.with_lemmas(tuple(other for other in tactic.lemmas if other != name)))
        tactic = leaves[0].tactic
        if tactic.kind == "simp_all":
            attempt(replace(tactic, kind="simp"))
        elif tactic.kind == "grind" and any(CHOICE in leaf.basis.axioms for leaf in leaves):
            before = leaves
            # At equal length, the proof that needs no choice is the better.
            if attempt(replace(tactic, kind="simp")) and CHOICE in leaves[0].basis.axioms:
                leaves = before
        return leaves

    def _sturdy(self, script: Script) -> Script:
        """A `simp` in the middle says just what it uses, so no new lemma can change its result."""
        cases = tuple(map(self._sturdy, script.cases))
        script = replace(script, cases=cases)
        is_listed = script.tactic.only and len(script.tactic.lemmas) > 1
        is_flexible = bool(cases) and not script.tactic.only
        if not ((is_listed or is_flexible) and script.tactic.is_just(*_SIMPLIFIERS)):
            return script
        if (tactic := self._runner.spelt_out(script.state, script.tactic, NEEDED_SECONDS)) is None:
            return script
        self._left = max(self._left, STEP_SECONDS)
        return self._continued(script, script.state, tactic) or script


def _is_uniform(script: Script) -> bool:
    """Small enough that one tactic may do for it."""
    steps = list(script.steps())
    return len(steps) <= MOST_FOR_ONE and not any(step.tactic.is_induction for step in steps)


def _cited(tactic: Tactic, variables: Collection[str]) -> Sequence[str]:
    """What it names that `simp` and `grind` could be given."""
    if tactic.kind == "rw":
        terms = [lemma.removeprefix("← ") for lemma in tactic.lemmas]
    elif tactic.is_just("apply", "exact", "unfold"):
        terms = [tactic.target]
    else:
        return tactic.lemmas
    names = (term for term in terms if _NAME.fullmatch(term))
    constants = (name for name in names if name.partition(".")[0] not in variables)
    return [name for name in constants if not name.endswith((".mp", ".mpr", ".symm"))]


def _closers(script: Script, variables: Collection[str]) -> Iterator[Tactic]:
    """The tactics that close its leaves, with the lemmas of all its steps."""
    steps = list(script.steps())
    lemmas = tuple(dict.fromkeys(name for step in steps for name in _cited(step.tactic, variables)))
    kinds = {step.tactic.kind for step in steps}
    leaves = (step.tactic for step in steps if not step.cases)
    yield from dict.fromkeys(leaf for leaf in leaves if leaf.is_just(*_DECIDERS))
    if "grind" not in kinds:
        if "simp" in kinds and "simp_all" not in kinds:
            yield Tactic("simp", lemmas=lemmas)
        yield Tactic("simp_all", lemmas=lemmas)
    yield Tactic("grind", lemmas=lemmas)
