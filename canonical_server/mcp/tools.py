"""What the three tools ask of the daemon."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from canonical_server.daemon import access
from canonical_server.lean.errors import SetupError
from canonical_server.lean.project.setup import lean_files
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.saving import edited_source, replace_file
from canonical_server.lean.source.text import BOM, read_source
from canonical_server.mcp import results
from canonical_server.mcp.places import find_place
from canonical_server.mcp.results import FileReport, RepairReport, StatementReport
from canonical_server.mcp.roots import Roots
from canonical_server.mcp.statements import Scratch, scratch_file
from canonical_server.repair import reports
from canonical_server.repair.project import find_sources
from canonical_server.repair.run import BUDGET_SPENT, Plan, not_tried, repair_files
from protocol_schemas import methods
from protocol_schemas.base import Message
from protocol_schemas.client import RpcError
from protocol_schemas.files import HoleEvent, HoleResult, ProveParams, ProveResult, TextEdit
from protocol_schemas.options import Options
from protocol_schemas.service import Progress

SCRATCH_NAME = "CanonicalStatement.lean"
"""It places the statement in the project. No such file is written."""
DEFAULT_BUDGET, GRACE = 40.0, 15.0
"""Clients mostly give up after 60 s. A call with no budget of its own starts no search after the
first, and says what it has after both, even if Lean is still loading or checking."""
OUT_OF_TIME = (
    "the call's time ran out: Lean has checked each proof but not the whole file, and nothing was "
    "written; call again, or give a larger `budget`"
)


@dataclass(frozen=True, slots=True)
class Call:
    """One call of a tool. It has a connection of its own, whose end cancels its searches."""

    roots: Roots
    options: Options
    report: Callable[[str, float, float], None]
    """Takes what is being done, how much is done, and of how much."""

    def _limits(self, budget: float | None) -> tuple[float, float | None]:
        """Until when searches start, and when the call ends. To ask for more time is to get it."""
        if budget is not None:
            return budget, None
        budget = max(DEFAULT_BUDGET, self.options.timeout)
        return budget, budget + GRACE

    async def _ask(self, params: ProveParams) -> ProveResult:
        ended: list[HoleResult] = []

        def listen(event: Message) -> None:
            if isinstance(event, Progress):
                self.report(event.message, event.done, event.total)
            elif isinstance(event, HoleEvent):
                ended.append(event.result)

        budget, limit = self._limits(params.budget)
        shared = {"environment": access.lean_environment(), "options": self.options}
        params = params.model_copy(update={**shared, "budget": budget})
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(limit), await access.connect() as client:
                return await client.request(methods.PROVE, params, listen)
        return ProveResult(holes=sorted(ended, key=lambda h: h.span.start), message=OUT_OF_TIME)

    def _lean_file(self, name: str) -> Path:
        path = self.roots.confine(name)
        if path.suffix != ".lean":
            raise SetupError(f"{name} is not a .lean file")
        return path

    async def prove(
        self,
        file_path: str,
        line: int | None,
        column: int | None,
        declaration: str | None,
        budget: float | None,
        write: bool,
    ) -> FileReport:
        path = self._lean_file(file_path)
        source = read_source(path)
        place = find_place(Outline(source.removeprefix(BOM)), line, column, declaration)
        is_whole = line is None and declaration is None
        params = ProveParams(
            file=str(path),
            text=source,
            only=declaration,
            within=place.within,
            mend=place.mend,
            combine=True,
            budget=budget,
            priority="batch" if is_whole else "interactive",
        )
        answer = await self._ask(params)
        nothing = "Lean accepts this proof as it is" if place.mend else "there is no `sorry`"
        message = answer.message or ("" if answer.holes else nothing)
        return self._deliver(path, source, answer.holes, answer.edits, message, write)

    async def repair(self, file_path: str, budget: float | None, write: bool) -> RepairReport:
        path = self.roots.confine(file_path)
        for file in lean_files(path) if path.is_dir() else [self._lean_file(file_path)]:
            self.roots.confine(file)
        budget, limit = self._limits(budget)
        sources, plan = find_sources([path]), Plan(self.options, budget)
        done, files = [], []
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(limit), await access.connect() as client:
                async for file_report in repair_files(
                    client, sources, plan, lambda _name, _result: None, self.report
                ):
                    done.append(file_report)
        reached = {each.source for each in done}
        done += [not_tried(source, BUDGET_SPENT) for source in sources if source not in reached]
        done.sort(key=lambda each: sources.index(each.source))
        # Writing comes last, so that a call that is cancelled has changed nothing.
        for each in done:
            if each.holes:
                path, text = each.source.path, each.source.text
                files.append(self._deliver(path, text, each.holes, each.edits, each.message, write))
        verdict = reports.verdict(done)
        return RepairReport(summary=f"{reports.headline(done)}. {verdict}", files=files)

    def _deliver(
        self,
        path: Path,
        source: str,
        holes: Sequence[HoleResult],
        edits: Sequence[TextEdit],
        message: str,
        write: bool,
    ) -> FileReport:
        """If the file cannot be written, the proofs are still given."""
        written = False
        if write and edits:
            try:
                replace_file(self.roots.confine(path), source, edited_source(source, edits))
                written = True
            except SetupError as error:
                message = "; ".join(filter(None, (str(error), message)))

        def fits(hole: HoleResult) -> bool:
            return message == OUT_OF_TIME or hole.suggestions[0].edits[0] in edits

        return FileReport(
            file_path=self.roots.name(path),
            holes=results.hole_reports(source, holes, fits),
            written=written,
            message=results.short(message),
        )

    async def prove_statement(
        self, statement: str, imports: Sequence[str], preamble: str, project: str
    ) -> StatementReport:
        folder = self.roots.confine(project)
        if not folder.is_dir():
            raise SetupError(f"the project {project} is not a folder")
        try:
            return await self._scratch(folder, scratch_file(statement, imports, preamble, False))
        except RpcError as error:
            if "standard library" not in str(error) or not (imports or preamble):
                raise
        return await self._scratch(folder, scratch_file(statement, imports, preamble, True))

    async def _scratch(self, folder: Path, scratch: Scratch) -> StatementReport:
        # With `mend` an error in the preamble is reported, where Lean would admit it and go on.
        params = ProveParams(
            file=str(folder / SCRATCH_NAME),
            text=scratch.text,
            mend=True,
            combine=True,
            priority="interactive",
        )
        answer = await self._ask(params)
        for hole in answer.holes:
            if hole.span.start < scratch.start:
                fault = hole.message if hole.kind == "statement" else "a proof is missing or fails"
                raise SetupError(f"in the preamble, at `{hole.decl}`: {results.short(fault)}")
        if not answer.holes:
            raise SetupError(answer.message or "Lean finds no goal in the statement")
        left = [hole for hole in answer.holes if not hole.suggestions]
        shown = next((hole for hole in left if hole.kind == "statement"), (left or answer.holes)[0])
        fields = results.verdict(shown)

        def declaration(edits: Sequence[TextEdit]) -> str:
            return edited_source(scratch.text, edits)[scratch.start :].rstrip()

        if not left and answer.message:
            fields |= {"status": "error", "message": results.short(answer.message)}
        elif not left:
            fields["proof"] = declaration(answer.edits)
        elif shown.outline is not None:
            fields["outline"] = declaration(shown.outline.edits)
        return StatementReport.model_validate(fields)
