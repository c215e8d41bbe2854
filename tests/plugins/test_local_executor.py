"""Workers on this machine that die at a bad moment."""

import os
from pathlib import Path
from subprocess import PIPE

import numpy as np
import psutil

from qtrajfw import api
from servers import background
from support import wait_until

_DIES_WHILE_IT_ANSWERS = """
import signal, time
from qtrajfw import api

class Fuse:
    def __reduce__(self):  # the last of the result is pickled: now it is sent
        signal.setitimer(signal.ITIMER_REAL, 0.002)
        return int, ()

def work(task):
    time.sleep(task)
    return bytes(100_000_000), Fuse()

try:
    with api.create("executor", "local", workers=2).start() as workers:
        list(workers.map(work, [0, 60]))
except ChildProcessError as error:
    print(error)
"""


def test_a_worker_that_dies_amid_a_large_result_ends_the_work_with_a_message():
    Path("dying.py").write_text(_DIES_WHILE_IT_ANSWERS)
    with background("dying", stdout=PIPE, text=True) as process:
        assert "a worker died" in process.communicate(timeout=30)[0]


def test_a_worker_lets_go_of_a_job_that_has_ended():
    ballast = np.ones(40_000_000)
    with api.create("executor", "local", workers=2).start() as workers:
        found = workers.map(
            lambda _: (os.getpid(), ballast.sum(), psutil.Process().memory_info().rss), range(2)
        )
        _, (worker, _, memory) = [*found].pop()
    wait_until(lambda: psutil.Process(worker).memory_info().rss < memory - ballast.nbytes / 2, 8)
