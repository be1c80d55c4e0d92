"""Writing edits back to a source file."""

from __future__ import annotations

import contextlib
import os
import stat
import tempfile
from collections.abc import Iterable
from pathlib import Path

from canonical_server.lean.errors import SetupError
from canonical_server.lean.source.text import BOM, Edit, apply_edits
from protocol_schemas.files import TextEdit


def edited_source(source: str, edits: Iterable[TextEdit]) -> str:
    """Offsets do not count a byte order mark, which stays."""
    text = source.removeprefix(BOM)
    mark = source[: len(source) - len(text)]
    return mark + apply_edits(text, (Edit(e.start, e.end, e.text) for e in edits))


def replace_file(path: Path, old: str, new: str) -> None:
    """Atomically, through any symbolic link, keeping the mode, and only if it still holds `old`."""
    target, temporary = path.resolve(), None
    try:
        status = target.stat()
        if not os.access(target, os.W_OK):
            raise SetupError(f"cannot write {path}: it is read-only")
        descriptor, temporary = tempfile.mkstemp(prefix=".canonical-", dir=target.parent)
        with open(descriptor, "wb") as file:
            file.write(new.encode())
            file.flush()
            with contextlib.suppress(PermissionError):
                os.fchown(descriptor, status.st_uid, status.st_gid)
            os.fchmod(descriptor, stat.S_IMODE(status.st_mode))
            os.fsync(descriptor)
        if target.read_bytes() != old.encode():
            raise SetupError(f"{path} changed during the search, so it was not written; run again")
        os.replace(temporary, target)
    except OSError as error:
        raise SetupError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if temporary is not None:
            Path(temporary).unlink(missing_ok=True)
