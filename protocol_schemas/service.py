"""Messages about the daemon itself."""

from __future__ import annotations

from protocol_schemas.base import Message, Params, RequestId


class HelloParams(Params):
    """Over TCP this must come first."""

    token: str | None = None


class Hello(Message):
    protocol: int
    version: str
    pid: int


class DaemonStatus(Hello):
    uptime: float
    """Seconds."""
    memory: int
    """Resident bytes of the daemon, without its children."""
    draining: bool
    clients: int
    requests_active: int
    requests_served: int
    worker_pids: list[int]
    scheduler: str | None
    """The Dask scheduler that runs the searches, if there is one."""
    searches: int
    """How many problems have been handed to workers."""
    lean_processes: int
    libraries: int
    cache_entries: int
    cache_hits: int
    cache_misses: int
    """How many pieces of declarations have been translated."""
    store: str
    """The store's file, or why it is not in use."""


class Stopping(Message):
    pid: int


class CancelParams(Message):
    id: RequestId


class Progress(Message):
    request: RequestId
    message: str
    done: int = 0
    total: int = 0
    """Holes, once they are known."""
