"""The flags of `canonical-server repair`."""

from __future__ import annotations

from collections.abc import Awaitable
from pathlib import Path
from typing import Annotated

import typer

from canonical_server.cli.flags import (
    Budget,
    Connect,
    Json,
    Scheduler,
    Timeout,
    Write,
    finish,
)
from canonical_server.cli.output import Output
from protocol_schemas.base import DEFAULT_TIMEOUT
from protocol_schemas.options import Options


def repair(
    paths: Annotated[list[Path] | None, typer.Argument(metavar="[PATH...]")] = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
    write: Write = False,
    as_json: Json = False,
    sarif: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a SARIF log.")] = None,
    summary: Annotated[Path | None, typer.Option(metavar="FILE", help="Write Markdown.")] = None,
    budget: Budget = None,
    definitions: Annotated[bool, typer.Option("--definitions", help="Also fill data.")] = False,
    minimize: Annotated[bool, typer.Option("--minimize", help="Shorten working proofs.")] = False,
    statements: Annotated[
        bool,
        typer.Option(
            "--statements",
            help="Also make the changes beyond proofs that Lean confirms: to what the imports now "
            "declare, to deprecated names in statements, and to options and modifiers.",
        ),
    ] = False,
    deprecations: Annotated[
        bool, typer.Option("--deprecations", help="Also rename deprecated names in proofs.")
    ] = False,
    scheduler: Scheduler = None,
    connect: Connect = None,
    admit: Annotated[
        bool, typer.Option("--admit", help="Put `sorry` at the steps that stay broken.")
    ] = False,
) -> None:
    """Mend the failing proofs and `sorry`s of files, folders or a project, and print a patch."""
    from canonical_server.cli.repair import Repair
    from canonical_server.repair.run import Plan

    def work(output: Output) -> Awaitable[int]:
        plan = Plan(
            Options(timeout=timeout),
            budget,
            definitions,
            minimize,
            scheduler,
            statements,
            deprecations,
            admit,
        )
        return Repair(plan, write, as_json, sarif, summary).run(paths or [Path()], connect, output)

    finish(work)
