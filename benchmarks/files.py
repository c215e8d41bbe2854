"""Reading large files, at one and at ten times the size. It needs 11 GB of disk."""

import io
import sys
import tarfile
from pathlib import Path

import numpy as np

from benchmarks.measure import command, report
from qtrajfw import api

_HISTORIES, _ROWS = 80_000, 60
_GRID = (100, 100, 25)  # x, y, eta


def run(folder: Path) -> None:
    root = Path(__file__).parents[1]
    for scale in (1, 10):
        archive = _write_histories(folder / "trajectories.tgz", scale * _HISTORIES)
        cost = command(root, "histories", str(archive), module=__name__, log=folder)
        report(f"{scale * _HISTORIES:,} histories", cost, 400_000 if scale == 1 else None)
        for name, write in (
            ("evolution_all_xyeta.dat", _write_sparse),
            ("evolution_xyeta.dat", _write_dense),
        ):
            write(folder / name, scale * 1e9)
            cost = command(root, "tabulated", str(folder / name), module=__name__, log=folder)
            report(f"{scale} GB of {name}", cost, gigabytes=1 if scale == 1 else None)
            (folder / name).unlink()


def _write_histories(path: Path, count: int) -> Path:
    tau, random = 0.25 + 0.15 * np.arange(_ROWS), np.random.default_rng(0)
    with tarfile.open(path, "w:gz", compresslevel=1) as archive:
        for number in range(count):
            T = random.uniform(0.3, 0.6) * np.cbrt(0.25 / tau)
            rows = (
                "%g\t%g\t1\t1\t1\t%g\n"
                * _ROWS
                % tuple(np.column_stack([tau, T, T]).ravel().tolist())
            )
            data = f"6\n{number % 12}\n0.1\n0.2\n0\n5.5\n1.2\n{_ROWS}\n{rows}".encode()
            member = tarfile.TarInfo(f"trajectory_{number}.txt")
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
            archive.members.clear()
    return path


def _frame() -> tuple[api.Ints, api.Floats]:
    """Each cell's indices and T, with x fastest."""
    index = np.indices(_GRID[::-1]).reshape(3, -1)[::-1].T
    return index, 0.1 + 0.3 * np.exp(-((index[:, :2] - 50) ** 2).sum(axis=1) / 400)


def _write_sparse(path: Path, size: float) -> None:
    index, T = _frame()
    records = np.zeros((len(T), 11), dtype="<f4")
    records[:, 1:4], records[:, 6] = index, T
    header = [0.6, 0.01, 100, 0.3, -15, 100, 0.3, -15, 25, 0.4, -4.8, 0, 0, 0, 0, 11]
    with path.open("wb") as file:
        np.array(header, dtype="<f4").tofile(file)
        for frame in range(round(size / records.nbytes)):
            records[:, 0] = frame
            records.tofile(file)


def _write_dense(path: Path, size: float) -> None:
    records = np.outer(_frame()[1], [1, 0, 0, 0, 0]).astype("<f4")
    path.with_name("music_input").write_text(
        "Initial_time_tau_0 0.6\nDelta_Tau 0.01\nboost_invariant 0\n"
        "Grid_size_in_x 100\nGrid_size_in_y 100\nGrid_size_in_eta 25\n"
        "X_grid_size_in_fm 30\nY_grid_size_in_fm 30\nEta_grid_size 9.6\n"
    )
    with path.open("wb") as file:
        for _ in range(round(size / records.nbytes)):
            records.tofile(file)


if __name__ == "__main__":  # the process that is measured
    kind, source = sys.argv[1:]
    settings = {"b": 7.0} if kind == "tabulated" else {}
    api.create("medium", kind, path=source, **settings).ensemble(api.Conditions())
