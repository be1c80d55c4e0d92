"""A call of the tactic as a hole in its file, where a worker can run Lean's own tactics."""

from __future__ import annotations

from pathlib import Path

from canonical_server.daemon.workspace import Workspace
from canonical_server.kernel import names
from canonical_server.lean.errors import SetupError
from canonical_server.lean.project.manifest import other_packages
from canonical_server.lean.project.setup import Setup
from canonical_server.lean.source.outline import Outline
from canonical_server.lean.source.text import MAX_FILE_BYTES
from canonical_server.pipeline.subjects import Place, Source
from protocol_schemas.goals import GoalParams


async def place_of_call(workspace: Workspace, params: GoalParams) -> Place | None:
    call = params.call
    if call is None or len(call.text) > MAX_FILE_BYTES:
        return None
    data, file = call.text.encode("utf-8", "replace"), Path(call.file)
    if not data.startswith(b"canonical", call.start):
        return None  # another tactic has called it
    before, after = (
        part.decode("utf-8", "replace") for part in (data[: call.start], data[call.end :])
    )
    folder = next((parent for parent in file.parents if parent.is_dir()), Path("/"))
    try:
        toolchain = await workspace.toolchains.find(folder, {"CANONICAL_LEAN": call.lean})
    except SetupError:
        return None
    settings = tuple(f"-Dweak.{name}={value}" for name, value in call.settings)
    search_path = tuple(map(Path, params.search_path))
    module, packages = names.normalize(params.module), other_packages(file, search_path)
    setup = Setup(toolchain, folder, module, search_path, settings, packages)
    outline = await workspace.thread.run(Outline, f"{before}sorry{after}")
    return Place(Source.of(file, setup, outline), len(before))
