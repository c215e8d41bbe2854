"""medium=hydro."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from qtrajfw.api import (
    Cache,
    Collision,
    Conditions,
    Ensemble,
    EventEnsemble,
    Events,
    Field,
    FieldMedium,
    Glauber,
    InProcess,
    InputError,
    Point,
    SampledEnsemble,
    Table,
    Workers,
    centrality_points,
    mean_impact_parameters,
    progress,
    require_number,
    say,
    warn,
)
from qtrajfw_media.hydro.collisions import USUAL_TAU0, central_multiplicity, usual_for
from qtrajfw_media.hydro.initial_files import read_initial
from qtrajfw_media.hydro.matter import Matter
from qtrajfw_media.hydro.solver import Solver
from qtrajfw_media.hydro.starts import HOTTEST_START, GlauberStart, check_file
from qtrajfw_media.hydro.tables import EventTables, Tables
from qtrajfw_media.tabulated import (
    PROTON_CLASSES,
    STANDARD_CLASSES,
    bundled_points,
    listed_b,
    require_above_floor,
    require_scale,
    scaled,
    table_fields,
)

_CELL, _FINE_CELL = 0.2, 0.1  # fm
_RANGES = {
    "T0": (0.1, HOTTEST_START),
    "dNdeta": (1, 20_000),
    "tau0": (0.02, 3),
    "eta_over_s": (0, 0.5),
    "events": (0, 10_000),
    "initial_event": (0, 1e9),
    "initial_step": (1e-3, 2),
    "cell": (0.04, 0.5),
    "cache_gb": (0, 1e6),
}


@dataclass(frozen=True)
class HydroMedium(FieldMedium):
    """Built-in viscous hydrodynamics of any collision, smooth or event by event."""

    T0: float | None = None
    dNdeta: float | None = None
    tau0: float = USUAL_TAU0
    eta_over_s: float | None = None
    events: int | None = None
    b: Any = None  # a number, or a list
    classes: list[float] | None = None
    initial: str | None = None
    initial_event: int | None = None
    initial_step: float | None = None
    cell: float | None = None
    T_scale: float = 1.0
    cache_gb: float = 2.0

    settings_without_effect = ("cache_gb",)
    citations = ("1407.6387",)  # the equation of state

    def __post_init__(self) -> None:
        require_scale(self.T_scale)
        for name, (low, high) in _RANGES.items():
            if (value := getattr(self, name)) is not None:
                require_number(f"medium.{name}", value, at_least=low, at_most=high)
        for one, other in (("T0", "dNdeta"), *(("initial", n) for n in ("T0", "dNdeta", "events"))):
            if getattr(self, one) and getattr(self, other):
                reason = "each sets the scale" if one == "T0" else "the file is taken as it is"
                raise InputError(f"medium.{one} and medium.{other} exclude each other: {reason}")
        for name in ("initial_event", "initial_step"):
            if getattr(self, name) is not None and self.initial is None:
                raise InputError(f"medium.{name} needs medium.initial")
        if len(listed_b(self.b)) > 1 and self.initial:
            raise InputError(f"medium.initial is one event, and takes one medium.b; got {self.b}")
        for name in ("b", "classes", "initial"):
            if getattr(self, name) in ([], ""):
                raise InputError(f"medium.{name} is empty")

    def input_files(self) -> Mapping[str, Sequence[str | Path]]:
        return {"initial": [self.initial] if self.initial else []}

    def class_edges_of(self, collision: Collision) -> Sequence[float] | None:
        if self.classes is not None or self.b is not None or self.initial is not None:
            return self.classes
        if bundled := bundled_points(collision):
            return bundled[1]
        return PROTON_CLASSES if collision.projectile.is_proton else STANDARD_CLASSES

    def tables(self) -> Mapping[Path, Table]:
        return self.tables_of(Collision())

    def tables_of(self, collision: Collision) -> Mapping[Path, Table]:
        return self.tables_in(Conditions(collision=collision))

    def tables_in(self, conditions: Conditions) -> Mapping[Path, Table]:
        if not self.events:
            return self._smooth_tables(conditions.collision, InProcess())
        events, tables = self._events(conditions, InProcess())
        return EventTables(tables, events)

    def fields(self, conditions: Conditions) -> Sequence[Field]:
        return table_fields(self.tables_in(conditions), conditions)

    def ensemble(self, conditions: Conditions) -> Ensemble:
        return self.ensemble_on(conditions, InProcess())

    def ensemble_on(self, conditions: Conditions, workers: Workers) -> Ensemble:
        require_above_floor("the tables of medium=hydro", conditions.T_f, self.T_scale)
        if self.events:
            events, tables = self._events(conditions, workers)
            return EventEnsemble(events, partial(tables.field, conditions), conditions, workers)
        fields = table_fields(self._smooth_tables(conditions.collision, workers), conditions)
        return SampledEnsemble(fields, self.class_edges_of(conditions.collision), conditions)

    def _smooth_tables(self, collision: Collision, workers: Workers) -> Mapping[Path, Table]:
        glauber = Glauber(collision)
        if self.initial is not None:
            return self._of_file(Path(self.initial).expanduser(), glauber)
        b = [point.b for point in self._points(glauber)]
        return self._of_glauber(glauber, workers).at(b, workers)

    def _events(self, conditions: Conditions, workers: Workers) -> tuple[Events, Tables]:
        glauber, in_classes = Glauber(conditions.collision), self.b is None or bool(self.classes)
        events = Events(
            glauber, self._points(glauber), self.events or 0, conditions.seed, in_classes
        )
        return events, self._of_glauber(glauber, workers)

    def _points(self, glauber: Glauber) -> list[Point]:
        edges, b = self.class_edges_of(glauber.collision), sorted(listed_b(self.b))
        if not b and self.classes is None and (bundled := bundled_points(glauber.collision)):
            b = bundled[0]
        return centrality_points(
            glauber, b or [0.0, *mean_impact_parameters(glauber, edges or ())], edges
        )

    def _solver(self, collision: Collision) -> Solver:
        usual = usual_for(collision).eta_over_s
        matter = Matter.hotqcd(usual if self.eta_over_s is None else self.eta_over_s)
        return Solver(matter, self.tau0, Cache(1e9 * self.cache_gb))

    def _of_glauber(self, glauber: Glauber, workers: Workers) -> Tables:
        collision, solver = glauber.collision, self._solver(glauber.collision)
        cell = self.cell or (_FINE_CELL if collision.projectile.is_proton else _CELL)
        T0, dNdeta = self._scale(glauber)
        if T0:
            start = GlauberStart.at_temperature(glauber, cell, solver, T0)
        else:
            start = workers.call(
                partial(GlauberStart.at_multiplicity, glauber, cell, solver, dNdeta)
            )
            T0 = float(solver.matter.T(start(0.0).e).max())
        say(
            f"Hydrodynamics from T0 = {T0:.3f} GeV at {self.tau0:g} fm"
            + f", for dN_ch/deta = {dNdeta:.4g}" * bool(dNdeta)
            + f", with eta/s = {solver.matter.eta_over_s:g}"
        )
        return Tables(start, solver, self.T_scale)

    def _scale(self, glauber: Glauber) -> tuple[float, float]:
        """T0 and dNdeta, of which one is 0."""
        collision, usual = glauber.collision, usual_for(glauber.collision)
        if self.T0 or self.dNdeta:
            return self.T0 or 0, self.dNdeta or 0
        if usual.T0 and self.tau0 == USUAL_TAU0:
            return usual.T0, 0
        if usual.dNdeta:
            return 0, usual.dNdeta
        if not collision.is_symmetric:
            raise InputError(f"medium=hydro needs medium.T0 or medium.dNdeta for {collision.label}")
        dNdeta = central_multiplicity(glauber)
        warn(
            f"no multiplicity is known for {collision.label}. It is extrapolated in N_part and "
            f"energy to dN_ch/deta = {dNdeta:.3g}: set medium.dNdeta or medium.T0 to choose it"
        )
        return 0, dNdeta

    def _of_file(self, path: Path, glauber: Glauber) -> Mapping[Path, Table]:
        file = read_initial(path, self.initial_event, self.initial_step)
        if (b := next(iter(listed_b(self.b)), file.b)) is None:
            raise InputError(f"{path} does not hold its impact parameter: set medium.b (fm)")
        if file.b is not None and abs(b - file.b) > 1e-6:
            warn(f"{path} holds b = {file.b:g} fm; medium.b={b:g} replaces it")
        centrality_points(glauber, [b], self.classes)  # refuses a bad b before the work
        density = file.on_cells(self.cell or min(max(file.step, _FINE_CELL), _CELL))
        solver = self._solver(glauber.collision)
        check_file(path, file, density, glauber, b, solver)
        with progress("Hydrodynamics", 1) as advance:
            table = replace(solver.table(density), b=b)
            advance(1)
        return scaled({path: table}, self.T_scale)
