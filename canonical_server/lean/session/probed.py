"""A session without the helper: goals come from a compiled copy of the file, and Lean's language
server judges edits. It serves the bare runtime, and any Lean that the helper does not compile with.
"""

from __future__ import annotations

import asyncio
from collections import Counter, deque
from collections.abc import Collection, Coroutine, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from canonical_server.kernel import names
from canonical_server.kernel.declarations import Declaration, KernelError
from canonical_server.kernel.expr import Const
from canonical_server.kernel.goal import Goal, closed_in
from canonical_server.kernel.inference import Kernel
from canonical_server.kernel.substitution import arrow, constants
from canonical_server.kernel.unification import is_def_eq
from canonical_server.lean.errors import SetupError
from canonical_server.lean.library.environment import FileEnvironment, Locals
from canonical_server.lean.library.imports import Library
from canonical_server.lean.library.olean import Module
from canonical_server.lean.project.compiling import GUARD, Diagnostic, blame, compile_despite_errors
from canonical_server.lean.project.setup import Setup
from canonical_server.lean.session.helper_process import POLL_SECONDS, Interrupted
from canonical_server.lean.session.interface import (
    CHECK_SECONDS,
    Denial,
    HoleState,
    Judgement,
    Session,
    objections,
)
from canonical_server.lean.session.probing import ProbedHole, has_tactics, run_probe
from canonical_server.lean.session.server import LeanServer
from canonical_server.lean.source.holes import Hole
from canonical_server.lean.source.outline import Command, Outline
from canonical_server.lean.source.text import (
    Edit,
    Lines,
    apply_edits,
    edited_offset,
    original_offset,
)

T = TypeVar("T")
Sites = dict[Hole, ProbedHole | str]

MAX_PROBES = 4
MAX_STATEMENTS = 3
"""The ways to write a refuted goal that Lean is shown."""
_REFUTED = "canonical_refuted"


class ProbedSession(Session):
    def __init__(self, setup: Setup, file: Path, library: Library) -> None:
        super().__init__(setup, file, library)
        self._loop = asyncio.new_event_loop()
        self._server = LeanServer(setup, file)
        self._probes: deque[tuple[str, Sites]] = deque(maxlen=MAX_PROBES)
        self._unedited: tuple[str, Sequence[Declaration]] = "", ()
        """The text up to the end of a command, and what that command declares."""

    @property
    def is_running(self) -> bool:
        return self._server.is_running

    def _wait(self, work: Coroutine[Any, Any, T]) -> T:
        task = self._loop.create_task(work)
        while not task.done():
            self._loop.run_until_complete(asyncio.wait([task], timeout=POLL_SECONDS))
            if self.is_cancelled() and not task.done():
                task.cancel()
                self._loop.run_until_complete(asyncio.wait([task]))
                # This loop will not run to see whether Lean has stopped.
                self._loop.run_until_complete(self._server.close_if_abandoned())
                raise Interrupted
        return task.result()

    def state_at(
        self,
        outline: Outline,
        hole: Hole,
        others: Sequence[Hole],
        thorough: bool = False,
        granted: Collection[str] = (),
    ) -> HoleState | str:
        # What comes after a hole's command makes no difference to its goal.
        above = outline.text[: hole.command.end]
        sites = next((s for text, s in self._probes if hole in s and text.startswith(above)), None)
        if sites is None:
            sites = self._wait(self._warm_and_probe(outline, list(dict.fromkeys([*others, hole]))))
            self._probes.appendleft((outline.text, sites))
        site = sites[hole]
        return site if isinstance(site, str) else HoleState(site.goals, site.is_tactic)

    def coupled(
        self, outline: Outline, holes: Sequence[Hole], others: Sequence[Hole]
    ) -> list[list[Hole]]:
        """A marked `sorry` does not say which hole it is of, so there is one group at most."""
        data, dependent = [], []
        for hole in holes:
            state = self.state_at(outline, hole, [*others, *holes])
            goals = () if isinstance(state, str) else state.goals
            if not all(map(_is_proposition, goals)):
                data.append(hole)
            if "sorryAx" in constants(*(closed_in(goal, {}) for goal in goals)):
                dependent.append(hole)
        group = [hole for hole in holes if hole in data or hole in dependent]
        return [group] if data and dependent and len(group) > 1 else []

    async def _warm_and_probe(self, outline: Outline, holes: Sequence[Hole]) -> Sites:
        marked = has_tactics(self.library)
        # Only a marked probe skips proofs. For another, the server is just made ready.
        last = max(holes, key=lambda hole: hole.start) if marked else holes[0]
        warming = asyncio.ensure_future(self._unsound(outline, last.command))
        try:
            sites = await self._sites(outline, holes, await warming if marked else ())
            await warming
            return sites
        finally:
            warming.cancel()

    async def _unsound(self, outline: Outline, last: Command) -> set[Command]:
        text = outline.text[: last.end] + "\n"
        found = [*await self._server.errors(text), *await self._server.admissions(text)]
        return {command for fault in found if (command := blame(outline, fault))}

    async def _sites(
        self, outline: Outline, holes: Sequence[Hole], unsound: Collection[Command]
    ) -> Sites:
        marked = has_tactics(self.library)
        sites = await self._probe(outline, holes, marked, unsound)
        by_command: dict[Command, list[Hole]] = {}
        for hole in holes:
            by_command.setdefault(hole.command, []).append(hole)
        # A mark can change which section variables a definition takes, and so break the commands
        # that use it; or hide that a recursive call is on a smaller argument.
        after_definition = False
        for command, own in by_command.items() if marked else ():
            retries = (after_definition, True), (_recurses(outline, command), False)
            for retry, with_marks in retries:
                lost = [hole for hole in own if isinstance(sites[hole], str)]
                if retry and lost:
                    sites |= await self._probe(outline, lost, with_marks, unsound)
            after_definition |= _defines(command)
        return sites

    async def _probe(
        self, outline: Outline, holes: Sequence[Hole], marked: bool, unsound: Collection[Command]
    ) -> Sites:
        # The module stays mapped, so its file can go.
        with TemporaryDirectory(prefix="canonical-") as folder:
            olean = Path(folder, "probe.olean")
            probe = await run_probe(self.setup, self.library, outline, holes, olean, marked)
            return replace(probe, unsound=unsound).read()

    def _compiled(self, outline: Outline, end: int) -> tuple[Locals, Sequence[Edit]]:
        """What the text up to `end` declares, with no proof skipped; and the edits by which its
        errors were set aside."""
        with TemporaryDirectory(prefix="canonical-") as folder:
            olean, can_guard = Path(folder, "whole.olean"), GUARD in self.library
            compiled = self._wait(
                compile_despite_errors(self.setup, outline, olean, can_guard=can_guard, end=end)
            )
            return Locals.of(Module(olean, private=True)), compiled.edits

    def declared(
        self, outline: Outline, command: Command, edits: Sequence[Edit]
    ) -> Sequence[Declaration]:
        if not edits and self._unedited[0] == outline.text[: command.end]:
            return self._unedited[1]
        edited = outline.edited(edits)
        own, weakening = self._compiled(edited, edited_offset(command.end, edits))
        lines = Lines(apply_edits(edited.text, weakening))
        line, column = lines.position(edited_offset(command.start - 1, weakening) + 1)
        written = (name for name, start in own.starts.items() if start >= (line + 1, column))
        found = list(filter(None, map(own.get, written)))
        if not edits:
            self._unedited = outline.text[: command.end], found
        return found

    def refutes(
        self, outline: Outline, hole: Hole, state: HoleState, part: int, denial: Denial
    ) -> bool:
        """It becomes a theorem before the hole's command, which is read back from the `.olean`."""
        goal, above = state.goals[part], outline.text[: hole.command.start]
        wanted = arrow(closed_in(goal, denial.levels), Const("False"))
        opens = "".join(f"open {names.quoted(space)} in\n" for space in goal.scope.opens)
        heading = hole.heading
        name = names.qualify(heading.namespace if heading else "", _REFUTED)
        for statement in denial.write_statements()[:MAX_STATEMENTS]:
            theorem = (
                f"theorem _root_.{names.quoted(name)} : ({statement}) → False := {denial.proof}"
            )
            text = f"{above}\n{opens}{theorem}\n"
            if any(e.start >= len(above) for e in self._wait(self._server.errors(text))):
                continue
            try:
                env = FileEnvironment(self.library, self._compiled(Outline(text), len(text))[0])
                for full in (name, names.private_name(self.setup.module, name)):
                    if (proved := env.get(full)) and is_def_eq(Kernel(env), proved.type, wanted):
                        return env.basis([full]).is_sound
            except (KernelError, SetupError):
                return False
        return False

    async def _errors(
        self, outline: Outline, command: Command, edits: Sequence[Edit]
    ) -> list[Diagnostic]:
        text = apply_edits(outline.text[: command.end], edits)
        moved = [
            Diagnostic(original_offset(e.start, edits), original_offset(e.end, edits), e.message)
            for e in await self._server.errors(text + "\n")
        ]
        return [error for error in moved if error.start >= command.start]

    def judge(
        self, outline: Outline, hole: Hole, edits: Sequence[Edit], seconds: float = CHECK_SECONDS
    ) -> Judgement:
        def errors(made: Sequence[Edit] = ()) -> list[Diagnostic]:
            return self._wait(self._errors(outline, hole.command, made))

        remaining = errors(edits)
        return Judgement(objections(remaining, edits, errors), remaining=remaining)

    def close(self) -> None:
        self._loop.run_until_complete(self._server.close())
        self._loop.close()


def _is_proposition(goal: Goal) -> bool:
    try:
        return Kernel(goal.env).is_proposition(goal.target)
    except KernelError:
        return False


def _recurses(outline: Outline, command: Command) -> bool:
    tokens = outline.between(command.start, command.end)
    words = Counter(word for token in tokens for word in token.text.split("."))
    return any(words[heading.name.rpartition(".")[2]] > 1 for heading in command.headings)


def _defines(command: Command) -> bool:
    return any(h.keyword.text not in ("theorem", "lemma", "example") for h in command.headings)
