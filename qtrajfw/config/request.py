"""One run as it was asked for. The layers above get typed settings from it, and never its keys."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qtrajfw.config.changes import Changes
from qtrajfw.config.compose import compose, overridden
from qtrajfw.config.frozen import FrozenConfig
from qtrajfw.config.identity import Components, with_absolute_paths
from qtrajfw.config.keys import flatten
from qtrajfw.config.objects import FUNCTIONS, sent_whole
from qtrajfw.config.presentation import (
    data_sets_of,
    data_sources_of,
    has_figures,
    objective_of,
    presentation_of,
    title_of,
)
from qtrajfw.config.settings import (
    Settings,
    conditions_of,
    option_of,
    require_coefficients,
    settings_of,
)
from qtrajfw.config.spectrum import spectrum_of
from qtrajfw.errors import InputError, warn
from qtrajfw.geometry.collision import Collision
from qtrajfw.interfaces.executor import Executor, Workers
from qtrajfw.interfaces.medium import Conditions
from qtrajfw.interfaces.tracker import Tracker
from qtrajfw.machine import one_thread
from qtrajfw.measurements.data_set import DataSet
from qtrajfw.measurements.objective import Objective
from qtrajfw.physics.spectrum import Spectrum
from qtrajfw.report.presentation import Presentation
from qtrajfw.report.title import Title

Ends = tuple[float, float] | None

COEFFICIENTS = ("kappa", "gamma", "kappa_power", "gamma_power")


@dataclass(frozen=True)
class Request:
    """Composed, and not yet checked: a sweep records even the jobs that it has to refuse."""

    config: FrozenConfig
    changes: Changes
    directory: Path
    name: str

    @classmethod
    def of(cls, changes: Changes) -> Request:
        config, directory = compose(changes.lines)
        return cls(_with_objects(config, changes), changes, directory, changes.name())

    @classmethod
    def of_stored(cls, stored: Mapping[str, Any], changes: Changes, name: str = "") -> Request:
        config, directory = overridden(stored, changes.lines)
        return cls(_with_objects(config, changes), changes, directory, changes.name(name))

    def settings(self) -> Settings:
        """Builds and checks all that needs no file."""
        settings = settings_of(self.config.thawed(), self._options())
        if settings.dynamics.is_potential_model and (idle := self.changes.keys & {*COEFFICIENTS}):
            warn(f"a potential model has no use for {' or '.join(sorted(idle))}: it is left out")
        return settings

    def require_coefficients(self, study: str) -> None:
        """For a study that varies kappa or gamma."""
        given = self._options().get("order")
        require_coefficients(study, given or self.config.parameters().get("order"))

    def numbers(self) -> dict[str, float]:
        """The settings that are numbers, by their dotted keys."""
        settings = flatten(self.config.thawed())
        return {key: float(one) for key, one in settings.items() if type(one) in (int, float)}

    def presentation(self) -> Presentation:
        """Reads the user's data files."""
        return presentation_of(self.config.thawed())

    def title(self) -> Title:
        return title_of(self.config.thawed())

    def data_sets(self, collisions: Sequence[Collision], files: Sequence[Path]) -> list[DataSet]:
        """Those of the config and of further `files`, for several collisions."""
        return data_sets_of(self.config.thawed(), collisions, files)

    def objective(self) -> Objective:
        return objective_of(self.config.thawed())

    def has_figures(self) -> bool:
        return has_figures(self.config.thawed())

    def executor(self) -> Executor:
        return self.option("executor")

    @contextmanager
    def workers(self) -> Iterator[Workers]:
        """The executor's, started. They get the user's objects, and all the cores."""
        with (
            sent_whole(self.changes.objects.values()),
            one_thread(),
            self.executor().start() as workers,
        ):
            yield workers

    def tracker(self) -> Tracker:
        return self.option("tracking")

    def option(self, kind: str) -> Any:
        return option_of(kind, self.config.thawed(), self._options())

    def conditions(self) -> Conditions:
        return conditions_of(self.config.thawed())

    def spectrum(self) -> Spectrum | None:
        return spectrum_of(self.config.thawed()["spectrum"])

    def to_store(self, changed: Components) -> dict[str, Any]:
        """The config of a record that is made without a run, with these components."""
        config = self.config.thawed()
        data_sources_of(config)
        return with_absolute_paths(config, changed)

    def changed(self, values: Mapping[str, object]) -> Request:
        """With other values for these dotted keys."""
        objects = {key: one for key, one in self.changes.objects.items() if key not in values}
        changes = replace(self.changes, objects=objects)
        return replace(self, config=self.config.changed(values), changes=changes)

    def shared_over(self, kappa: Ends, gamma: Ends) -> Request:
        """As one of several runs that share work between these values of kappa and gamma."""
        if "evolution" in self.changes.objects:
            return self
        try:
            shared = self.option("evolution").shared_over(kappa, gamma)
        except InputError:  # the run refuses it too, and leaves a record of that
            return self
        return self.changed({f"evolution.{key}": one for key, one in shared.items()})

    def _options(self) -> dict[str, Any]:
        return {kind: one.option for kind, one in self.changes.objects.items()}


def _with_objects(config: dict[str, Any], changes: Changes) -> FrozenConfig:
    for kind, one in changes.objects.items():
        if kind not in FUNCTIONS and "experiment" in changes.keys:
            usual = compose([f"{kind}={config[kind]['name']}"])[0][kind]
            if lost := [key for key, value in config[kind].items() if usual.get(key) != value]:
                raise InputError(
                    f"the preset sets {kind}.{lost[0]}, which cannot change the object {one.name}: "
                    "leave the preset out, and build the object that way"
                )
        config[kind] = one.in_config()
    return FrozenConfig(config)
