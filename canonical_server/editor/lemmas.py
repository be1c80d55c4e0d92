"""Which invented lemmas can be lifted. Lean checks ahead of time, as listing never waits."""

from __future__ import annotations

from canonical_server.editor.buffers import Buffer, Site
from canonical_server.editor.searching import Searcher
from canonical_server.lean.source.outline import Command, Outline
from canonical_server.lean.source.saving import edited_source
from canonical_server.lean.source.tokens import tokenize
from protocol_schemas.files import Lifted, Suggestion

MAX_REMEMBERED = 32


class Lemmas:
    def __init__(self, searcher: Searcher) -> None:
        self._searcher = searcher

    def note(self, buffer: Buffer, text: str, found: Suggestion) -> Outline | None:
        """If it states a lemma, remember it, and give `text` with it in place."""
        words = [token.text for token in tokenize(found.text)[0]]
        following = (words[at + 1 : at + 3] for at, word in enumerate(words) if word == "have")
        if all(":=" in pair for pair in following):
            return None
        buffer.invented.add(found.text)
        return Outline(edited_source(text, found.edits))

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
        accepted: list[Lifted] = []

        async def check() -> None:
            try:
                accepted.extend(await self._searcher.lift(buffer, above, command.start))
            except BaseException:
                buffer.lifts.pop(above, None)
                raise

        if any(token.text == "have" for token in outline.between(command.start, command.end)):
            buffer.lifts = dict(list(buffer.lifts.items())[-MAX_REMEMBERED:]) | {above: accepted}
            buffer.chore(f"lift {hash(above)}", check)
        return accepted
