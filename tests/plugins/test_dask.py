import subprocess
import sys
from contextlib import ExitStack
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


@pytest.mark.slow
def test_a_real_scheduler_survives_a_killed_worker_and_needs_no_shared_files(tmp_path):
    from distributed import Client

    port, job = free_port(), ("medium=tabulated", f"medium.path={samples.npz('t')}", "paths=600000")
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:
        stack.enter_context(
            background(
                "dask",
                "scheduler",
                "--host",
                "127.0.0.1",
                "--port",
                port,
                "--no-dashboard",
                "--dashboard-address",
                "127.0.0.1:0",
            )
        )
        wait_until(lambda: is_listening(port))
        words = (
            "dask",
            "worker",
            address,
            "--nthreads",
            1,
            "--no-nanny",
            "--no-dashboard",
            "--host",
            "127.0.0.1",
        )
        workers = [stack.enter_context(background(*words)) for _ in range(2)]
        with Client(address) as client:
            client.wait_for_workers(2)
        process = stack.enter_context(
            background(
                "qtrajfw",
                *job,
                *QUIET,
                "executor=dask",
                f"executor.address={address}",
                "hydra.run.dir=out",
            )
        )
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
    port, local = free_port(), ("--no-dashboard", "--host", "127.0.0.1")
    address = f"tcp://127.0.0.1:{port}"
    with background(
        "dask", "scheduler", "--port", port, "--dashboard-address", "127.0.0.1:0", *local
    ):
        wait_until(lambda: is_listening(port))
        with background(
            "dask", "worker", address, "--nthreads", 1, "--memory-limit", "150MB", nanny, *local
        ):
            done = cli(
                "executor=dask", f"executor.address={address}", "paths=24000", *QUIET, expect=1
            )
    assert "memory" in done.stderr.partition("Error: ")[2]
