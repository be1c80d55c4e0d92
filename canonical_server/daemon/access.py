"""How the front doors reach the daemon."""

from __future__ import annotations

import asyncio
import os

from canonical_server.daemon import launching
from canonical_server.daemon.home import Home, HomeError
from canonical_server.lean.project.toolchain import lean_environment
from protocol_schemas.client import Client

__all__ = ["connect", "connect_if_running", "lean_environment", "parse_address"]


def parse_address(address: str) -> tuple[str, int]:
    """`PORT` alone is on loopback."""
    host, _, port = address.rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and int(port) < 1 << 16):
        raise HomeError(f"`{address}` is not an address; write PORT or HOST:PORT")
    return host.strip("[]") or "127.0.0.1", int(port)


async def connect(address: str | None = None) -> Client:
    """The daemon at a TCP address, with `CANONICAL_TOKEN`; else the local one, started for it."""
    if address is None:
        opened = await asyncio.to_thread(launching.connect, Home())
        return Client(*await asyncio.open_unix_connection(sock=opened))
    token = os.environ.get("CANONICAL_TOKEN")
    if not token:
        raise HomeError("set CANONICAL_TOKEN to the token of the daemon")
    try:
        return await Client.tcp(*parse_address(address), token)
    except OSError as error:
        raise HomeError(f"cannot reach a daemon at {address}: {error.strerror or error}") from None


async def connect_if_running() -> Client | None:
    opened = launching.try_connect(Home())
    return Client(*await asyncio.open_unix_connection(sock=opened)) if opened else None
