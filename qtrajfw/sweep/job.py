"""One job of a sweep. It may run in another process, or on another machine."""

import json
import os
import traceback
from pathlib import Path

from hydra.conf import HydraConf
from omegaconf import DictConfig

from qtrajfw import terminal
from qtrajfw.config.compose import plain
from qtrajfw.config.sharing import with_shared_work
from qtrajfw.files.atomic import write_text
from qtrajfw.pipeline.recording import run_name
from qtrajfw.pipeline.run import execute
from qtrajfw.sweep.callback import JOB_RECORDS, SWEEP_FILE


def run_sweep_job(config: DictConfig, state: HydraConf) -> None:
    """A failure is written down and not raised, so that the other jobs go on."""
    sweep, directory = Path(state.sweep.dir), Path(state.runtime.output_dir)
    shared = json.loads((sweep / SWEEP_FILE).read_text()) if (sweep / SWEEP_FILE).exists() else {}
    if shared.get("cores"):
        os.environ["LOKY_MAX_CPU_COUNT"] = str(shared["cores"])
    overrides, number = list(state.overrides.task), int(state.job.num)

    def record(error: str) -> None:
        entry = {"job": number, "overrides": overrides, "directory": str(directory), "error": error}
        write_text(sweep / JOB_RECORDS / f"{number}.json", json.dumps(entry))

    record("it was stopped before its end")
    terminal.say(f"Job {number}: {run_name(overrides)}")
    try:
        with terminal.plain_warnings():
            own = with_shared_work(
                plain(config), shared.get("kappas", []), shared.get("gammas", [])
            )
            execute(own, directory, overrides, shared.get("parent"))
    except Exception as error:
        if not isinstance(error, terminal.EXPECTED_ERRORS):
            traceback.print_exc()
        terminal.say(f"Job {number} failed: {terminal.describe(error)}")
        record(terminal.describe(error))
    else:
        record("")
