"""Small files in each format that users bring, written from one known field."""

import gzip
import io
import tarfile
from pathlib import Path

import h5py
import numpy as np

from qtrajfw.files.eos import hotqcd

TAU, X = 0.6 + 0.8 * np.arange(5), np.linspace(-12, 12, 7)
Y, ETA = np.linspace(-12, 12, 5), np.linspace(-2, 2, 3)

HISTORY = "tau,T\n0.6,0.42\n1.0,0.35\n2.0,0.26\n3.5,0.18\n"
EOS = "e,T\n0.01,0.1\n1.5,0.19\n30.5,0.38\n900.5,0.85\n"
MEASUREMENT = "npart,raa,stat,sys,state\n50.5,0.61,0.05,0.03,1S\n300.5,0.33,0.02,0.01,1S\n"
FEED_DOWN = """state,sigma,1S,2S
1S,50.0,0,0
2S,20.0,0.25,0
3S,5.0,0.0,0.1
chi_b0(1P),4.0,0,0
chi_b1(1P),10.0,0.5,0
chi_b2(1P),16.0,0,0
chi_b0(2P),3.0,0,0
chi_b1(2P),12.0,0,0
chi_b2(2P),14.0,0,0
"""
HEPDATA_CSV = r"""#: name: Table 1
#: description: R_AA of the $\Upsilon$(2S)
#: RE,,,PB PB --> UPSILON(2S) X
#: SQRT(S) [GEV],,,5020.0
#: $\lvert y \rvert$,,,0.0-2.4
#: CENTRALITY [pct],,,0.0 TO 90.0
PT [GEV/C],PT [GEV/C] LOW,PT [GEV/C] HIGH,$R_{AA}$,stat +,stat -,sys +,sys -
2.0,0.0,4.0,0.1,0.02,-0.03,10%,-10%
6.0,4.0,9.0,<0.2,-,-,-,-
"""
HEPDATA_YAML = """independent_variables:
- header: {name: PT, units: GEV}
  values: [{value: 2, low: 0, high: 4}, {low: 4, high: 9, value: 6}]
dependent_variables:
- header: {name: RAA}
  qualifiers:
  - {name: RE, value: PB PB --> UPSILON(2S) X}
  - {name: SQRT(S), units: GEV, value: 5020}
  - {name: ABS(YRAP), value: < 2.4}
  - {name: CENTRALITY, value: 0-90}
  values:
  - value: 0.1
    errors:
    - {asymerror: {plus: 0.02, minus: -0.03}, label: stat}
    - {symerror: 0.006, label: 'sys,one'}
    - {symerror: 0.008, label: 'sys,two'}
  - value: <0.2
"""
PARAMS = "// a run\nstepper 2\nm 2.365\nkappa -3\ntemperatureEvolution 0\nT0 0.3\n"
DATAFILE = "".join(
    f"7.8\t1\t2\t0\t{pt}\t0.5\n{values}\n"
    for pt in (3, 9)
    for values in ("0.5\t0.2\t0\t0.1\t0\t0\t0\t0", "0\t0\t0.3\t0\t0.05\t0\t0\t1")
)


def field(eta=ETA):
    """T[tau, x, y, eta], tilted so that a swapped or flipped axis shows."""
    tau, x, y, eta = np.meshgrid(TAU, X, Y, eta, indexing="ij")
    return 0.11 + 0.2 / tau * np.exp(-((x - 0.5 * eta - 0.4) ** 2) / 14 - (y - 0.7) ** 2 / 22)


def write(path, content):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def npz(folder, b=7.0, **changes):
    arrays = {
        "b": b,
        "tau": TAU,
        "x": X,
        "y": Y,
        "eta": ETA,
        "T": np.rint(1e4 * field()).astype("u2"),
    }
    Path(folder).mkdir(parents=True, exist_ok=True)
    np.savez(path := Path(folder, f"b{b}.npz"), **arrays | changes)
    return path


def hdf5(folder):
    with h5py.File(path := write(Path(folder, "table.h5"), ""), "w") as file:
        file.attrs.update(format="qtrajfw-medium", version=1)
        file.update(b=7.0, tau=TAU, x=X, y=Y, eta=ETA, T=field())
    return path


def cpu_vah(folder):
    eos, places = hotqcd(), [a.T.ravel() for a in np.meshgrid(X, Y, ETA, indexing="ij")]
    for tau, T in zip(TAU, field(), strict=True):
        e = np.exp(np.interp(np.log(T.T.ravel()), np.log(eos.T), np.log(eos.e)))
        rows = "".join(
            f"{x}\t{y}\t{eta}\t{v:.6e}\n" for x, y, eta, v in zip(*places, e, strict=True)
        )
        path = write(Path(folder, f"e_{tau:.3f}.dat"), f"{len(X)}\n{len(Y)}\n{len(ETA)}\n{rows}")
    return path


def music_all(folder, eta=ETA, extra=()):
    T = field(eta)
    header = [
        0.6,
        0.8,
        len(X),
        4,
        -12,
        len(Y),
        6,
        -12,
        len(eta) * (len(eta) > 1),
        2,
        eta[0],
        0,
        0,
        0,
        0,
        8,
    ]
    records = [[*index, 0, 0, T[index], 0] for index in np.ndindex(T.shape) if T[index] > T.min()]
    values = np.concatenate([header, extra, np.ravel(records)])
    return write(Path(folder, "evolution_all_xyeta.dat"), values.astype("<f4").tobytes())


def music_frames(folder, T, sharing=1, repeats=False, width=10, mode_4=False, coldest=0.141):
    """In MUSIC's own order. Version 3.0 lets frames share an index, and repeats its header."""
    grid = [0.6, 0.8, len(X), 4, -12, len(Y), 6, -12, T.shape[3], 2, -2]
    header, values = [*grid, 35] if mode_4 else [*grid, 0, 0, 0, 0, width], []
    for index, frame in enumerate(T):
        values += header * (repeats or not index)
        for eta, y, x in np.argwhere(frame.T >= coldest):
            values += [index // sharing, x, y, eta, 1.5, 0.4, frame[x, y, eta], *[0] * (width - 7)]
    return write(Path(folder, "evolution_all_xyeta.dat"), np.array(values, "<f4").tobytes())


def clvisc(folder, name="{:.1f}"):
    eos = hotqcd()
    with h5py.File(path := write(Path(folder, "bulkinfo.h5"), ""), "w") as file:
        file.update({"coord/tau": TAU, "coord/x": X, "coord/y": Y, "coord/etas": ETA})
        for tau, T in zip(TAU, field([0.0])[..., 0], strict=True):
            e = np.exp(np.interp(np.log(T), np.log(eos.T), np.log(eos.e)))
            file["bulk2d/exy_tau" + name.format(tau).replace(".", "p")] = e.astype("f4")
    return path


def fine_npz(folder):
    """The field at times that are close enough."""
    tau = np.geomspace(TAU[0], TAU[-1], 30)
    return npz(folder, tau=tau, T=0.11 + (field()[0] - 0.11) * TAU[0] / tau[:, None, None, None])


def music(folder, eta=ETA, binary=True):
    write(
        Path(folder, "music_input"),
        "# a run\ninitial_time_TAU_0 0.6\nDelta_Tau 0.1 # fm\nDelta_Tau "
        f"9\nboost_invariant {int(len(eta) == 1)}\n"
        "X_grid_size_in_fm 24\nY_grid_size_in_fm 24\nEta_grid_size 4\nGrid_size_in_x 13\n"
        "Grid_size_in_y 9\nGrid_size_in_eta 3\noutput_evolution_every_N_timesteps 8\n"
        "output_evolution_every_N_x 2\nEndOfData\noutput_evolution_every_N_eta 2\n",
    )
    cells = np.outer(field(eta).transpose(0, 3, 2, 1).ravel(), [1, 0, 0, 0, 0])
    text = "".join(" ".join(f"{value:.7e}" for value in cell) + "\n" for cell in cells)
    return write(
        Path(folder, "evolution_xyeta.dat"), cells.astype("<f4").tobytes() if binary else text
    )


def vishnew(folder):
    with h5py.File(path := write(Path(folder, "JetData.h5"), ""), "w") as file:
        grid = {
            "XL": -4,
            "XH": 4,
            "YL": -3,
            "YH": 3,
            "DX": 4.0,
            "DY": 6.0,
            "Tau0": 0.6,
            "dTau": 0.8,
        }
        file.create_group("Event").attrs.update({key: [value] for key, value in grid.items()})
        for index, T in enumerate(field([0.0])):
            file[f"Event/Frame_{index:04d}/Temp"] = np.pad(T[..., 0], 1)
    return path


def trajectory(b=7.8, pt=5.0, T0=0.4, points=12):
    rows = "".join(
        f"{tau:g}\t{T0 * (0.5 / tau) ** 0.5:g}\t1\t1\t1\t1\n"
        for tau in 0.5 + 0.3 * np.arange(points)
    )
    return f"6\n{b}\n1.0\n-2.0\n0\n{pt}\n0.7\n{points}\n{rows}"


def archive(folder, members=None):
    members = members or {f"run/trajectory_{n}.txt": trajectory(pt=3.0 * n) for n in (1, 2, 3)}
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w") as tar:
        for name, text in members.items():
            (member := tarfile.TarInfo(name)).size = len(text)
            tar.addfile(member, io.BytesIO(text.encode()))
    return write(Path(folder, "trajectories.tgz"), gzip.compress(data.getvalue(), mtime=0))


def potential(name, r, temperatures, vacuum, medium):
    """From functions of r in 1/GeV."""
    lines = ["r [fm],T,Re V,Im V"]
    for T in (0.0, *temperatures):
        V = medium(r, np.full(len(r), T)) if T else vacuum(r)
        lines += [f"{0.197326938 * x},{T},{v.real},{v.imag}" for x, v in zip(r, V, strict=True)]
    return write(name, "\n".join(lines) + "\n")


def cornell_table(name):
    def vacuum(r):
        return -0.4 / r + 0.2 * r

    r = np.geomspace(0.015, 41, 8)
    return potential(name, r, (0.15, 0.4, 0.7), vacuum, lambda r, T: vacuum(r) - 0.1j * T * r)


SPECTRUM = "pt,dsigma/dpt\n0,0\n2.5,0.61\n6,0.52\n12,0.11\n30,0.002\n100,1e-5\n"


def gluon_at_node(i, k):
    """A cubic in the node's numbers, which EPPS21's interpolation gives exactly."""
    return 0.7 + 0.4 * (i / 250) ** 3 + 0.1 * (k / 30) ** 2


def epps21():
    """A central member and one pair, 0.05 below and above it."""
    fillers = "0.1 " * 7
    return "".join(
        f"{k}\n" + "".join(f"{fillers}{gluon_at_node(i, k) + shift:.8e}\n" for i in range(250))
        for shift in (0, -0.05, 0.05)
        for k in range(31)
    )
