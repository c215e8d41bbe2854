"""A medium with geometry: a temperature field at each impact parameter."""

import inspect
from abc import ABC, ABCMeta, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from qtrajfw.errors import InputError, warn
from qtrajfw.geometry.centrality import centrality_points
from qtrajfw.geometry.collision import Collision
from qtrajfw.geometry.glauber import Glauber
from qtrajfw.geometry.paths import Paths
from qtrajfw.geometry.sampling import path_sampler
from qtrajfw.interfaces.medium import Conditions, Ensemble, Medium
from qtrajfw.interfaces.reader import Table
from qtrajfw.physics.histories import Histories
from qtrajfw.physics.units import Floats

_CHECK_BATCH = 4096


class Field(ABC):
    """T(tau, x, y, eta) at the impact parameter `b` (fm), with the nuclei as in `Glauber`.

    `collision` is the one that it was made for, such as "PbPb 5.02 TeV", if that is known.
    One that `is_boost_invariant` holds near mid-rapidity only. Warnings name its `source_file`.
    """

    b: float
    collision: str | None = None
    is_boost_invariant: bool = False
    source_file: Path | None = None

    @abstractmethod
    def times(self) -> Floats:
        """The rising tau (fm) at which paths take T. They span the life of the medium, and lie
        close enough together for T to be linear between them."""

    @abstractmethod
    def temperature(self, tau: Floats, x: Floats, y: Floats, eta: Floats) -> Floats:
        """T in GeV. The arguments broadcast; tau, x and y are in fm."""

    def frame_times(self) -> Floats:
        """The tau (fm) at which T is really known, if `times` has more in between."""
        return self.times()

    def peak(self, tau: Floats) -> Floats:
        """The highest T at each time, roughly."""
        grid = np.linspace(-10, 10, 41)
        T = self.temperature(tau[:, None, None], grid[:, None], grid, np.zeros(()))
        return np.asarray(T.max(axis=(1, 2)))

    def may_refuse_paths(self) -> bool:
        """Whether `temperature` can raise for a path. If so, a run first tries all its paths."""
        return False


class _AverageMayBeLeftOut(ABCMeta):
    """A dataclass takes the inherited `average` first, but `MyMedium(0.5)` means its own field."""

    def __call__(cls, *values: Any, **named: Any) -> Any:
        is_flag = values and isinstance(values[0], int | np.bool_) and values[0] in (0, 1)
        if values and not is_flag:
            _, first, *_ = inspect.signature(cls.__init__).parameters.values()  # type: ignore[misc]
            if first.name == "average" and isinstance(first.default, bool):
                values = (named.pop("average", first.default), *values)
        return super().__call__(*values, **named)


@dataclass(frozen=True)
class FieldMedium(Medium, metaclass=_AverageMayBeLeftOut):
    """A medium through which the core samples paths.

    With `average=true`, each centrality point has one history: the mean T of its paths.
    """

    average: bool = False

    @abstractmethod
    def fields(self, conditions: Conditions) -> Sequence[Field]:
        """A field for each centrality point."""

    def class_edges(self) -> Sequence[float] | None:
        """Edges in % of the centrality classes for which the fields with b > 0 stand, in
        rising b. With None, each field stands for its own b."""
        return None

    def class_edges_of(self, collision: Collision) -> Sequence[float] | None:
        """The same, for a medium whose classes follow the collision."""
        return self.class_edges()

    def tables(self) -> Mapping[Path, Table]:
        """The tables behind the fields, if there are any, for the convert and inspect tools."""
        return {}

    def tables_of(self, collision: Collision) -> Mapping[Path, Table]:
        """The same, for a medium whose tables follow the collision."""
        return self.tables()

    def tables_in(self, conditions: Conditions) -> Mapping[Path, Table]:
        """The same, for a medium whose tables follow the seed too."""
        return self.tables_of(conditions.collision)

    def averaged(self) -> bool:
        return self.average

    def ensemble(self, conditions: Conditions) -> Ensemble:
        fields = sorted(self.fields(conditions), key=lambda field: field.b)
        return SampledEnsemble(fields, self.class_edges_of(conditions.collision), conditions)


class SampledEnsemble(Ensemble):
    """The core's paths through the `fields`, of which each point has one."""

    def __init__(
        self, fields: Sequence[Field], edges: Sequence[float] | None, conditions: Conditions
    ) -> None:
        glauber = Glauber(conditions.collision)
        self.points = centrality_points(glauber, [field.b for field in fields], edges)
        self.fields, self.is_scrambled = fields, conditions.sampling.method != "random"
        if len(known := sorted({field.collision for field in fields if field.collision})) > 1:
            raise InputError(f"the medium's tables are of different collisions: {', '.join(known)}")
        self.collision = known[0] if known else None
        self.is_boost_invariant = any(field.is_boost_invariant for field in fields)
        self._samplers = [
            path_sampler(glauber, field.b, conditions.sampling, conditions.seed) for field in fields
        ]
        self._times = [times_from_onset(field, conditions.tau_med) for field in fields]
        begins = max(field.times()[0] for field in fields)
        warn_of_limits(self.is_boost_invariant, begins, conditions)

    def draw(self, point: int, first: int, count: int) -> tuple[Paths, Histories]:
        paths = self._samplers[point].draw(first, count)
        return paths, histories_along(self.fields[point], paths, self._times[point])

    def weights(self, point: int, first: int, count: int) -> Floats | None:
        return self._samplers[point].weights(first, count)

    def history_name(self, point: int, path: int) -> str:
        return str(self.fields[point].source_file or super().history_name(point, path))

    def extremes(self) -> Histories:
        tau = self._times[0]
        return Histories.of((tau, _usable(self.fields[0].peak(tau), self.points[0].b)))

    def check(self, paths_per_point: int) -> None:
        for point, field in enumerate(self.fields):
            if field.may_refuse_paths():
                for first in range(0, paths_per_point, _CHECK_BATCH):
                    self.draw(point, first, min(_CHECK_BATCH, paths_per_point - first))


def histories_along(field: Field, paths: Paths, tau: Floats) -> Histories:
    count = len(paths)
    T = field.temperature(tau, *paths.positions(tau), paths.rapidity[:, None])
    T = np.broadcast_to(_usable(T, field.b), (count, len(tau))).ravel()
    return Histories(np.tile(tau, count), T, np.full(count, len(tau)))


def warn_of_limits(is_boost_invariant: bool, begins: float, conditions: Conditions) -> None:
    """Of a medium whose first time is `begins` (fm)."""
    if is_boost_invariant and any(conditions.sampling.y_range):
        warn(
            "the medium is boost-invariant, so its suppression does not change with rapidity: "
            "forward data, and data against rapidity, get no chi-squared"
        )
    if conditions.tau_med < begins * (1 - 1e-6):
        warn(
            f"tau_med={conditions.tau_med:g} fm is before the medium begins: "
            f"the pair stays in vacuum until {begins:g} fm"
        )


def _usable(T: Floats, b: float) -> Floats:
    if not np.isfinite(T).all():
        raise InputError(f"the medium at b = {b:g} fm gives a T of nan or inf")
    if np.min(T, initial=0) < 0:  # as a formula may, far outside the plasma
        warn("the medium gives a negative T in places, which are taken for vacuum")
        return np.maximum(T, 0)
    return T


def times_from_onset(field: Field, tau_med: float) -> Floats:
    tau = np.asarray(field.times(), dtype=float)
    return tau[max(np.searchsorted(tau, tau_med, side="right") - 1, 0) :]
