"""Carrying out the commands. Each is answered at once, and ends in an edit or a message."""

from __future__ import annotations

import asyncio

from lsprotocol import types

from canonical_server.editor.buffers import FAULTS, Buffer, Site, Snapshot
from canonical_server.editor.lemmas import Lemmas
from canonical_server.editor.searching import Report, Searcher
from canonical_server.editor.window import Window, refutation, reliance, title
from protocol_schemas.files import Suggestion

SUGGEST, SUGGEST_ALL, REFINE = "canonical.suggest", "canonical.suggestAll", "canonical.refine"
TITLES = {
    SUGGEST: "Suggest proof",
    SUGGEST_ALL: "Suggest proofs for all holes",
    REFINE: "Refine with…",
}
STALE = "the text has changed since the action was listed; ask again"
ECHO_SECONDS = 3.0
"""How long a client may take to report a change. lsp-mode waits for a second of quiet."""


class Actions:
    def __init__(self, window: Window, searcher: Searcher, lemmas: Lemmas) -> None:
        self._window, self._searcher, self._lemmas = window, searcher, lemmas

    def start(self, command: str, buffer: Buffer, site: Site) -> None:
        if command == SUGGEST and site.is_searching:
            self._window.say("this search is under way", types.MessageType.Info)
        else:
            buffer.chore(f"{command} {id(site)}", lambda: self._perform(command, buffer, site))

    async def _perform(self, command: str, buffer: Buffer, site: Site) -> None:
        """The work gives what to tell the user."""
        works = {SUGGEST: self._suggest, SUGGEST_ALL: self._suggest_all, REFINE: self._refine}
        started: list[asyncio.Task[str | None]] = []
        name = f"Canonical: {TITLES[command]}"
        with self._window.progress(name, lambda: started[0].cancel()) as report:
            started.append(task := asyncio.create_task(works[command](buffer, site, report)))
            try:
                await asyncio.wait([task])
            finally:
                task.cancel()
            self._window.mark(buffer)
            if task.cancelled() and site.is_edited:
                cause = "the search was cancelled, as its declaration changed"
                self._window.say(cause, types.MessageType.Info)
            try:
                outcome = None if task.cancelled() else task.result()
            except FAULTS as error:
                outcome = str(error)
            if outcome:
                self._window.say(outcome)

    async def _suggest(self, buffer: Buffer, site: Site, report: Report) -> str | None:
        """The first proof goes in at once, and the best then takes its place."""
        try:
            for _attempt in range(3):
                if reason := await self._find(buffer, site, report):
                    return reason
                snapshot, first = buffer.snapshot, site.found[0]
                site.inserting = site.filled(snapshot.text, first)
                refusal = await self._window.apply(snapshot, first.edits, TITLES[SUGGEST])
                has_changed = await buffer.change_since(snapshot, ECHO_SECONDS)
                # The user's typing can overtake an edit. Neovim drops it and says "applied".
                is_dropped = has_changed and site in buffer.sites and self._window.has_versions
                if refusal is None and not is_dropped:
                    return await self._improve(buffer, site, snapshot, first)
                site.inserting = None
                if not has_changed:
                    break
            return refusal or "the text kept changing; ask again"
        finally:
            if site.search is not None:
                site.search.cancel()

    async def _find(self, buffer: Buffer, site: Site, report: Report) -> str | None:
        """Wait for a proof, or for all that the settings ask for. Else say why there is none."""
        if site.is_edited:
            return STALE
        if not site.found and not site.is_searching:
            site.search = asyncio.create_task(self._searcher.search(buffer, site, report))
            site.search.add_done_callback(lambda _: site.news.set())
        while site.is_searching and not (site.found and self._searcher.settings.count == 1):
            site.news.clear()
            await site.news.wait()
        if site.found and not site.is_edited:
            return None
        reason = await site.search if site.search else STALE
        if site.result is not None and site.result.counterexample is not None:
            return refutation(site.result)
        if site.result is not None and site.result.outline is not None:
            return f"no proof: {reason}; an outline is among the code actions"
        return f"no proof: {reason}"

    async def _improve(
        self, buffer: Buffer, site: Site, before: Snapshot, first: Suggestion
    ) -> str | None:
        """Only while the text is ours: what the user has typed since is never overwritten."""
        if site.is_searching and site.search is not None:
            await asyncio.wait([site.search])
        best, inserted = site.found[0] if site.found else first, site.inserting or ""
        if best != first and site.is_filled:
            now = buffer.snapshot
            command = now.outline.command_at(len(inserted) - 1)
            if now.text.startswith(inserted) and command and command.end <= len(inserted):
                edit = now.rewriting(len(inserted), site.filled(before.text, best))
                if await self._window.apply(now, [edit], "Better proof") is None:
                    first = best
        self._lemmas.of_suggestion(buffer, before.text, site, first)
        return reliance(site.result) and f"the proof is inserted, but {reliance(site.result)}"

    async def _suggest_all(self, buffer: Buffer, _site: Site, report: Report) -> str | None:
        snapshot = buffer.snapshot
        answer = await self._searcher.search_all(buffer, report, lambda: None, unasked=None)
        if buffer.snapshot is not snapshot:
            return "the text changed during the search; ask again, and what was found is reused"
        left = [f"line {r.line}: {r.message}" for r in answer.holes if not r.suggestions]
        notes = "; ".join(filter(None, (answer.message, *left[:3])))
        if not answer.edits:
            return f"no proof: {notes}"
        for site in buffer.sites:
            for found in site.found[:1]:
                self._lemmas.note(buffer, snapshot.text, found)
        refusal = await self._window.apply(snapshot, answer.edits, TITLES[SUGGEST_ALL])
        return refusal or (notes and f"{len(left)} of {len(answer.holes)} holes are left; {notes}")

    async def _refine(self, buffer: Buffer, site: Site, _report: Report) -> str | None:
        snapshot = buffer.snapshot
        answer = await self._searcher.refine(buffer, site.start)
        if not answer.refinements:
            return answer.message
        choices = [title(f"{step.head}: {step.edit.text}") for step in answer.refinements]
        chosen = await self._window.choose("Refine with…", choices)
        if chosen is None:
            return None
        if buffer.snapshot is not snapshot:
            return STALE
        return await self._window.apply(snapshot, [answer.refinements[chosen].edit], TITLES[REFINE])
