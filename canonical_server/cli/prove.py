"""`canonical-server prove`."""

from __future__ import annotations

import os
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from canonical_server.cli.lanes import FileWork, in_lanes
from canonical_server.cli.output import (
    BROKEN,
    OK,
    UNSOLVED,
    Output,
    hole_place,
    hole_record,
    hole_text,
)
from canonical_server.daemon import access
from canonical_server.lean.errors import SetupError
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.saving import edited_source, replace_file
from canonical_server.lean.source.text import BOM, read_source
from protocol_schemas import methods
from protocol_schemas.base import ErrorCode, Message, Params
from protocol_schemas.client import Client, RpcError
from protocol_schemas.files import HoleEvent, ProveParams, SuggestionEvent
from protocol_schemas.options import Options
from protocol_schemas.service import Progress


@dataclass(frozen=True, slots=True)
class Prove:
    options: Options
    only: str | None
    write: bool
    as_json: bool
    budget: float | None = None
    """Seconds for all the files, after which no search starts."""

    async def run(self, files: Sequence[Path], address: str | None, output: Output) -> int:
        sources = {file: read_source(file) for file in files}
        outlines = {file: Outline(text.removeprefix(BOM)) for file, text in sources.items()}
        if self.only is not None:
            outlines = {f: o for f, o in outlines.items() if o.declares(self.only)} or outlines
        started = time.monotonic()

        async def one(client: Client, file: Path, own: Output) -> int:
            left = None if self.budget is None else self.budget - (time.monotonic() - started)
            try:
                return await self._file(client, file, sources[file], left, own)
            except (RpcError, SetupError) as error:
                if isinstance(error, RpcError) and error.code != ErrorCode.SETUP:
                    raise
                own.error(str(error))
                return BROKEN

        async with await access.connect(address) as client:
            work = [
                FileWork(f, outline, partial(one, client, f)) for f, outline in outlines.items()
            ]
            lanes = await self._lanes(client) if len(work) > 1 else 1
            return max(await in_lanes(work, lanes, output), default=OK)

    async def _lanes(self, client: Client) -> int:
        workers = len((await client.request(methods.STATUS, Params())).worker_pids) or 1
        return min(self.options.workers or workers, workers)

    async def _file(
        self, client: Client, file: Path, source: str, budget: float | None, output: Output
    ) -> int:
        name, text = str(file), source.removeprefix(BOM)

        def listen(event: Message) -> None:
            if isinstance(event, Progress):
                done = f"{event.done} of {event.total} done"
                output.progress(f"{name}: {done}, {event.message}", event.done, event.total)
            elif isinstance(event, SuggestionEvent):
                line = text.count("\n", 0, event.span.start) + 1
                if self.options.count > 1 and not self.as_json:
                    output.line(f"{name}:{line}: found {event.suggestion.text}")
            elif isinstance(event, HoleEvent):
                result = event.result
                if self.as_json:
                    output.json(hole_record(result, name))
                elif self.options.count > 1 and result.suggestions:
                    output.line(hole_text(result, name).partition("\n")[0])
                elif not result.bad_usage:
                    output.line(hole_text(result, name))
                if result.bad_usage:
                    output.error(f"{hole_place(result, name)}: {result.message}")

        params = ProveParams(
            file=os.path.abspath(file),  # noqa: ASYNC240
            text=source,
            environment=access.lean_environment(),
            options=self.options,
            only=self.only,
            combine=self.write,
            budget=budget,
        )
        answer = await client.request(methods.PROVE, params, listen)
        if not answer.holes:
            output.note(f"{name}: no `sorry`" + (f" in `{self.only}`" if self.only else ""))
        if answer.edits:
            replace_file(file, source, edited_source(source, answer.edits))
            output.note(f"{name}: written")
        if answer.message:
            output.note(f"{name}: {answer.message}")
        if any(result.bad_usage for result in answer.holes):
            return BROKEN
        return OK if all(r.suggestions for r in answer.holes) and not answer.message else UNSOLVED
