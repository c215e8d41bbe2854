from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from qtrajfw.config.settings import Settings
from qtrajfw.errors import InputError, collected_warnings, warn
from qtrajfw.figures.drawing import Drawing, Grid
from qtrajfw.figures.style import literal
from qtrajfw.geometry.centrality import coverage_text
from qtrajfw.guards import guard
from qtrajfw.interfaces.reader import Table
from qtrajfw.physics.exposure import Exposure
from qtrajfw.physics.histories import Histories
from qtrajfw.physics.units import HBARC
from qtrajfw.pipeline.path_sample import sample_of
from qtrajfw.tools.media import medium_of


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("medium", nargs="*", help="hydro output and overrides, or only overrides")
    parser.add_argument("--figure", type=Path, default="medium", help="the figure's name (medium)")


def run(arguments: Namespace) -> None:
    settings, tables = medium_of(arguments.medium)
    stem = arguments.figure
    stem = stem.with_suffix("") if stem.suffix in (".png", ".pdf") else stem

    def draw(panels: Sequence[Any]) -> None:
        if tables:
            _show_tables(tables, settings.conditions.T_f, panels)
            _guard_tables(settings, tables)
        else:
            _show_histories(settings, panels[0])
        panels[0].axhline(settings.conditions.T_f, color="0.3", ls=":", label="$T_f$")
        panels[0].set(xlabel="proper time [fm]", ylabel="highest " * bool(tables) + "$T$ [GeV]")

    name = next(iter(tables)).name if tables else settings.config.parameters()["medium"]
    title = [[literal(f"medium: {name}" + " and others" * (len(tables) > 1))]]
    drawing = Drawing(draw, [Grid(height=0.5)] * (3 if tables else 1), title)
    print(f"Figure: {drawing.save(stem)[0]}")


def _life(histories: Histories, T_f: float) -> str:
    last = HBARC * Exposure(histories, T_f, 0).last.max()
    peak = histories.T.max(initial=0)
    return f"peak T {peak:.4f} GeV; lifetime {last:.2f} fm above T_f = {T_f:g} GeV"


def _show_tables(tables: Mapping[Path, Table], T_f: float, axes: Any) -> None:
    for source, table in tables.items():
        peak = table.unit * table.T.max(axis=(1, 2, 3)).astype(float)
        b = "b not stated" if table.b is None else f"b = {table.b:g} fm"
        made_for = f"{table.collision}, " if table.collision else ""
        print(f"{source}: {made_for}{b}" + ", boost-invariant" * (len(table.eta) == 1))
        for name, unit in (("tau", " fm"), ("x", " fm"), ("y", " fm"), ("eta", "")):
            axis = getattr(table, name)
            print(f"  {name:<4}{len(axis):>5} points from {axis[0]:g} to {axis[-1]:g}{unit}")
        print(
            f"  {_life(Histories.of((table.tau, peak)), T_f)}"
            + " (still hot at its end)" * bool(peak[-1] > T_f)
        )
        print(f"  floor {table.unit * table.T.min():.4f} GeV")
        axes[0].plot(table.tau, peak)
    table = next(iter(tables.values()))
    middle_y, middle_eta = np.abs(table.y).argmin(), np.abs(table.eta).argmin()
    T = table.unit * table.T[..., middle_eta]
    views = {
        "y [fm]": (table.y, T[0].T, rf"$\tau$ = {table.tau[0]:g} fm"),
        "proper time [fm]": (table.tau, T[:, :, middle_y], "y = 0"),
    }
    for panel, (label, (axis, values, where)) in zip(axes[1:], views.items(), strict=True):
        mesh = panel.pcolormesh(table.x, axis, values, cmap="inferno", rasterized=True)
        panel.figure.colorbar(mesh, panel.inset_axes((1.02, 0, 0.04, 1)))
        panel.set(xlabel="x [fm]", ylabel=label, title=f"$T$ [GeV] at {where}")


def _guard_tables(settings: Settings, tables: Mapping[Path, Table]) -> None:
    """What a run would warn of, or refuse. The tables are shown all the same."""
    medium, conditions = settings.medium, settings.conditions
    if unplaced := not all(table.b is not None for table in tables.values()):
        print("Set medium.b to have the fireball and the centralities checked too")
    try:
        if unplaced and hasattr(medium, "b"):
            any_b = np.linspace(3, 7, len(tables)) * conditions.collision.half_density_radius / 6.5
            medium = replace(medium, b=any_b.tolist())  # type: ignore[type-var]
        with collected_warnings(quietly=True):  # reading the tables again would repeat them
            ensemble = medium.ensemble(conditions)
    except InputError as refusal:
        warn(f"a run would be refused: {refusal}")
        return
    guard(ensemble, conditions, knows_b=not unplaced)
    if not unplaced:
        print(coverage_text(ensemble.points).capitalize())


def _show_histories(settings: Settings, panel: Any) -> None:
    sample = sample_of(settings, settings.propagator)
    paths, histories = sample.pilot()
    for point, size in zip(sample.ensemble.points, sample.sizes, strict=True):
        print(f"b = {point.b:g} fm: {size} paths" if point.b >= 0 else f"no geometry: {size} paths")
    print(f"Of the first {len(paths)}: {_life(histories, settings.conditions.T_f)}")
    for tau, T in histories[: len(paths)].curves():
        panel.plot(tau, T, lw=0.8)
