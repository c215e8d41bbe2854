"""From swept overrides, or from lists of Python values, to the jobs of a sweep."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice, product
from pathlib import Path
from typing import Any

import numpy as np
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import IntervalSweep, Override
from omegaconf import DictConfig, OmegaConf

from qtrajfw import registry
from qtrajfw.config import compose
from qtrajfw.config.changes import Changes, Overrides
from qtrajfw.config.overrides import parsed
from qtrajfw.config.request import COEFFICIENTS, Ends, Request
from qtrajfw.config.settings import gamma_of, kappa_of, require_coefficients
from qtrajfw.config.typed import build_option
from qtrajfw.errors import InputError
from qtrajfw.interfaces.tracker import Tracker
from qtrajfw.machine import allotted_cores
from qtrajfw.physics.gamma import gamma_at, gamma_with_power
from qtrajfw.physics.kappa import with_power
from qtrajfw.physics.units import Floats

_MOST_JOBS = 100_000
_USUAL_T = np.geomspace(0.19, 0.5, 12)  # GeV
_LISTS = ("bins.", "cuts.", "data.files", "objective.", "medium.b")


@dataclass(frozen=True)
class SweepPlan:
    """The jobs' `kappa` and `gamma` lie between these ends. Each job may use so many `cores`, and
    must give a chi-squared if the sweeper `optimises`."""

    directory: Path
    name: str
    overrides: str
    tracker: Tracker
    kappa: Ends
    gamma: Ends
    cores: int | None = None
    optimises: bool = False


def plan_of_multirun(config: DictConfig) -> SweepPlan:
    hydra, changes = config.hydra, Changes.of(list(config.hydra.overrides.task))
    stated = [f"{key}={value}" for key, value in (hydra.sweeper.get("params") or {}).items()]
    swept = {one.key_or_group: _values(one) for one in _with_globs([*stated, *changes.lines])}
    optimises = not hydra.sweeper._target_.endswith("BasicSweeper")
    jobs = hydra.sweeper.get("n_jobs", 1) if optimises else math.prod(map(len, swept.values()))
    _require_few(jobs)
    if _varies_coefficients({key for key, values in swept.items() if values[1:]}):
        require_coefficients("this sweep", OmegaConf.select(config, "order.name"))
    return SweepPlan(
        Path(hydra.sweep.dir).absolute(),
        f"sweep {changes.name()}",
        changes.text(),
        build_option("tracking", compose.plain(config.tracking)),
        *shared_ends(*(swept.get(key, []) for key in COEFFICIENTS)),
        _cores_per_job(hydra.launcher, jobs),
        optimises,
    )


def sweep_of(overrides: Overrides, values: Mapping[str, object]) -> tuple[SweepPlan, list[Changes]]:
    """The plan, and the changes of each job. The last key varies fastest."""
    if isinstance(overrides, Mapping):
        values, overrides = {**overrides, **values}, ()
    values = {"hydra.sweep.dir" if key == "directory" else key: v for key, v in values.items()}
    lines = Changes.of(overrides).lines
    with compose.session(lines):
        axes = [_line_choices(one) for one in _with_globs(lines)]
    axes += [_value_choices(key, value) for key, value in values.items()]
    _require_few(math.prod(map(len, axes)))
    jobs = [sum(choice, Changes()) for choice in product(*axes)]
    fixed = sum((axis[0] for axis in axes if len(axis) == 1), Changes())
    hydra = compose.hydra_settings(fixed.lines)
    runs_here = hydra.launcher._target_.endswith("BasicLauncher")
    if not runs_here or not hydra.sweeper._target_.endswith("BasicSweeper") or hydra.sweeper.params:
        raise InputError("Hydra's launchers and sweepers need the command: python -m qtrajfw -m")
    if "hydra.run.dir" in jobs[0].keys:
        raise InputError("a sweep takes directory= or hydra.sweep.dir, and not hydra.run.dir")
    if _varies_coefficients({key for axis in axes if axis[1:] for key in axis[0].keys}):
        order = fixed.only("experiment") + fixed.only("order")
        Request.of(order).require_coefficients("this sweep")
    summary = Changes(tuple(word for axis in axes for word in _summary(axis)))
    plan = SweepPlan(
        Path(hydra.sweep.dir).expanduser().absolute(),
        f"sweep {summary.name()}",
        summary.text(),
        Request.of(jobs[0].only("tracking")).tracker(),
        *shared_ends(*([_value_in(job, key) for job in jobs] for key in COEFFICIENTS)),
    )
    return plan, jobs


def job_request(plan: SweepPlan, number: int, changes: Changes) -> Request:
    return replace(Request.of(changes), directory=plan.directory / str(number))


def shared_ends(
    kappas: Iterable[object],
    gammas: Iterable[object],
    kappa_powers: Iterable[Any],
    gamma_powers: Iterable[Any],
) -> tuple[Ends, Ends]:
    """The ranges of kappa-hat and gamma-hat over all jobs; None for one that does not vary."""

    def kappa_values(kappa: object, power: float) -> Floats:
        return with_power(kappa_of(kappa), power)(_USUAL_T)

    def gamma_values(gamma: object, power: float) -> Floats:
        return gamma_at(gamma_with_power(gamma_of(gamma), power), _USUAL_T)

    return _ends(kappas, kappa_powers, kappa_values), _ends(gammas, gamma_powers, gamma_values)


def _ends(
    values: Iterable[object], powers: Iterable[Any], numbers: Callable[[object, float], Floats]
) -> Ends:
    valid = []
    for value, power in product(values, {repr(p): p for p in powers}.values() or [0]):
        with suppress(Exception):  # it fails in its own run, and no other
            valid.append(np.asarray_chkfinite(numbers(value, power or 0)))
    if len(valid) < 2 or not np.ptp(valid, axis=0).any():
        return None
    low, high = np.floor(10 * np.min(valid)) / 10, np.ceil(10 * np.max(valid)) / 10
    return (float(low) + 0.0, float(high) + 0.0) if low < high else None


def _varies_coefficients(varied: set[str]) -> bool:
    """For one order. Where the order varies too, a job that has no use for them warns."""
    return bool(varied & {*COEFFICIENTS}) and not varied & {"order", "experiment"}


def _require_few(jobs: int) -> None:
    if jobs > _MOST_JOBS:
        raise InputError(f"a sweep takes at most {_MOST_JOBS} jobs")


def _with_globs(lines: Sequence[str]) -> list[Override]:
    """Parsed while Hydra runs, as only it knows what `glob` matches."""
    parsed(lines)
    return OverridesParser.create(GlobalHydra.instance().config_loader()).parse_overrides([*lines])


def _values(override: Override) -> list[Any]:
    if isinstance(interval := override.value(), IntervalSweep):
        return [interval.start, interval.end]
    if not override.is_sweep_override():
        return [override.value()]
    if not (values := list(islice(override.sweep_iterator(), _MOST_JOBS + 1))):
        raise InputError(f"{override.input_line} gives no value to sweep over")
    return values


def _line_choices(override: Override) -> list[Changes]:
    if not override.is_sweep_override():
        return [Changes.of(str(override.input_line))]
    if not override.is_discrete_sweep():
        raise InputError(f"{override.input_line} needs an optimising sweeper: give single values")
    _require_few(len(_values(override)))
    key = override.get_key_element()
    return [Changes.of(f"{key}={text}") for text in override.sweep_string_iterator()]


def _value_choices(key: str, value: Any) -> list[Changes]:
    """A list is swept over. For a setting that is itself a list, a list of lists is."""
    is_swept = _is_list(value) and (not _takes_list(key) or any(map(_is_list, value)))
    if is_swept and not len(value):
        raise InputError(f"{key} gives no value to sweep over")
    _require_few(len(value) if is_swept else 1)
    return [Changes.of({key: one}) for one in (value if is_swept else [value])]


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def _takes_list(key: str) -> bool:
    kind, _, name = key.partition(".")
    classes = [one.cls for one in registry.options(kind).values()]
    fields = [
        f for cls in classes if dataclasses.is_dataclass(cls) for f in dataclasses.fields(cls)
    ]
    return key.startswith(_LISTS) or any(f.name == name and "list" in str(f.type) for f in fields)


def _summary(axis: Sequence[Changes]) -> list[str]:
    """As on a command line."""
    if len(axis) == 1:
        return axis[0].words()
    values: dict[str, list[str]] = {}
    for key, text in (item for one in axis for item in one.assigned().items()):
        values.setdefault(key, []).append(text)
    return [f"{key}={','.join(texts)}" for key, texts in values.items()]


def _value_in(job: Changes, key: str) -> object:
    if key in job.objects:
        return job.objects[key].option
    return {one.key_or_group: one.value() for one in parsed(job.lines)}.get(key)


def _cores_per_job(launcher: DictConfig, jobs: int) -> int | None:
    """Where a launcher runs jobs side by side on this machine, they share its cores."""
    if not launcher._target_.endswith(("JoblibLauncher", "LocalLauncher")):
        return None
    at_once = min(jobs, launcher.n_jobs) if (launcher.get("n_jobs") or 0) > 0 else jobs
    return max(allotted_cores() // at_once, 1)
