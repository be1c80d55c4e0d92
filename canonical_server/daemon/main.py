"""The daemon's life: listening, resting when idle, and draining when told to stop."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import os
import resource
import signal
import socket
import sys
import time
from functools import partial

import uvloop

from canonical_server.daemon import launching, logs
from canonical_server.daemon.connection import Connection
from canonical_server.daemon.handlers import Handlers
from canonical_server.daemon.home import Home, HomeError
from canonical_server.daemon.state import Settings, State

DEFAULT_EXIT_IDLE = 1800.0
"""Seconds, for a daemon that a client started. `CANONICAL_IDLE` overrides it."""

log = logging.getLogger("canonical_server.daemon")


class AlreadyRunning(HomeError):
    pass


def serve(home: Home, settings: Settings, echo: bool = True) -> None:
    """Run until stopped. Raises `HomeError`, `WorkerError` or `OSError` if it cannot start."""
    os.umask(0o077)
    home.create()
    lock = launching.lock(home)
    if lock is None:
        raise AlreadyRunning(f"a daemon is already running in {home.folder}")
    try:
        logs.configure(home.log, echo)
        _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(most, 1 << 16), most))
        sys.setswitchinterval(0.001)
        uvloop.run(_run(home, settings))
    finally:
        os.close(lock)


async def _accept(
    state: State, is_local: bool, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
) -> None:
    connection = Connection(writer, is_local)
    Handlers(state, connection)
    state.connections.add(connection)
    try:
        await connection.serve(reader)
    finally:
        state.connections.discard(connection)
        state.last_busy = time.monotonic()


async def _listen(home: Home, state: State) -> list[asyncio.Server]:
    servers = []
    if state.settings.tcp is not None:
        servers.append(
            await asyncio.start_server(partial(_accept, state, False), *state.settings.tcp)
        )
        host, port = servers[0].sockets[0].getsockname()[:2]
        log.info("listening", extra={"fields": {"host": host, "port": port}})
    # The lock is ours, so a socket that is there was left by a daemon that died.
    with contextlib.suppress(FileNotFoundError):
        os.unlink(home.socket)
    listener = socket.socket(socket.AF_UNIX)
    listener.bind(home.socket)
    os.chmod(home.socket, 0o600)
    accept = partial(_accept, state, True)
    servers.append(await asyncio.start_unix_server(accept, sock=listener, backlog=1024))
    log.info("listening", extra={"fields": {"socket": home.socket, "pid": os.getpid()}})
    return servers


async def _run(home: Home, settings: Settings) -> None:
    state = State(home, settings)
    servers: list[asyncio.Server] = []
    loop = asyncio.get_running_loop()
    loop.add_signal_handler(signal.SIGTERM, state.stop, settings.drain)
    loop.add_signal_handler(signal.SIGINT, state.stop, 0.0)
    try:
        await state.scheduler.start()
        state.workspace.forget_old_builds()
        servers = await _listen(home, state)
        await _watch(home, state)
        log.info("stopping", extra={"fields": {"requests": state.active}})
        while state.active and time.monotonic() < state.stop_by:  # noqa: ASYNC110
            await asyncio.sleep(0.02)
    finally:
        for server in servers:
            server.close()
        if servers:
            with contextlib.suppress(OSError):
                os.unlink(home.socket)
        cancelled = [request for client in state.connections for request in client.cancel_all()]
        await asyncio.gather(*cancelled, return_exceptions=True)
        await state.close()
        for client in list(state.connections):
            client.close()
        await asyncio.sleep(0.01)


async def _watch(home: Home, state: State) -> None:
    """Until the daemon is to stop."""
    settings = state.settings
    pause = min(2.0, settings.lean_idle / 2, (settings.exit_idle or 4.0) / 2)
    while not state.draining:
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(state.stopping.wait(), pause)
        await state.workspace.rest(settings.lean_idle)
        for scheduler in state.schedulers:
            scheduler.rest(settings.lean_idle)
        idle = 0.0 if state.connections else time.monotonic() - state.last_busy
        is_lost = not state.connections and not os.path.exists(home.socket)  # noqa: ASYNC240
        if settings.exit_idle is not None and (idle > settings.exit_idle or is_lost):
            state.stop(0.0)


def _started_by_client() -> int:
    try:
        idle = max(float(os.environ.get("CANONICAL_IDLE", DEFAULT_EXIT_IDLE)), 0.1)
    except ValueError:
        idle = DEFAULT_EXIT_IDLE
    try:
        serve(Home(), Settings(exit_idle=idle, lean_idle=idle / 3), echo=False)
    except AlreadyRunning:
        return launching.ALREADY_RUNNING
    return 0


if __name__ == "__main__":
    sys.exit(_started_by_client())
