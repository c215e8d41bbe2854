"""Opens a sweep's parent record when Hydra starts it, and sums the sweep up afterwards.

Hydra skips `on_multirun_end` when a launcher fails, and turns errors in callbacks into warnings.
So the callback only opens; `summarised`, around Hydra, does the rest.
"""

import json
import math
import shlex
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf

from qtrajfw.config.compose import quoted
from qtrajfw.errors import InputError
from qtrajfw.files.atomic import write_text
from qtrajfw.machine import allotted_cores

SWEEP_FILE = "sweep.json"
JOB_RECORDS = "jobs"
_open_sweeps: list[ExitStack] = []


@contextmanager
def summarised() -> Iterator[None]:
    with ExitStack() as stack:
        _open_sweeps.append(stack)
        stack.callback(_open_sweeps.pop)
        yield


class SweepCallback(Callback):
    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        _open_sweeps[-1].enter_context(_sweep(config))


@contextmanager
def _sweep(config: DictConfig) -> Iterator[None]:
    from qtrajfw.pipeline.recording import run_name
    from qtrajfw.sweep.parent import parent_record
    from qtrajfw.sweep.summary import summarise

    directory, overrides = (
        Path(config.hydra.sweep.dir).absolute(),
        list(config.hydra.overrides.task),
    )
    tracking, name = (
        OmegaConf.to_container(config.tracking, resolve=True),
        f"sweep {run_name(overrides)}",
    )
    with parent_record(tracking, name, {"overrides": " ".join(overrides)}) as parent:
        shutil.rmtree(directory / JOB_RECORDS, ignore_errors=True)
        swept = _swept_values(overrides)
        shared = {
            "version": 1,
            "kappas": swept.get("kappa", []),
            "gammas": swept.get("gamma", []),
            "parent": parent.identifier,
            "cores": _cores_per_job(config, math.prod(map(len, swept.values()))),
        }
        write_text(directory / SWEEP_FILE, json.dumps(shared))
        try:
            yield
        except KeyboardInterrupt as stop:
            resume = shlex.quote(f"hydra.sweep.dir={quoted(directory)}")
            stop.add_note(f"To resume, repeat the command with {resume}")
            raise
        finally:
            failures = summarise(directory, parent)
        if failures:
            raise InputError("\n".join([f"{len(failures)} of the sweep's jobs failed:", *failures]))


def _swept_values(overrides: list[str]) -> dict[str, list[Any]]:
    """Those that are neither numbers nor names stand as None."""
    return {
        one.key_or_group: [
            v if isinstance(v, str | int | float) else None for v in one.sweep_iterator()
        ]
        for one in OverridesParser.create().parse_overrides(overrides)
        if one.is_discrete_sweep()
    }


def _cores_per_job(config: DictConfig, jobs: int) -> int | None:
    """Where a launcher runs jobs side by side on this machine, they share its cores."""
    launcher = config.hydra.launcher
    if not launcher._target_.endswith(("JoblibLauncher", "LocalLauncher")):
        return None
    at_once = min(jobs, launcher.n_jobs) if (launcher.get("n_jobs") or 0) > 0 else jobs
    return max(allotted_cores() // at_once, 1)
