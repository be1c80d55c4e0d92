"""What the steps below the store ask of it."""

from __future__ import annotations

from typing import Any, Protocol


class Memory(Protocol):
    """JSON values that outlive the process. Any of them may be lost."""

    def get(self, kind: str, key: str) -> Any: ...

    def put(self, kind: str, key: str, value: object) -> None: ...
