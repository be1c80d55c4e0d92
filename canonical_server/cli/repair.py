"""`canonical-server repair`."""

from __future__ import annotations

import json
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from canonical_server.cli.output import BROKEN, OK, UNSOLVED, Output, hole_record, hole_text
from canonical_server.daemon import access
from canonical_server.lean.errors import SetupError
from canonical_server.lean.source.saving import replace_file
from canonical_server.repair import reports
from canonical_server.repair.project import ProjectFile, find_sources
from canonical_server.repair.run import Plan, RepairedFile, repair_files
from protocol_schemas import methods
from protocol_schemas.base import Params
from protocol_schemas.files import HoleResult


@dataclass(frozen=True, slots=True)
class Repair:
    plan: Plan
    write: bool
    as_json: bool
    sarif: Path | None
    summary: Path | None

    async def run(self, paths: Sequence[Path], address: str | None, output: Output) -> int:
        for report in filter(None, (self.sarif, self.summary)):
            if not report.parent.is_dir():
                raise SetupError(f"cannot write {report}: its folder does not exist")
        sources = find_sources(paths)

        def on_hole(name: str, result: HoleResult) -> None:
            if self.as_json:
                output.json(hole_record(result, name) | reports.details(result))
            else:
                output.note(hole_text(result, name))

        done: list[RepairedFile] = []
        unprinted: dict[ProjectFile, RepairedFile] = {}
        next_up, status = deque(sources), OK
        async with await access.connect(address) as client:
            store = (await client.request(methods.STATUS, Params())).store
            if not store.endswith(".sqlite"):
                output.note(f"warning: {store}")
            async for file in repair_files(client, sources, self.plan, on_hole, output.progress):
                done.append(file)
                status = max(status, self._deliver(file, output))
                # The patch is the same, whichever file is done first.
                unprinted[file.source] = file
                while next_up and next_up[0] in unprinted:
                    patch = reports.diff(unprinted.pop(next_up.popleft()))
                    if not self.write and not self.as_json:
                        output.write(patch)
        order = {source: number for number, source in enumerate(sources)}
        done.sort(key=lambda file: order[file.source])
        if not self.write and not self.as_json:
            output.write(reports.labelled_parts(done))
        if self.sarif is not None:
            self.sarif.write_text(json.dumps(reports.sarif(done), indent=1) + "\n", "utf-8")
        if self.summary is not None:
            self.summary.write_text(reports.markdown(done), "utf-8")
        for line in (*reports.what_is_left(done), reports.verdict(done)):
            output.note(line)
        output.note(reports.headline(done))
        return status

    def _deliver(self, file: RepairedFile, output: Output) -> int:
        if file.message:
            output.note(f"{file.source.name}: {file.message}")
        if file.mended != file.source.text and self.write:
            try:
                replace_file(file.source.path, file.source.text, file.mended)
            except SetupError as error:
                output.error(str(error))
                return BROKEN
        if any(result.bad_usage for result in file.holes):
            return BROKEN
        return OK if all(map(file.is_repaired, file.holes)) and not file.errors else UNSOLVED
