import contextlib
import os
import time

import pytest

from ava.jit.clock import held_up
from ava.workers.child_process import CrashError
from ava.workers.supervisor import Supervisor


def sleep_in(stage, seconds, emit):
    emit("started")
    with held_up(stage):
        time.sleep(seconds)
    emit("woke")


@pytest.fixture
def supervisor():
    with contextlib.closing(Supervisor()) as supervisor:
        yield supervisor


def test_patience_is_spent_on_work_and_not_on_the_wait_for_a_kernel(supervisor):
    worker = supervisor.worker()
    for stage in ("interprets", "loads"):
        worker.process.start(sleep_in, stage, 0.6)
        assert [worker.receive(), worker.receive(patience=0.4)] == ["started", "woke"]
    worker.process.start(sleep_in, "works", 600)
    worker.receive()
    with pytest.raises(TimeoutError):
        worker.receive(patience=0.1)
    assert not worker.process.is_alive


def test_a_thread_keeps_its_worker_until_that_ends(supervisor):
    first = supervisor.worker()
    assert supervisor.worker() is first
    first.process.start(lambda emit: os._exit(3))
    with pytest.raises(CrashError, match="exit status 3"):
        first.receive()
    second = supervisor.worker()
    assert (second is first, second.is_new) == (False, True)
    supervisor.close()
    assert (supervisor.worker(), second.process.is_alive) == (None, False)
