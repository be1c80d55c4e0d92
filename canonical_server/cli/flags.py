"""What the commands share: flags, and how a command ends."""

from __future__ import annotations

import asyncio
import os
import sys
from collections.abc import Awaitable, Callable
from typing import Annotated, NoReturn

import typer
from pydantic import ValidationError

from canonical_server.cli.output import BROKEN, Output
from canonical_server.daemon.home import HomeError
from canonical_server.lean.errors import SetupError
from canonical_server.workers.jobs import WorkerError
from protocol_schemas.base import MAX_WORKERS, describe
from protocol_schemas.client import RpcError

Timeout = Annotated[float, typer.Option(metavar="S", help="Seconds of search for each goal.")]
Count = Annotated[int, typer.Option(metavar="N", help="How many inhabitants to find.")]
Workers = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, max=MAX_WORKERS, help="Workers; all cores if unset."),
]
Budget = Annotated[float | None, typer.Option(metavar="S", min=0, help="Total seconds.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]
Write = Annotated[bool, typer.Option("--write", help="Change the files.")]
Connect = Annotated[
    str | None, typer.Option(metavar="HOST:PORT", help="Use a daemon on TCP, with CANONICAL_TOKEN.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run the searches on this Dask cluster.")
]


def refuse(cause: str) -> NoReturn:
    Output().error(cause)
    raise typer.Exit(BROKEN)


def finish(work: Callable[[Output], Awaitable[int] | int], bar: bool = True) -> NoReturn:
    """Every foreseen failure is one line and exit status 2."""

    async def wait(pending: Awaitable[int]) -> int:
        return await pending

    try:
        with Output(bar) as output:
            started = work(output)
            status = started if isinstance(started, int) else asyncio.run(wait(started))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 141
    except KeyboardInterrupt:
        status = 130
    except ValidationError as error:
        Output().error(f"bad value for --{describe(error)}")
        status = BROKEN
    except (SetupError, HomeError, WorkerError, RpcError, OSError) as error:
        Output().error(str(error))
        status = BROKEN
    raise typer.Exit(status)
