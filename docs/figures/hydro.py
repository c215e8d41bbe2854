"""Draws the two figures of docs/hydro.md beside this file, and prints the numbers of the second."""

from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt
import numpy as np

import qtrajfw
from qtrajfw import api

HERE = Path(__file__).parent
SYSTEMS = {"oo5360": "O-O", "nene5360": "Ne-Ne", "xexe5440": "Xe-Xe", "pbpb5360": "Pb-Pb"}
SYSTEMS |= {"zrzr200": "Zr-Zr", "ruru200": "Ru-Ru"}


def draw_event() -> None:
    (table,) = api.create("medium", "hydro", b=7, events=1).tables().values()
    glauber = api.Glauber(api.Collision())
    event = api.Events(glauber, api.centrality_points(glauber, [7]), 1, 0, False).draw(0, 0)
    figure, panels = plt.subplots(1, 3, figsize=(10, 3.3), sharey=True, layout="constrained")
    for panel, tau in zip(panels, (0.25, 2, 6), strict=True):
        frame = np.abs(table.tau - tau).argmin()
        T = table.unit * table.T[frame, :, :, 0].T
        mesh = panel.pcolormesh(table.x, table.y, T, cmap="inferno", rasterized=True)
        panel.contour(table.x, table.y, T, [0.19], colors="white", linewidths=0.7)
        panel.set(xlabel="x [fm]", title=f"τ = {table.tau[frame]:.2f} fm", aspect="equal")
        figure.colorbar(mesh, label="T [GeV]", shrink=0.85)
    panels[0].plot(event.collisions.real, event.collisions.imag, ".", color="c", ms=1)
    panels[0].set_ylabel("y [fm]")
    figure.savefig(HERE / "hydro_event.png", dpi=100)


def integrated(collision: str, events: int) -> list[dict]:
    with TemporaryDirectory() as directory:
        settings = {"medium": "hydro", "medium.events": events, "tracking": "none"}
        settings["medium.classes"] = [0, 5, *range(10, 101, 10)]
        result = qtrajfw.run(settings, collision=collision, figures=False, directory=directory)
    rows = result.table("raa_integrated")[:2]
    print(collision, events, *(f"{row['value']:.4f} +- {row['error']:.4f}" for row in rows))
    return rows


def draw_sizes() -> None:
    A = np.array([api.MASS_NUMBERS[name.partition("-")[0]] for name in SYSTEMS.values()])
    figure, panels = plt.subplots(1, 2, figsize=(8.5, 3.3), sharey=True, layout="constrained")
    for events, label, style in ((0, "smooth", "o-"), (100, "event by event", "s--")):
        found = [integrated(name, events) for name in SYSTEMS]
        for state, panel in enumerate(panels):
            value, error = (np.array([one[state][k] for one in found]) for k in ("value", "error"))
            line = panel.errorbar(A[:4], value[:4], error[:4], fmt=style, ms=4, label=label)
            isobars = A[4:] * [0.96, 1.04], value[4:], error[4:]
            panel.errorbar(*isobars, fmt=style[0], ms=4, mfc="none", color=line[0].get_color())
    for panel, state in zip(panels, ("1S", "2S"), strict=True):
        panel.set(xscale="log", xlabel="mass number", ylim=(0, 0.9), title=f"{state}")
        panel.set_xticks(
            [16, 20, 96, 129, 208], ["O\n16", "Ne\n20", "Zr, Ru\n96", "Xe\n129", "Pb\n208"]
        )
        panel.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    panels[0].set_ylabel("$R_{AA}$")
    panels[1].legend(title="filled: LHC; open: 200 GeV", frameon=False)
    figure.savefig(HERE / "hydro_sizes.png", dpi=100)


if __name__ == "__main__":
    draw_event()
    draw_sizes()
