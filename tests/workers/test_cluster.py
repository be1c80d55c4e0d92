"""A real Dask scheduler and worker processes, on loopback."""

import json
import subprocess
import sys

import distributed
import pytest

from canonical_server.workers.cluster import Cluster
from canonical_server.workers.jobs import Group, Job
from canonical_server.workers.problems import Inhabiting
from tests.support.lean import ROOT
from tests.support.problems import ENDLESS, INDUCTION
from tests.support.product import eventually, until


@pytest.fixture
def dask(tmp_path):
    """The scheduler's address, and the workers' processes by name."""
    card, processes = tmp_path / "scheduler.json", {}

    def start(name, *args):
        command = [sys.executable, "-m", "dask", *args, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", card]
        processes[name] = subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL)

    try:
        start("scheduler", "scheduler", "--port", "0")
        for name in ("a", "b"):
            start(name, "worker", "--no-nanny", "--nthreads", "1", "--name", name)
        address = json.loads(eventually(lambda: card.exists() and card.read_text()))["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            names = client.run(lambda dask_worker: dask_worker.name)
        yield address, {worker: processes[name] for worker, name in names.items()}
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


async def test_streams_cancels_and_survives_a_killed_worker(dask):
    address, workers = dask
    cluster = Cluster(address)
    await cluster.start()
    try:
        with cluster.serving(Group()) as group:
            endless = cluster.submit(Job(Inhabiting(ENDLESS), group))
            await until(lambda: endless.slices)
            first = next(worker for worker in cluster.workers if endless.key in worker.loaded)
            workers[first.address].kill()
            await until(lambda: cluster.size == 1)
            slices = endless.slices
            await until(lambda: endless.slices > slices + 1)
            assert endless.error is None
        await until(lambda: cluster.workers[0].busy_with is None)

        with cluster.serving(Group()) as group:
            job = cluster.submit(Job(Inhabiting(INDUCTION), group))
            answers = [json.dumps(await cluster.next_answer(job)) for _ in range(3)]
        assert len(set(answers)) == 3
    finally:
        await cluster.close()


def test_repair_sends_its_searches_to_the_cluster(dask, alone, source, folder):
    file = source("theorem t (A B : Prop) (h : And A B) : And B A := gone\ndef d : Bool := sorry\n")
    with alone.serving("--scheduler", dask[0]):
        ran = alone.run("repair", "--write", "--definitions", "--timeout", 60, cwd=folder)
        assert (ran.status, alone.status()["worker_pids"]) == (0, [])
    source("def e : Prod Bool Bool := sorry\n")
    flags = "--definitions", "--write", "--timeout", 60, "--scheduler", dask[0]
    assert alone.run("repair", *flags, cwd=folder).status == 0
    assert "sorry" not in file.read_text()


@pytest.mark.toolchain
def test_a_library_goal_is_solved_on_the_cluster(dask, alone, full, tmp_path):
    file = tmp_path / "Library.lean"
    file.write_text(
        "example (l m : List Nat) : (l ++ m).reverse.length = m.length + l.length := sorry"
    )
    with alone.serving("--scheduler", dask[0]):
        ran = alone.run("prove", file, "--json", "--timeout", 60, **full.variables)
        assert (ran.records[0]["status"], alone.status()["worker_pids"]) == ("solved", [])
