"""What the editor asks of the daemon."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from typing import Any

from canonical_server.daemon import access
from canonical_server.editor.buffers import FAULTS, Buffer, Site
from canonical_server.editor.settings import EditorSettings
from protocol_schemas import methods
from protocol_schemas.base import Message
from protocol_schemas.client import Client
from protocol_schemas.files import (
    HoleEvent,
    Lifted,
    LiftParams,
    ProveParams,
    ProveResult,
    RefineParams,
    RefineResult,
    Span,
    SuggestionEvent,
)
from protocol_schemas.service import Progress

Report = Callable[[str], None]


class Searcher:
    def __init__(self) -> None:
        self.settings = EditorSettings()
        self._client: Client | None = None
        self._connecting = asyncio.Lock()

    async def _daemon(self) -> Client:
        async with self._connecting:
            if self._client is None or not self._client.is_open:
                self._client = await access.connect()
            return self._client

    def _common(self, buffer: Buffer) -> dict[str, Any]:
        return {
            "file": buffer.path,
            "text": buffer.snapshot.text,
            "environment": access.lean_environment(),
            "options": self.settings.options,
        }

    async def prepare(self, buffer: Buffer, hole: Span | None) -> None:
        """Have the goals read and Lean warm before they are asked for: for one hole, or for the
        whole file, which also tells what fails."""
        snapshot = buffer.snapshot
        params = ProveParams(
            **self._common(buffer), within=hole, mend=hole is None, priority="interactive"
        )
        prepared = await (await self._daemon()).request(methods.PREPARE, params)
        if buffer.snapshot is snapshot and hole is None:
            buffer.failures = prepared.failures

    async def search(self, buffer: Buffer, site: Site, report: Report) -> str:
        """Fill `site.found`, or say why not. If the text above moves meanwhile, ask again: the
        daemon remembers the proof, so that costs only Lean's check."""
        while True:
            asked = Span(start=site.start, end=site.end)
            above = buffer.snapshot.text[: site.end]

            def is_current(above: str = above) -> bool:
                return site.is_filled or buffer.snapshot.text.startswith(above)

            def listen(event: Message, is_current: Callable[[], bool] = is_current) -> None:
                if isinstance(event, Progress):
                    # The goals are asked for now. Lean need not finish the file below first.
                    buffer.stop_preparing()
                    report(event.message)
                elif isinstance(event, SuggestionEvent) and is_current():
                    site.add(event.suggestion, event.replaces)

            is_hole = any(hole.start == site.start for hole in buffer.snapshot.holes)
            params = ProveParams(
                **self._common(buffer), within=asked, mend=not is_hole, priority="interactive"
            )
            try:
                answer = await (await self._daemon()).request(methods.PROVE, params, listen)
            except FAULTS as error:
                return str(error)
            if is_current():
                results = [r for r in answer.holes if (r.kind == "sorry") == is_hole]
                site.result = results[0] if results else None
                site.found = [found for result in results for found in result.suggestions]
                return (
                    "; ".join(r.message for r in results if r.message)
                    or "Lean accepts this proof as it is"
                )

    async def search_all(
        self, buffer: Buffer, report: Report, on_news: Callable[[], None], unasked: Span | None
    ) -> ProveResult:
        """With `unasked`, only the holes in that part, behind all that users are waiting for."""
        snapshot = buffer.snapshot

        def listen(event: Message) -> None:
            if isinstance(event, Progress):
                report(f"{event.done} of {event.total}: {event.message}")
            elif isinstance(event, SuggestionEvent) and buffer.snapshot is snapshot:
                site = buffer.site(event.span.start, event.span.end)
                if not site.is_searching:
                    site.add(event.suggestion, event.replaces)
                    on_news()
            elif isinstance(event, HoleEvent) and buffer.snapshot is snapshot:
                site = buffer.site(event.result.span.start, event.result.span.end)
                if not site.is_searching:
                    site.settle(event.result)
                    on_news()

        params = ProveParams(
            **self._common(buffer),
            within=unasked,
            combine=unasked is None,
            priority="interactive" if unasked is None else "batch",
        )
        return await (await self._daemon()).request(methods.PROVE, params, listen)

    async def lift(self, buffer: Buffer, text: str, offset: int) -> list[Lifted]:
        params = LiftParams(
            file=buffer.path,
            text=text,
            environment=access.lean_environment(),
            offset=offset,
            proofs=sorted(buffer.invented),
        )
        return (await (await self._daemon()).request(methods.LIFT, params)).lemmas

    async def refine(self, buffer: Buffer, offset: int) -> RefineResult:
        params = RefineParams(**self._common(buffer), offset=offset)
        return await (await self._daemon()).request(methods.REFINE, params)
