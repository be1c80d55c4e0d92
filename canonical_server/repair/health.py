"""Whether a file needs a repair at all, which its first compilation tells."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Callable, Sequence

from canonical_server.lean.errors import SetupError
from canonical_server.lean.project.compiling import is_admission
from canonical_server.lean.project.lean_arguments import fails_on_warnings
from canonical_server.lean.source.holes import find_holes
from canonical_server.lean.source.text import Edit
from canonical_server.pipeline.document import Document
from canonical_server.repair import deprecations
from protocol_schemas.files import ProveParams

READ_AHEAD_SECONDS = 1.0
"""A file that compiles sooner is soon read too."""


async def is_healthy(
    document: Document, params: ProveParams, has_a_free_core: Callable[[], bool]
) -> bool:
    """Whether a repair has nothing to do."""
    if params.minimize or params.deprecations or find_holes(document.outline):
        return False
    if await _has_errors(document, has_a_free_core):
        return False
    warnings = await document.warnings()
    has_renamings = params.statements and any(map(deprecations.is_deprecation, warnings))
    return not has_renamings and not any(map(is_admission, warnings))


async def _has_errors(document: Document, has_a_free_core: Callable[[], bool]) -> bool:
    """Meanwhile a free core has the helper read the file, as its repair would begin with that."""
    compiling = asyncio.ensure_future(errors_left(document, ()))
    reading = None
    try:
        while not (await asyncio.wait([compiling], timeout=READ_AHEAD_SECONDS))[0]:
            if reading is None and document.setup.toolchain.library and has_a_free_core():
                reading = asyncio.ensure_future(_read(document))
        if compiling.result() and reading is not None:
            await reading
        return compiling.result() > 0
    finally:
        for task in filter(None, (compiling, reading)):
            task.cancel()


async def _read(document: Document) -> None:
    with contextlib.suppress(SetupError):  # The repair meets it again.
        await document.parsed()


async def errors_left(document: Document, edits: Sequence[Edit]) -> int:
    """As many as would fail the project's own build."""
    count = len(await document.errors(edits))
    if fails_on_warnings(document.setup.arguments):
        count += len(await document.warnings(edits))
    return count
