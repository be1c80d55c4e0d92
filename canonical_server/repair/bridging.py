"""Bridges: a few new steps that lead to a state from which the old proof runs on.

They are found from the goals that Lean has at the failing step, and need no particular message.
"""

from __future__ import annotations

import re
from collections.abc import AsyncIterator, Iterator, Sequence
from dataclasses import dataclass

from canonical_server.lean.session.interface import Goals
from canonical_server.lean.source import steps
from canonical_server.lean.source.syntax import IDENT, Node
from canonical_server.lean.source.text import Edit
from canonical_server.repair.failures import leaves_goals
from canonical_server.repair.remedies.scene import Remedy, Scene
from canonical_server.repair.remedies.tactics import CLOSERS
from canonical_server.repair.replaying import Replayer

MAX_DEFINITIONS, MAX_HYPOTHESES = 5, 3
MAX_SKIPPED = 2
"""Old steps that one bridge may take the place of."""
MAX_EXTENDED = 6
"""Bridges of one step that get a second."""
_RESHAPING = ("dsimp only", "simp only", "simp", "symm", "subst_vars", "intro _", "ext", "congr")
_SPLITTING = ("split", "constructor")
_OPEN_ENDED = ("·", "all_goals", "any_goals", "suffices")
"""On one line these would take in the steps after them."""
_CASE_TAG = re.compile(r"Case tag `(\S+?)` not found")


@dataclass(frozen=True, slots=True)
class _Bank:
    """Where bridges begin."""

    start: Node
    kept: tuple[str, ...]
    """Its own text if bridges come after it."""
    later: Sequence[Node]
    """The old steps from there on."""


class Bridges:
    """For one error."""

    def __init__(self, scene: Scene, replayer: Replayer) -> None:
        self._scene, self._replayer = scene, replayer
        self._seen: set[tuple[_Bank, int]] = set()
        self._begun: list[tuple[_Bank, str, Goals]] = []

    async def short(self) -> AsyncIterator[Remedy]:
        """Of one step."""
        for bank in self._banks():
            if (goals := await self._replayer.goals(bank.start, bank.kept)) is None:
                continue
            self._seen.add((bank, goals.key))
            for remedy in self._retagged(goals):
                yield remedy
            for step in self._steps(bank, goals):
                if after := await self._after(bank, [step]):
                    self._begun.append((bank, step, after))
                    for remedy in self._landings(bank, [step], after):
                        yield remedy

    async def long(self) -> AsyncIterator[Remedy]:
        for bank, first, goals in [row for row in self._begun if row[2].tags][:MAX_EXTENDED]:
            for step in self._steps(bank, goals):
                if after := await self._after(bank, [first, step]):
                    for remedy in self._landings(bank, [first, step], after):
                        yield remedy

    def _banks(self) -> Iterator[_Bank]:
        """At the failing step, and at the one that gave it its goal."""
        scene = self._scene
        tactic = scene.step
        if tactic is None or tactic.parent is None:
            return
        siblings = tuple(steps.tactics_of(tactic.parent))
        at = siblings.index(tactic)
        if leaves_goals(scene.error):
            yield _Bank(tactic, (scene.text(tactic),), ())
        yield _Bank(tactic, (), siblings[at:])
        if at:
            yield _Bank(siblings[at - 1], (), siblings[at - 1 :])

    async def _after(self, bank: _Bank, bridge: Sequence[str]) -> Goals | None:
        """`None` unless it runs, and to goals that are new."""
        goals = await self._replayer.goals(bank.start, [*bank.kept, *bridge])
        if goals is None or (bank, goals.key) in self._seen:
            return None
        self._seen.add((bank, goals.key))
        return goals

    def _steps(self, bank: _Bank, goals: Goals) -> Iterator[str]:
        """The plainest first."""
        for target in self._scene.old_targets(bank.later[: MAX_SKIPPED + 1]):
            yield f"show {target}"
            for proof in ("simpa using this", "simp_all", "grind"):
                yield f"suffices {target} by {proof}"
        if len(goals.tags) > 1:
            if bank.later:
                yield "rotate_left"
                yield from (f"· {closer}" for closer in CLOSERS)
            yield from (f"all_goals {closer}" for closer in CLOSERS if not bank.later)
            yield from (f"any_goals {closer}" for closer in CLOSERS)
        elif not bank.later:
            yield from CLOSERS
        else:
            # Some of the next would close the goal by these, and hide that.
            yield from ("rfl", "assumption")
        if goals.methods:
            yield f"simp only [{', '.join(goals.methods)}]"
        yield from _RESHAPING
        for definition in goals.definitions[:MAX_DEFINITIONS]:
            yield f"simp only [{definition}]"
            yield f"unfold {definition}"
            yield f"simp [{definition}]"
        named = (word for node in bank.later[:1] for word in _words(node))
        for name in [n for n in dict.fromkeys(named) if n in goals.hypotheses][:MAX_HYPOTHESES]:
            yield from (f"{tactic} at {name}" for tactic in ("dsimp only", "simp", "symm"))
            yield f"simp at {name} ⊢"
            for definition in goals.hypotheses[name][:MAX_DEFINITIONS]:
                yield f"simp only [{definition}] at {name}"
                if definition in goals.definitions:
                    yield f"simp only [{definition}] at {name} ⊢"
        yield from (f"{tactic} <;> simp_all" if not bank.later else tactic for tactic in _SPLITTING)

    def _landings(self, bank: _Bank, bridge: Sequence[str], after: Goals) -> Iterator[Remedy]:
        """The bridge before each of the next few old steps, or before none."""
        scene, start, later = self._scene, bank.start, bank.later
        assert start.parent is not None
        joint = steps.separator(scene.outline.lines, start.parent)
        is_inline = "\n" not in joint
        if is_inline and later and any(step.startswith(_OPEN_ENDED) for step in bridge):
            bridge = [f"({step})" for step in bridge]
        text, name = joint.join(bridge), f"bridge by {' and '.join(s.split()[0] for s in bridge)}"
        if not later:
            if not after.tags:
                yield scene.put(name, start, scene.text(start) + joint + text)
        elif not after.tags:
            yield Remedy(name, Edit(start.start, later[-1].end, text))
        else:
            earlier = scene.between(start.start, start.start)
            yield Remedy(name, Edit(start.start, start.start, text + joint + earlier))
            for last in later[:-1][:MAX_SKIPPED]:
                yield Remedy(name, Edit(start.start, last.end, text))

    def _retagged(self, goals: Goals) -> Iterator[Remedy]:
        """A case has another tag. The one that ends as the old one did is the likeliest."""
        scene = self._scene
        if (said := _CASE_TAG.match(scene.error.message)) and scene.tactic:
            old, words = said[1], (node for node in scene.tactic.walk() if node.kind == IDENT)
            if word := next((node for node in words if node.text == old), None):
                ending = old.rpartition(".")[2]
                for tag in sorted(goals.tags, key=lambda tag: not tag.endswith(ending)):
                    yield scene.put("retag", word, tag, is_likely=True)


def _words(node: Node) -> Iterator[str]:
    return (token.text.partition(".")[0] for token in node.walk() if token.kind == IDENT)
