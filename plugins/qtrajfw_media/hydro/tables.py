"""The tables of a Glauber start, at impact parameters or for events."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from qtrajfw.api import Conditions, Event, Events, Field, Table, Workers, progress
from qtrajfw_media.hydro.solver import Solver
from qtrajfw_media.hydro.starts import GlauberStart
from qtrajfw_media.table_field import TableField


@dataclass(frozen=True)
class Tables:
    start: GlauberStart
    solver: Solver
    T_scale: float

    def __call__(self, place: float | Event) -> Table:
        table, collision = self.solver.table(self.start(place)), self.start.glauber.collision
        system = "".join(collision.system.split()) if collision.has_its_name else ""
        return replace(
            table,
            unit=self.T_scale * table.unit,
            b=place.b if isinstance(place, Event) else place,
            collision=f"{system} {collision.sqrt_s:g} TeV" if system else None,
        )

    def at(self, impact_parameters: Sequence[float], workers: Workers) -> dict[Path, Table]:
        made = {}
        with progress("Hydrodynamics", len(impact_parameters)) as advance:
            for b, table in workers.map(self, impact_parameters):
                made[b] = table
                advance(1)
        return {self.name(b): made[b] for b in impact_parameters}

    def field(self, conditions: Conditions, event: Event) -> Field:
        return TableField(self.name(event.b), self(event), conditions)

    def name(self, b: float, ending: str = "") -> Path:
        """As the bundled tables have it. A b that this would round gets all its digits."""
        collision = self.start.glauber.collision
        system = re.sub(r"[^a-z]", "", collision.system.lower())
        digits = f"{b:05.2f}" if round(b, 2) == b else str(b)
        return Path(f"{system}{1000 * collision.sqrt_s:.0f}_b{digits}{ending}")


class EventTables(Mapping[Path, Table]):
    """Each is made when it is asked for, and is not kept. It is named after its class."""

    def __init__(self, tables: Tables, events: Events) -> None:
        self._tables, self._events = tables, events
        self._places = {
            tables.name(point.b, f"_seed{events.seed}_event{number:04}"): (index, number)
            for index, point in enumerate(events.points)
            for number in range(events.count)
        }

    def __getitem__(self, name: Path) -> Table:
        return self._tables(self._events.draw(*self._places[name]))

    def __iter__(self) -> Iterator[Path]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)
