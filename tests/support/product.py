"""The installed command line, run as a user would."""

import asyncio
import contextlib
import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from canonical_server.daemon import launching
from canonical_server.daemon.home import Home
from canonical_server.lean.project.toolchain import VARIABLES
from protocol_schemas.client import Client
from protocol_schemas.files import ProveParams
from protocol_schemas.methods import PROVE
from tests.support.lean import ROOT

COMMAND = [sys.executable, "-m", "canonical_server"]
PATIENCE = 60
"""Seconds to wait for what must happen. No test measures time."""


@dataclass
class Ran:
    status: int
    raw: bytes
    err: str

    @property
    def out(self):
        return self.raw.decode()

    @property
    def records(self):
        return [json.loads(line) for line in self.out.split("\n") if line]

    @property
    def by_decl(self):
        return {record["decl"]: record for record in self.records}

    def fails_with(self, *words):
        """Exit status 2, and one line that names the cause."""
        assert self.status == 2, self
        assert len(self.err.strip().splitlines()) == 1, self.err
        for word in words:
            assert word in self.err, self.err


@dataclass
class Product:
    home: Path
    variables: dict

    @property
    def env(self):
        kept = {name: value for name, value in os.environ.items() if name not in VARIABLES}
        return {**kept, **self.variables, "CANONICAL_HOME": str(self.home), "PYTHONPATH": str(ROOT)}

    @property
    def socket(self):
        return Home(str(self.home)).socket

    def run(self, *args, cwd=None, **env):
        done = subprocess.run(
            [*COMMAND, *map(str, args)],
            capture_output=True,
            env=self.env | env,
            cwd=cwd,
            timeout=600,
            check=False,
        )
        return Ran(done.returncode, done.stdout, done.stderr.decode())

    def status(self):
        return self.run("status", "--json").records[0]

    def connect(self):
        """A socket to the daemon, which is started if need be."""
        return launching.connect(Home(str(self.home)))

    async def client(self):
        return Client(*await asyncio.open_unix_connection(sock=self.connect()))

    async def prove(self, client, file, listen=None, **params):
        params = ProveParams(file=str(file), environment=self.variables, **params)
        return await client.request(PROVE, params, listen)

    @contextlib.contextmanager
    def serving(self, *flags, **env):
        command = [*COMMAND, "serve", *map(str, flags)]
        process = subprocess.Popen(command, env=self.env | env, stderr=subprocess.DEVNULL)
        try:
            eventually(lambda: process.poll() is not None or self._answers())
            assert process.poll() is None
            yield process
        finally:
            process.terminate()
            process.wait(PATIENCE)

    def _answers(self):
        probe = launching.try_connect(Home(str(self.home)))
        return probe is not None and probe.close() is None

    def log(self):
        lines = (self.home / "daemon.log").read_text().splitlines()
        return [json.loads(line) for line in lines if line.startswith("{")]


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


async def until(condition):
    """Like `eventually`; the condition may be a coroutine function."""
    deadline = time.monotonic() + PATIENCE
    while not (result := await found if asyncio.iscoroutine(found := condition()) else found):
        assert time.monotonic() < deadline, "it never happened"
        await asyncio.sleep(0.02)
    return result
