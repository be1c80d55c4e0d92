from contextlib import ExitStack

import pytest

from canonical_server.workers.jobs import Group, Job
from canonical_server.workers.pool import Pool
from canonical_server.workers.problems import Inhabiting
from tests.support.lean import ROOT
from tests.support.problems import ENDLESS, INDUCTION
from tests.support.product import until
from tests.support.tasks import MissingKey


@pytest.fixture
async def pool(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))  # Workers import the tasks of the tests.
    pool = Pool(2)
    await pool.start()
    yield pool
    await pool.close()


def holders(pool, job):
    return sum(job.key in worker.loaded for worker in pool.workers)


def submit(pool, stack, problem, **group):
    group = stack.enter_context(pool.serving(Group(**group)))
    return pool.submit(Job(Inhabiting(problem), group, is_shared=True))


async def test_one_hard_goal_uses_every_worker_unless_it_is_limited(pool):
    for limit, expected in ((None, 2), (1, 1)):
        with ExitStack() as stack:
            job = submit(pool, stack, ENDLESS, workers=limit)
            await until(lambda job=job: job.slices > 20)
            assert holders(pool, job) == expected
        assert holders(pool, job) == 0


async def test_urgent_work_goes_ahead_of_batch_work(pool):
    with ExitStack() as stack:
        batch = [submit(pool, stack, ENDLESS) for _ in range(4)]
        urgent = submit(pool, stack, ENDLESS, urgent=True)
        await until(lambda: urgent.slices > 40)
        assert all(job.slices < 10 for job in batch)


async def test_a_job_rests_between_answers(pool):
    with ExitStack() as stack:
        job = submit(pool, stack, INDUCTION)
        await until(lambda: job.answers)
        await until(lambda: all(worker.busy_with is None for worker in pool.workers))
        assert not job.is_over


async def test_a_worker_that_outgrows_its_memory_costs_one_attempt(pool, monkeypatch):
    monkeypatch.setattr("canonical_server.memory.MEMORY_BYTES", 1)
    with ExitStack() as stack:
        job, before = submit(pool, stack, ENDLESS), set(pool.pids())
        await until(lambda: set(pool.pids()) - before)
        monkeypatch.undo()
        slices = job.slices
        await until(lambda: job.slices > slices + 5)
        assert job.error is None


async def test_an_error_that_cannot_be_pickled_costs_no_worker(pool):
    with pool.serving(Group()) as group:
        job, before = pool.submit(Job(MissingKey(), group)), set(pool.pids())
        await until(lambda: job.error)
        assert "KeyError" in str(job.error)
        assert set(pool.pids()) == before


async def test_sticky_work_stays_with_its_files_worker(pool):
    async def server_of(file):
        with ExitStack() as stack:
            job = submit(pool, stack, ENDLESS, file=file, workers=1, is_sticky=True)
            await until(lambda: job.slices > 2)
            return next(n for n, worker in enumerate(pool.workers) if job.key in worker.loaded)

    first = await server_of("one")
    await until(lambda: all(worker.busy_with is None for worker in pool.workers))
    assert [await server_of(file) for file in ("other", "one", "other")] == [
        *(1 - first, first, 1 - first)
    ]
