import os
import subprocess
import sys
import time
from collections import Counter
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pytest

import qtrajfw
import samples
from qtrajfw import api
from servers import background, is_listening
from support import QUIET, cli, free_port, run, wait_until


@pytest.mark.slow
def test_a_local_cluster_gives_what_local_gives():
    cli("executor=dask", "paths=120", *QUIET, "hydra.run.dir=out")
    np.testing.assert_allclose(qtrajfw.load("out").survival, run("paths=120").survival, atol=1e-9)


LOCAL = ("--no-dashboard", "--host", "127.0.0.1")


def without_our_plugins():
    samples.write("bare/qtrajfw_executors.py", "raise ModuleNotFoundError('no qtrajfw here')")
    return os.environ | {"PYTHONPATH": str(Path("bare").absolute())}


@contextmanager
def cluster(workers, *worker_options, env=None):
    """Its address, and its processes from the scheduler on, which lacks our package."""
    from distributed import Client

    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    scheduler = ("scheduler", "--port", port, "--dashboard-address", "127.0.0.1:0")
    worker = ("worker", address, "--nthreads", 1, *(worker_options or ["--no-nanny"]))
    with ExitStack() as stack:
        first = background("dask", *scheduler, *LOCAL, env=without_our_plugins())
        processes = [stack.enter_context(first)]
        wait_until(lambda: is_listening(port))
        for _ in range(workers):
            processes.append(stack.enter_context(background("dask", *worker, *LOCAL, env=env)))
        with Client(address) as client:
            client.wait_for_workers(workers)
        yield ("executor=dask", f"executor.address={address}"), processes


@pytest.mark.slow
def test_a_lost_scheduler_is_named_and_the_checkpoint_stays():
    words, options = ("paths=2000000", *QUIET, "hydra.run.dir=out"), {"stderr": subprocess.PIPE}
    with (
        cluster(1) as (executor, (scheduler, _)),
        background("qtrajfw", *words, *executor, text=True, **options) as process,
    ):
        wait_until(lambda: list(Path("out").glob("checkpoint/point*")))
        scheduler.kill()
        said = process.communicate(timeout=120)[1]
    assert process.returncode == 1 and "Traceback" not in said, said
    assert "scheduler was lost" in said and "To resume" in said


@pytest.mark.slow
def test_workers_without_our_package_are_named():
    with cluster(1, env=without_our_plugins()) as (executor, _):
        assert "need the same packages" in cli(*executor, *QUIET, expect=2).stderr


@pytest.mark.slow
def test_tasks_with_large_tables_reach_every_worker():
    tables = np.ones(10_000_000)

    def worker_of(task):
        time.sleep(0.1)
        return os.getpid() * int(tables[task])

    with api.create("executor", "dask", workers=2).start() as workers:
        done = Counter(pid for _, pid in workers.map(worker_of, range(100)))
    assert len(done) == 2 and min(done.values()) > 25


@pytest.mark.slow
def test_a_real_scheduler_survives_a_killed_worker_and_needs_no_shared_files():
    job = ("medium=tabulated", f"medium.path={samples.npz('t')}", "paths=600000")
    with (
        cluster(2) as (executor, (_, *workers)),
        background("qtrajfw", *job, *QUIET, *executor, "hydra.run.dir=out") as process,
    ):
        wait_until(lambda: len(list(Path("out").glob("checkpoint/point*"))) > 10)
        Path("t").rename("moved")
        workers[0].kill()
        assert not Path("out/result.h5").exists() and process.wait(300) == 0
    Path("moved").rename("t")
    np.testing.assert_allclose(qtrajfw.load("out").survival, run(*job).survival, atol=1e-9)


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer_is_named():
    with pytest.raises(api.InputError, match="executor.address"):
        qtrajfw.run([*QUIET, "executor=dask", f"executor.address=tcp://127.0.0.1:{free_port()}"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limit", "more"), [("unlimited", ""), (400_000, ""), (10**6, "evolution=jumps")]
)
def test_a_script_needs_no_main_guard_and_no_spare_memory(limit, more):
    words = [*QUIET, "executor=dask", "paths=240", "hydra.run.dir=out", *more.split()]
    samples.write("script.py", f"import qtrajfw\nprint('begun')\nqtrajfw.run({words})\n")
    command = f"ulimit -m {limit}; exec {sys.executable} script.py"
    done = subprocess.run(["bash", "-c", command], capture_output=True, text=True, timeout=600)
    assert (done.returncode, done.stdout) == (0, "begun\n") and "Traceback" not in done.stderr
    assert len(qtrajfw.load("out").survival) == 240


@pytest.mark.slow
@pytest.mark.parametrize("nanny", ["--nanny", "--no-nanny"])
def test_a_cluster_that_is_out_of_memory_says_so(nanny):
    with cluster(1, "--memory-limit", "150MB", nanny) as (executor, _):
        done = cli(*executor, "paths=24000", *QUIET, expect=1)
    assert "memory" in done.stderr.partition("Error: ")[2]
