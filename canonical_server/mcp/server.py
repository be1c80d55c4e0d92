"""The tools as the SDK declares them. They decode, make a call and encode."""

from collections.abc import Awaitable, Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

from mcp.server.mcpserver import Context, ListRoots, MCPServer, Resolve
from mcp.server.mcpserver.exceptions import ToolError
from mcp.types import CallToolResult, ListRootsResult, TextContent, ToolAnnotations
from pydantic import Field

from canonical_server import __version__
from canonical_server.daemon.home import HomeError
from canonical_server.lean.errors import SetupError
from canonical_server.mcp.progress import reporting
from canonical_server.mcp.results import FileReport, RepairReport, StatementReport
from canonical_server.mcp.roots import Roots
from canonical_server.mcp.tools import DEFAULT_BUDGET, Call
from protocol_schemas.base import DEFAULT_TIMEOUT, MAX_PREMISES, MAX_TIMEOUT, Message
from protocol_schemas.client import RpcError
from protocol_schemas.options import Options

INSTRUCTIONS = """Proof search for Lean 4. Lean has accepted every proof that these tools return. \
Try `prove` on a `sorry` before writing a proof by hand, and `prove_statement` on a lemma before \
relying on it. A counterexample means that the goal is false. An outline is a start to fill in. \
After a timeout, name premises or split the goal with `have`. Lines and columns count from 1."""

_BUDGET = f"Seconds in all, after which no search starts. Without it, {DEFAULT_BUDGET:g}."

Timeout = Annotated[float, Field(gt=0, le=MAX_TIMEOUT, description="Seconds for each goal.")]
Budget = Annotated[float | None, Field(gt=0, description=_BUDGET)]
Premises = Annotated[
    list[str] | None,
    Field(max_length=MAX_PREMISES, description="Lemmas to use, beside those that are selected."),
]
Write = Annotated[bool, Field(description="Make the edits in the file.")]


def create_server(given_roots: Sequence[Path] = ()) -> MCPServer[Any]:
    server = MCPServer[Any](
        "canonical-server", instructions=INSTRUCTIONS, version=__version__, log_level="WARNING"
    )

    def ask_for_roots(context: Context) -> ListRootsResult | ListRoots:
        capabilities = context.client_capabilities
        if given_roots or capabilities is None or capabilities.roots is None:
            return ListRootsResult(roots=[])
        return ListRoots()

    ClientRoots = Annotated[ListRootsResult, Resolve(ask_for_roots)]

    async def answer(
        context: Context,
        client_roots: ListRootsResult,
        timeout: float,
        premises: list[str] | None,
        work: Callable[[Call], Awaitable[Message]],
    ) -> CallToolResult:
        options = Options(timeout=timeout)
        if premises:
            options = Options(timeout=timeout, premises=premises, suggestions=True)
        try:
            roots = Roots.choose(given_roots, [str(root.uri) for root in client_roots.roots])
            with reporting(context.report_progress) as report:
                result = await work(Call(roots, options, report))
        except (SetupError, HomeError, RpcError, OSError) as error:
            raise ToolError(str(error)) from None
        return CallToolResult(
            content=[TextContent(text=result.model_dump_json(exclude_defaults=True))],
            structured_content=result.model_dump(mode="json", exclude_defaults=True),
        )

    may_write = ToolAnnotations(read_only_hint=False, idempotent_hint=True, open_world_hint=False)

    @server.tool(title="Prove", annotations=may_write)
    async def prove(
        context: Context,
        client_roots: ClientRoots,
        file_path: Annotated[str, Field(description="A .lean file, absolute or from the root.")],
        line: Annotated[
            int | None, Field(ge=1, description="The `sorry` on it, or else its declaration.")
        ] = None,
        column: Annotated[
            int | None, Field(ge=0, description="Chooses among the `sorry`s of a line.")
        ] = None,
        declaration: Annotated[str | None, Field(description="A name, instead of a line.")] = None,
        premises: Premises = None,
        timeout: Timeout = DEFAULT_TIMEOUT,
        budget: Budget = None,
        write: Write = False,
    ) -> Annotated[CallToolResult, FileReport]:
        """Search proofs for the `sorry`s of a Lean file, of one declaration or at one place. A
        declaration that has no `sorry` but fails is mended. Each hole gets edits that Lean has
        accepted, or a counterexample, or an outline. The file changes only with `write`."""
        return await answer(
            context,
            client_roots,
            timeout,
            premises,
            lambda call: call.prove(file_path, line, column, declaration, budget, write),
        )

    @server.tool(title="Repair", annotations=may_write)
    async def repair(
        context: Context,
        client_roots: ClientRoots,
        file_path: Annotated[str, Field(description="A .lean file, or a folder of them.")] = ".",
        timeout: Timeout = DEFAULT_TIMEOUT,
        budget: Budget = None,
        write: Write = False,
    ) -> Annotated[CallToolResult, RepairReport]:
        """Mend the failing proofs and `sorry`s of a Lean file or folder, which need not build.
        Statements are never changed. The files change only with `write`."""
        return await answer(
            context, client_roots, timeout, None, lambda call: call.repair(file_path, budget, write)
        )

    # It writes no file itself, but Lean runs whatever code the statement and the preamble hold.
    runs_code = ToolAnnotations(read_only_hint=False, open_world_hint=False)

    @server.tool(title="Prove a statement", annotations=runs_code)
    async def prove_statement(
        context: Context,
        client_roots: ClientRoots,
        statement: Annotated[
            str,
            Field(description="`∀ n, P n`, or `(n : Nat) : P n`, or `theorem t (n : Nat) : P n`."),
        ],
        imports: Annotated[list[str] | None, Field(description="Names of modules.")] = None,
        preamble: Annotated[
            str, Field(description="Lean to put before it: `open`, definitions.")
        ] = "",
        project: Annotated[str, Field(description="The project's folder.")] = ".",
        premises: Premises = None,
        timeout: Timeout = DEFAULT_TIMEOUT,
    ) -> Annotated[CallToolResult, StatementReport]:
        """Prove or refute a Lean statement under some imports of a project, with no file. Lean
        runs any code that the preamble has."""
        return await answer(
            context,
            client_roots,
            timeout,
            premises,
            lambda call: call.prove_statement(statement, imports or [], preamble, project),
        )

    return server
