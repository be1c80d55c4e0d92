"""Which invented lemmas can be lifted. Lean checks ahead of time, as listing never waits."""

from __future__ import annotations

from canonical_server.editor.buffers import Buffer, Site
from canonical_server.editor.lifting import Lifted, haves, liftings
from canonical_server.editor.searching import Searcher
from canonical_server.lean.source.outline import Command, Outline
from canonical_server.lean.source.saving import edited_source
from canonical_server.lean.source.text import Edit, edited_offset
from protocol_schemas.files import Suggestion

MAX_REMEMBERED = 32


class Lemmas:
    def __init__(self, searcher: Searcher) -> None:
        self._searcher = searcher

    def note(self, buffer: Buffer, text: str, found: Suggestion) -> Outline | None:
        """Remember the lemmas that it begins with. If it has any, give `text` with it in place."""
        if "have" not in found.text:
            return None
        outline = Outline(edited_source(text, found.edits))
        own, *others = (Edit(edit.start, edit.end, edit.text) for edit in found.edits)
        start = edited_offset(own.start, others)
        stated = haves(outline, start, start + len(own.text), leading=True)
        buffer.invented |= {have.claim for have in stated}
        return outline if stated else None

    def of_suggestion(
        self, buffer: Buffer, text: str, site: Site, found: Suggestion
    ) -> list[Lifted]:
        """Once it is in the text, by whichever action, the same are offered there."""
        known = buffer.lifts.get(site.filled(text, found))
        if known is None and (outline := self.note(buffer, text, found)):
            if command := outline.command_at(site.declaration.start):
                return self.of_command(buffer, outline, command)
        return known or []

    def of_command(self, buffer: Buffer, outline: Outline, command: Command) -> list[Lifted]:
        """Those that Lean has accepted so far. The first call has it begin."""
        if not buffer.invented:
            return []
        above = outline.text[: command.end]
        if above in buffer.lifts:
            return buffer.lifts[above]
        every = haves(outline, command.start, command.end)
        invented = [have for have in every if have.claim in buffer.invented]
        accepted: list[Lifted] = []

        async def check() -> None:
            try:
                for have in invented:
                    for lifted in liftings(outline, command, have):
                        if await self._searcher.accepts(buffer, lifted.text, lifted.changed):
                            accepted.append(lifted)
                            break
            except BaseException:
                buffer.lifts.pop(above, None)
                raise

        if invented:
            buffer.lifts = dict(list(buffer.lifts.items())[-MAX_REMEMBERED:]) | {above: accepted}
            buffer.chore(f"lift {hash(above)}", check)
        return accepted
