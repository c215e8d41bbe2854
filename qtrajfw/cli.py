"""`python -m qtrajfw [overrides]`: one run, or a sweep."""

import os
import sys
from pathlib import Path

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from qtrajfw import registry, terminal
from qtrajfw.config import compose, search
from qtrajfw.machine import collect_garbage_rarely
from qtrajfw.pipeline.recording import meanwhile
from qtrajfw.sweep import callback


def main() -> None:
    collect_garbage_rarely()
    with terminal.command():
        _warm_up_usual_tracker(sys.argv[1:])
        sys.argv[1:] = search.prepare_hydra(sys.argv[1:])
        os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then leaves the reporting to us
        with compose.explained(sys.argv[1:]), callback.summarised():
            hydra.main(str(search.BUILT_IN), "config", version_base="1.3")(_job)()


def _warm_up_usual_tracker(arguments: list[str]) -> None:
    """It takes longest to start, and can have the core that is idle while Hydra composes."""
    usual = registry.options("tracking").get("mlflow")
    if usual and not any(word.startswith(("tracking=", "-")) for word in arguments):
        meanwhile(usual.cls().warm_up)


def _job(config: DictConfig) -> None:
    from qtrajfw.pipeline.run import execute
    from qtrajfw.sweep.job import run_sweep_job

    state = HydraConfig.get()
    if state.mode == RunMode.MULTIRUN:
        run_sweep_job(config, state)
    else:
        directory = Path(state.runtime.output_dir)
        # Ending here keeps Hydra from adding an error message of its own.
        with terminal.command(), compose.explained([]), terminal.removed_if_empty(directory):
            result = execute(compose.plain(config), directory, list(state.overrides.task))
            terminal.print_summary(result, directory)
