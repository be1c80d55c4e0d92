"""`canonical-server learn`."""

from __future__ import annotations

import asyncio
from collections.abc import Sequence
from pathlib import Path

from canonical_server.cli.output import BROKEN, OK, Output
from canonical_server.daemon import access
from canonical_server.pipeline.tasks import together
from canonical_server.repair.project import ProjectFile, find_sources
from canonical_server.writing.counting import counted
from protocol_schemas import methods
from protocol_schemas.base import ErrorCode, Params
from protocol_schemas.client import Client, RpcError
from protocol_schemas.files import FileParams, LearnResult


def _summary(name: str, results: Sequence[LearnResult]) -> str:
    proofs, new, failing, steps = (
        sum(getattr(result, key) for result in results)
        for key in ("proofs", "new", "failing", "steps")
    )
    text = (
        f"{name}: {counted(steps, 'step')} of {counted(proofs, 'declaration')}, {new} of them new"
    )
    return f"{text}; {failing} left out for their errors" if failing else text


async def learn(paths: Sequence[Path], as_json: bool, address: str | None, output: Output) -> int:
    """A file that cannot be learnt does not keep the others from it."""
    files = find_sources(paths)
    results: list[LearnResult] = []
    faults: list[ProjectFile] = []

    async def one(client: Client, lanes: asyncio.Semaphore, file: ProjectFile) -> None:
        params = FileParams(file=str(file.path), environment=access.lean_environment())
        try:
            async with lanes:
                output.progress(
                    f"learning from {file.name}", len(results) + len(faults), len(files)
                )
                results.append(result := await client.request(methods.LEARN, params))
        except RpcError as error:
            if error.code != ErrorCode.SETUP:
                raise
            faults.append(file)
            return output.error(str(error))
        if as_json:
            output.json({"file": file.name, **result.model_dump()})
        elif result.new or result.failing:
            output.note(_summary(file.name, [result]))

    async with await access.connect(address) as client:
        status = await client.request(methods.STATUS, Params())
        lanes = asyncio.Semaphore(len(status.worker_pids) or 1)
        await together(*(one(client, lanes, file) for file in files))
    if not as_json:
        output.line(_summary(f"{len(results)} of {counted(len(files), 'file')}", results))
    return BROKEN if faults else OK
