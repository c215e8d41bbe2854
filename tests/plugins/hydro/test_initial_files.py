"""A user's initial energy density."""

from pathlib import Path

import h5py
import numpy as np
import pytest

from qtrajfw import api
from qtrajfw_media.hydro.initial_files import read_initial
from support import run

AXIS = 0.2 * (np.arange(60) - 29.5)
# Off the centre and askew, so that a mirrored or transposed grid would show
E = 60 * np.exp(-((AXIS[:, None] - 0.3) ** 2) / 2.5 - (AXIS + 0.1) ** 2 / 3.5)


def npz(**changed):
    arrays = {"e0": E, "x0": AXIS, "y0": AXIS, "b": 3.0} | changed
    np.savez("e.npz", **{name: one for name, one in arrays.items() if one is not None})
    return Path("e.npz")


def text(grid=E, mult=0.04 * E.sum()):  # noqa: B008
    """As TRENTo's src/output.cxx writes it."""
    header = f"# event 0\n# b     = 3\n# npart = 17\n# mult  = {mult:.10g}\n# e2    = 0.2\n"
    rows = "".join(" ".join(f"{one:.10g}" for one in row) + "\n" for row in grid.T)
    Path("0.dat").write_text(header * bool(mult) + rows)
    return Path("0.dat")


def hdf5(events=1):
    with h5py.File("events.hdf", "w") as file:
        for number in range(events):
            own = file.create_dataset(f"event_{number}", data=(events - number) * E.T)
            own.attrs.update(b=3.0, npart=17, mult=0.04 * own[()].sum())
    return Path("events.hdf")


def resaved(encoding, newline):
    Path("saved.dat").write_text(text().read_text() + "\n", encoding, newline=newline)
    return Path("saved.dat")


@pytest.mark.parametrize(
    ("make", "event", "step"),
    [
        (npz, None, None),
        (text, None, None),
        (lambda: text(mult=0), None, 0.2),
        (lambda: resaved("utf-16", "\r\n"), None, None),
        (hdf5, None, None),
        (lambda: hdf5(12), 11, None),
    ],
)
def test_each_format_gives_the_same_density(make, event, step):
    density = read_initial(make(), event, step).on_cells(0.2)
    assert density.origin == pytest.approx((AXIS[0], AXIS[0]))
    assert density.e == pytest.approx(E, abs=1e-7)


@pytest.mark.parametrize("cell", [0.07, 0.3])
def test_other_cells_keep_the_energy_and_its_place(cell):
    density = read_initial(npz(x0=AXIS + 1, y0=1.1 * AXIS), None, None).on_cells(cell)
    x, y = (density.origin[k] + cell * np.arange(density.e.shape[k]) for k in (0, 1))
    assert cell**2 * density.e.sum() == pytest.approx(0.044 * E.sum()) and density.e.min() >= 0
    centre = np.array([x @ density.e.sum(axis=1), y @ density.e.sum(axis=0)]) / density.e.sum()
    assert centre == pytest.approx([1.3, -0.11], abs=1e-3)


def run_from(file, *words):
    return run(f"collision=oo5360 medium=hydro medium.initial={file} paths=32", *words)


def test_a_run_takes_the_file_as_it_is():
    one, other = run_from(npz()), run_from(text(), "medium.b=3")
    assert not one.warnings and [point.b for point in one.points] == [3]
    assert one.survival == pytest.approx(other.survival, abs=1e-4)
    (table,) = api.create("medium", "hydro", initial="0.dat").tables().values()
    T, e, _ = api.hotqcd_table()
    assert table.unit * table.T.max() == pytest.approx(np.interp(E.max(), e, T), abs=2e-4)
    assert table.tau[0] == 0.25


def test_a_changed_file_is_another_run():
    run_from(npz(), "hydra.run.dir=run")
    with pytest.raises(api.InputError, match="different result.*medium.initial"):
        run_from(npz(e0=1.1 * E), "hydra.run.dir=run")


@pytest.mark.parametrize(
    ("make", "words", "message"),
    [
        (lambda: text(E / 50, 0.04 * E.sum() / 50), "", "TRENTo's --normalization"),
        (lambda: npz(e0=E[20:], x0=AXIS[20:]), "", "cut off while hot"),
        (npz, "medium.b=3.5", "holds b = 3 fm; medium.b=3.5 replaces it"),
        (text, "medium.initial_step=0.21", "its step is 0.2 fm"),
    ],
)
def test_doubts_are_told(make, words, message):
    assert message in str(run_from(make(), words).warnings).replace("\\", "")


def cut_short(lines, letters=0):
    kept = text().read_text().splitlines(keepends=True)[:lines]
    Path("0.dat").write_text("".join(kept)[: -letters or None])
    return Path("0.dat")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: npz(e0=None), "lacks e0"),
        (lambda: npz(b=None), "set medium.b"),
        (lambda: npz(e0=E[1:]), r"shape \(59, 60\)"),
        (lambda: npz(x0=-AXIS), "rising"),
        (lambda: npz(y0=AXIS / 1000), "must be in fm"),
        (lambda: npz(e0=1e4 * E), "check its unit"),
        (lambda: npz(e0=0 * E), "0 everywhere"),
        (lambda: npz(e0=np.where(E == E.max(), np.nan, E)), "x = 0.3, y = -0.1 fm is nan"),
        (lambda: npz(e0=E - 1e-3), "not negative"),
        (lambda: text(mult=0), "set medium.initial_step"),
        (lambda: text(3 * E), "set medium.initial_step"),
        (lambda: cut_short(40), "35 by 60 numbers.*cut short"),
        (lambda: cut_short(40, 100), "line 40: expected 60 numbers"),
        (lambda: cut_short(5), "holds 0 numbers"),
        (lambda: hdf5(3), "events 0 to 2: choose one of them with medium.initial_event"),
        (lambda: hdf5(0), "not TRENTo's output"),
        (lambda: Path(), "is a folder"),
    ],
)
def test_a_bad_file_is_refused(make, message):
    with pytest.raises(api.InputError, match=message):
        run_from(make())
