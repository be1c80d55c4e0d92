"""The commands and their flags."""

from __future__ import annotations

import importlib.util
import sys
from collections.abc import Awaitable
from pathlib import Path
from typing import Annotated

import typer

from canonical_server import __version__
from canonical_server.cli.flags import (
    Connect,
    Count,
    Json,
    Scheduler,
    Timeout,
    Workers,
    finish,
    refuse,
)
from canonical_server.cli.output import Output
from canonical_server.cli.prove_command import prove
from canonical_server.cli.repair_command import repair
from protocol_schemas.base import DEFAULT_TIMEOUT

app = typer.Typer(
    help="Proof search for Lean 4. Exit status: 0 all solved, 1 some left, 2 bad usage or set-up.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _version(asked: bool) -> None:
    if asked:
        print(f"canonical-server {__version__}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    sys.setrecursionlimit(5000)


app.command()(prove)


@app.command()
def solve(
    problem: Annotated[Path, typer.Argument(metavar="PROBLEM.json")],
    timeout: Timeout = DEFAULT_TIMEOUT,
    count: Count = 1,
    workers: Workers = None,
    synth: Annotated[bool, typer.Option("--synth", help="Program synthesis mode.")] = False,
    as_json: Json = False,
) -> None:
    """Inhabit a type that is given in the engine's own format."""
    from canonical_server.cli import solve as command
    from protocol_schemas.problems import SolveParams

    def work(output: Output) -> Awaitable[int]:
        read = command.read_problem(problem)
        params = SolveParams(
            problem=read, timeout=timeout, count=count, workers=workers, synth=synth
        )
        return command.solve(problem, params, as_json, output)

    finish(work)


app.command()(repair)


@app.command()
def learn(
    paths: Annotated[list[Path] | None, typer.Argument(metavar="[PATH...]")] = None,
    as_json: Json = False,
    connect: Connect = None,
) -> None:
    """Record the finished proofs of files, folders or a project, for a later `repair`."""
    from canonical_server.cli import learn as command

    finish(lambda output: command.learn(paths or [Path()], as_json, connect, output))


@app.command()
def lsp(stdio: Annotated[bool, typer.Option("--stdio", hidden=True)] = True) -> None:
    """Serve an editor, on standard input and output."""
    from canonical_server.editor.server import create_server

    create_server().start_io()


@app.command()
def mcp(
    root: Annotated[
        list[Path] | None,
        typer.Option(metavar="FOLDER", help="Where files may lie; else the client's roots."),
    ] = None,
) -> None:
    """Serve an agent by the Model Context Protocol, on standard input and output."""
    if importlib.util.find_spec("mcp") is None:
        refuse("this needs the extra `[mcp]`: pip install 'canonical-server[mcp]'")
    for folder in root or []:
        if not folder.is_dir():
            refuse(f"the root {folder} is not a folder")
    from canonical_server.mcp.server import create_server

    create_server(root or []).run()


@app.command()
def serve(
    workers: Workers = None,
    scheduler: Scheduler = None,
    tcp: Annotated[
        str | None, typer.Option(metavar="[HOST:]PORT", help="Also listen on TCP, with a token.")
    ] = None,
    token_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The token; else CANONICAL_TOKEN, or a new one."),
    ] = None,
    root: Annotated[
        list[Path] | None, typer.Option(metavar="FOLDER", help="Where TCP clients may open files.")
    ] = None,
    drain: Annotated[
        float, typer.Option(metavar="S", min=0, help="Seconds for requests to end after SIGTERM.")
    ] = 30.0,
) -> None:
    """Run the daemon in the foreground."""
    from canonical_server.cli import service

    if sys.stderr.isatty():
        print("serving; press Ctrl-C to stop", file=sys.stderr)
    finish(
        lambda _: service.serve(workers, scheduler, tcp, token_file, root or [], drain), bar=False
    )


@app.command()
def status(as_json: Json = False, connect: Connect = None) -> None:
    """Show the daemon's health and statistics. Exit status 1 if it is not running."""
    from canonical_server.cli import service

    finish(lambda output: service.status(connect, as_json, output), bar=False)


@app.command()
def stop() -> None:
    """Stop the daemon."""
    from canonical_server.cli import service

    finish(service.stop, bar=False)


@app.command()
def doctor(path: Annotated[Path, typer.Argument(help="A Lean file or a folder.")] = Path()) -> None:
    """Say which Lean, project, daemon and store are in use, and what is wrong."""
    from canonical_server.cli import doctor as command

    finish(lambda output: command.doctor(path, output), bar=False)


def run() -> None:
    app(prog_name="canonical-server")
