"""The flags of `canonical-server prove`. Each option of a hole's comment has one."""

from __future__ import annotations

from collections.abc import Awaitable
from pathlib import Path
from typing import Annotated, Any

import typer

from canonical_server.cli.flags import Budget, Connect, Count, Json, Timeout, Workers, Write, finish
from canonical_server.cli.output import Output
from protocol_schemas.base import DEFAULT_TIMEOUT
from protocol_schemas.options import Options, split_names


def _switch(name: str, meaning: str) -> Any:
    return typer.Option(f"--{name}/--no-{name}", help=meaning, show_default=False)


def prove(
    files: Annotated[list[Path], typer.Argument(metavar="FILE.lean...")],
    timeout: Timeout = DEFAULT_TIMEOUT,
    count: Count = 1,
    premises: Annotated[str, typer.Option(metavar="a,b", help="Lemmas to use.")] = "",
    only: Annotated[str | None, typer.Option(metavar="DECL", help="Just this declaration.")] = None,
    write: Write = False,
    as_json: Json = False,
    budget: Budget = None,
    workers: Workers = None,
    connect: Connect = None,
    polish: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds to look for a better proof.")
    ] = None,
    without: Annotated[
        str, typer.Option(metavar="a,b", help="Provers and strategies to leave out.")
    ] = "",
    suggestions: Annotated[
        bool | None, _switch("suggestions", "Select lemmas, also beside --premises.")
    ] = None,
    library: Annotated[bool | None, _switch("library", "Select from the imports too.")] = None,
    tactics: Annotated[bool | None, _switch("tactics", "Use Lean's automation.")] = None,
    learned: Annotated[bool | None, _switch("learned", "Follow your own similar proofs.")] = None,
    classical: Annotated[bool | None, _switch("classical", "Allow choice.")] = None,
    admitted: Annotated[
        bool | None, _switch("admitted", "Use theorems that still rest on `sorry`.")
    ] = None,
    synth: Annotated[bool | None, _switch("synth", "Engine: program synthesis mode.")] = None,
    pi: Annotated[bool | None, _switch("pi", "Engine: build Π-types as motives.")] = None,
    simp: Annotated[bool | None, _switch("simp", "Engine: rewrite with equations.")] = None,
    monomorphize: Annotated[
        bool | None, _switch("monomorphize", "Engine: resolve instances beforehand.")
    ] = None,
    destruct: Annotated[
        bool | None, _switch("destruct", "Engine: unpack structures beforehand.")
    ] = None,
    debug: Annotated[bool | None, _switch("debug", "Engine: save the problem.")] = None,
) -> None:
    """Find a proof for each `sorry`, checked by Lean in place."""
    from canonical_server.cli.prove import Prove

    given = {
        "timeout": timeout,
        "count": count,
        "premises": split_names(premises),
        "workers": workers,
        "polish": polish,
        "without": split_names(without),
        "suggestions": suggestions,
        "library": library,
        "tactics": tactics,
        "learned": learned,
        "classical": classical,
        "admitted": admitted,
        "synth": synth,
        "pi": pi,
        "simp": simp,
        "monomorphize": monomorphize,
        "destruct": destruct,
        "debug": debug,
    }

    def work(output: Output) -> Awaitable[int]:
        options = Options.model_validate({k: v for k, v in given.items() if v is not None})
        return Prove(options, only, write, as_json, budget).run(files, connect, output)

    finish(work)
