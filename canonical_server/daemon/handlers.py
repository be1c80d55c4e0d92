"""The daemon's methods. They decode, call the pipeline and encode."""

from __future__ import annotations

import asyncio
import contextlib
import hmac
import logging
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from pathlib import Path

from pygls.exceptions import JsonRpcException

from canonical_server.daemon.connection import Connection, refusal
from canonical_server.daemon.learning import learn
from canonical_server.daemon.projects import describe_projects
from canonical_server.daemon.proving import Proving
from canonical_server.daemon.state import State
from canonical_server.daemon.tactic_calls import place_of_call
from canonical_server.engine.codec import show, term_from_json
from canonical_server.engine.syntax import ProblemError
from canonical_server.kernel.declarations import KernelError
from canonical_server.lean.errors import SetupError
from canonical_server.pipeline.document import Document
from canonical_server.pipeline.lemma_lifting import lifted_lemmas
from canonical_server.pipeline.refining import refine
from canonical_server.pipeline.reporting import Reporter
from canonical_server.pipeline.solving import Json, solve
from canonical_server.pipeline.subjects import Subject
from canonical_server.pipeline.suggesting import RequestPolicy
from canonical_server.repair.health import is_healthy
from canonical_server.repair.imports import mend_imports
from canonical_server.workers.jobs import WorkerError
from canonical_server.writing.rendering import Rendering
from protocol_schemas import methods
from protocol_schemas.base import ErrorCode, Params, RequestId
from protocol_schemas.files import (
    Checked,
    CheckParams,
    FileParams,
    ImportsResult,
    LearnResult,
    LiftParams,
    LiftResult,
    Prepared,
    ProjectParams,
    ProjectResult,
    ProveParams,
    ProveResult,
    RefineParams,
    RefineResult,
)
from protocol_schemas.goals import Candidate, GoalParams, GoalResult, VerdictParams
from protocol_schemas.methods import Method, P, R
from protocol_schemas.options import OptionError, parse_options
from protocol_schemas.problems import Inhabitant, SolveParams, SolveResult
from protocol_schemas.service import DaemonStatus, Hello, HelloParams, Stopping

MAX_ACTIVE = 512
"""Requests in flight, from all clients. Batch work may take up half."""
VERDICT_SECONDS = 600.0

log = logging.getLogger(__name__)


class Handlers:
    def __init__(self, state: State, connection: Connection) -> None:
        self.state, self.connection = state, connection
        self._verdicts: dict[RequestId, asyncio.Future[bool]] = {}
        connection.on_request(methods.HELLO, self.hello)
        connection.on_request(methods.STATUS, self.status)
        connection.on_request(methods.STOP, self.stop)
        connection.on_notification(methods.VERDICT, self.verdict)
        self._queue(methods.SOLVE, self.solve)
        self._queue(methods.PROVE, self.prove)
        self._queue(methods.PREPARE, self.prepare)
        self._queue(methods.PROJECT, self.project)
        self._queue(methods.IMPORTS, self.imports)
        self._queue(methods.REFINE, self.refine)
        self._queue(methods.CHECK, self.check)
        self._queue(methods.LIFT, self.lift)
        self._queue(methods.LEARN, self.learn)
        self._queue(methods.GOAL, self.goal)

    def _queue(self, method: Method[P, R], handle: Callable[[RequestId, P], Awaitable[R]]) -> None:
        state = self.state

        async def admitted(request: RequestId, params: P) -> R:
            is_batch = isinstance(params, SolveParams) or getattr(params, "priority", "") == "batch"
            if state.draining:
                raise refusal(ErrorCode.BUSY, "the daemon is stopping; try again")
            if state.active >= (MAX_ACTIVE // 2 if is_batch else MAX_ACTIVE):
                raise refusal(ErrorCode.BUSY, "the daemon's queue is full; try again later")
            state.active += 1
            started, ending = time.monotonic(), "cancelled"
            try:
                result = await handle(request, params)
                ending = "answered"
                return result
            except Exception as error:
                ending = str(error)
                raise _as_refusal(error) from None
            finally:
                state.finish_request()
                seconds = round(time.monotonic() - started, 4)
                log.info(method.name, extra={"fields": {"seconds": seconds, "ending": ending}})

        self.connection.on_request(method, admitted)

    async def hello(self, _request: RequestId, params: HelloParams) -> Hello:
        if not self.connection.is_trusted:
            expected, given = self.state.settings.token, params.token or ""
            if not expected or not hmac.compare_digest(
                given.encode("utf-8", "replace"), expected.encode()
            ):
                asyncio.get_running_loop().call_later(0.05, self.connection.close)
                raise refusal(ErrorCode.FORBIDDEN, "the token is wrong")
            self.connection.is_trusted = True
        return self.state.hello()

    async def status(self, _request: RequestId, _params: Params) -> DaemonStatus:
        return self.state.status()

    async def stop(self, _request: RequestId, _params: Params) -> Stopping:
        asyncio.get_running_loop().call_later(0.005, self.state.stop, 0.0)
        return Stopping(pid=self.state.hello().pid)

    async def solve(self, request: RequestId, params: SolveParams) -> SolveResult:
        def found(term: Json) -> None:
            text = show(term_from_json(term))
            self.connection.notify(
                methods.INHABITANT, Inhabitant(request=request, term=term, text=text)
            )

        return await solve(self.state.scheduler, params, found)

    def _path(self, name: str) -> Path:
        if not Path(name).is_absolute() or "\0" in name:
            raise refusal(ErrorCode.INVALID_PARAMS, f"{name!r} is not an absolute path")
        path, roots = Path(name).resolve(), self.state.settings.roots
        if not self.connection.is_local and not any(path.is_relative_to(root) for root in roots):
            raise refusal(ErrorCode.FORBIDDEN, f"{name} is outside of the daemon's roots")
        return path

    def _variables(self, params: FileParams | ProjectParams) -> Mapping[str, str] | None:
        return params.environment if self.connection.is_local else None

    def _confine(self, path: Path) -> Path:
        return path.resolve() if self.connection.is_local else self._path(str(path))

    def _open(self, params: FileParams) -> AbstractAsyncContextManager[Document]:
        sources = imported_as = None
        if isinstance(params, ProveParams) and params.sources is not None:
            imported_as = params.imported_as
            sources = {self._path(name): text for name, text in params.sources.items()}
        file, variables = self._path(params.file), self._variables(params)
        return self.state.workspace.open(
            file, params.text, variables, sources, self._confine, imported_as
        )

    async def _proving(
        self, request: RequestId, document: Document, params: ProveParams
    ) -> Proving:
        if params.scheduler is not None and not self.connection.is_local:
            raise refusal(ErrorCode.FORBIDDEN, "a TCP client cannot choose the scheduler")
        reporter = Reporter(self.connection, request, params.file, document.outline.lines)
        return Proving(await self.state.pipeline_on(params.scheduler), document, params, reporter)

    async def prove(self, request: RequestId, params: ProveParams) -> ProveResult:
        async with self._open(params) as document:
            return await (await self._proving(request, document, params)).run()

    async def prepare(self, request: RequestId, params: ProveParams) -> Prepared:
        async with self._open(params) as document:
            return await (await self._proving(request, document, params)).prepare()

    async def check(self, _request: RequestId, params: CheckParams) -> Checked:
        async with self._open(params) as document:
            errors = await document.errors(end=params.within.end)
        return Checked(errors=[e.message for e in errors if e.start >= params.within.start])

    async def lift(self, _request: RequestId, params: LiftParams) -> LiftResult:
        async with self._open(params) as document:
            return LiftResult(lemmas=await lifted_lemmas(document, params.offset, params.proofs))

    async def learn(self, _request: RequestId, params: FileParams) -> LearnResult:
        file, variables = self._path(params.file), self._variables(params)
        source = await self.state.workspace.source(file, params.text, variables, self._confine)
        return await learn(self.state.pipeline, source)

    async def project(self, _request: RequestId, params: ProjectParams) -> ProjectResult:
        files, variables = list(map(self._path, params.files)), self._variables(params)
        return await describe_projects(self.state.workspace, files, variables, self._confine)

    async def imports(self, _request: RequestId, params: ProveParams) -> ImportsResult:
        def open_text(text: str | None) -> AbstractAsyncContextManager[Document]:
            return self._open(params.model_copy(update={"text": text}))

        if params.sources is not None:
            with contextlib.suppress(SetupError):  # mending the imports meets it again
                async with self._open(params) as document:
                    if await is_healthy(document, params, self.state.has_a_free_core):
                        return ImportsResult(is_healthy=True)
        return await mend_imports(self._path(params.file), params, open_text, self._path)

    async def refine(self, _request: RequestId, params: RefineParams) -> RefineResult:
        async with self._open(params) as document:
            return await refine(self.state.pipeline, document, params)

    async def goal(self, request: RequestId, params: GoalParams) -> GoalResult:
        state = self.state
        options = parse_options(params.syntax, params.options)
        search_path = [str(self._path(entry)) for entry in params.search_path]
        params = params.model_copy(update={"search_path": search_path})
        runs_tactics = options.tactics and self.connection.is_local
        place = await place_of_call(state.workspace, params) if runs_tactics else None
        subject = Subject(state.pipeline.home, options, place, params)

        async def judge(renderings: Sequence[Rendering]) -> Rendering | None:
            verdict = self._verdicts[request] = asyncio.get_running_loop().create_future()
            tactics = [rendering.tactic for rendering in renderings]
            candidate = Candidate(request=request, tactics=tactics, wanted=options.count)
            self.connection.notify(methods.CANDIDATE, candidate)
            try:
                return renderings[0] if await asyncio.wait_for(verdict, VERDICT_SECONDS) else None
            finally:
                del self._verdicts[request]

        policy = RequestPolicy(urgent=True, use_store=False)
        outcome = await state.pipeline.suggest(subject, policy, judge=judge)
        message = outcome.message.replace("`-- canonical", "`canonical")
        return GoalResult(
            status=outcome.status,
            seconds=outcome.seconds or 0.0,
            message=message,
            counterexample=outcome.counterexample,
            outlines=[r.tactic for r in outcome.outline.renderings] if outcome.outline else [],
        )

    def verdict(self, params: VerdictParams) -> None:
        waiting = self._verdicts.get(params.request)
        if waiting is not None and not waiting.done():
            waiting.set_result(params.accepted)


def _as_refusal(error: Exception) -> JsonRpcException:
    if isinstance(error, JsonRpcException):
        return error
    if isinstance(error, (ProblemError, OptionError, KernelError)):
        return refusal(ErrorCode.INVALID_PARAMS, str(error))
    if isinstance(error, (SetupError, WorkerError)):
        return refusal(ErrorCode.SETUP, str(error))
    if isinstance(error, TimeoutError):
        return refusal(ErrorCode.INVALID_REQUEST, "the client gave no verdict on a candidate")
    if isinstance(error, OSError):
        return refusal(ErrorCode.SETUP, f"{error.filename or 'the daemon'}: {error.strerror}")
    log.error("a request failed", exc_info=error)
    return refusal(ErrorCode.INTERNAL_ERROR, f"internal error ({error!r}); see the daemon's log")
