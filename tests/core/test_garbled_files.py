"""Each format, cut or garbled, is read or refused with an InputError that names the file."""

import gzip
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import samples
from qtrajfw import api
from qtrajfw.files.eos import read_eos
from qtrajfw.files.spectrum import read_spectrum
from qtrajfw.measurements.catalogue import read_measurements
from qtrajfw.measurements.data_set import Description
from qtrajfw.tools.qtraj.datafile import read_datafile
from qtrajfw.tools.qtraj.parameters import Translation


def hydro(path):
    (table,) = api.read_hydro(path.parent).values()
    return table.T


def histories(path):
    ensemble = api.create("medium", "histories", path=str(path)).ensemble(api.Conditions())
    return np.concatenate([ensemble.draw(p, 0, size)[1].T for p, size in enumerate(ensemble.sizes)])


def measurements(path):
    return [point.value for one in read_measurements(path, Description()) for point in one.points]


def text(name, content):
    return lambda folder: samples.write(Path(folder, name), content)


# name: (writes it, reads it, whether a checksum guards the values)
FORMATS = {
    "npz": (samples.npz, hydro, True),
    "hdf5": (samples.hdf5, hydro, False),
    "cpu_vah": (samples.cpu_vah, hydro, False),
    "music_all": (samples.music_all, hydro, False),
    "music": (samples.music, hydro, False),
    "music text": (lambda folder: samples.music(folder, binary=False), hydro, False),
    "music_input": (lambda folder: samples.music(folder).with_name("music_input"), hydro, False),
    "vishnew": (samples.vishnew, hydro, False),
    "history": (text("t.csv", samples.HISTORY), histories, False),
    "mode 1": (
        text("t.txt", "# tau T\n" + samples.trajectory().split("\n", 7)[7]),
        histories,
        False,
    ),
    "mode 2": (text("t.txt", samples.trajectory()), histories, False),
    "tgz": (samples.archive, histories, True),
    "eos": (text("t.csv", samples.EOS), lambda path: read_eos(path).T, False),
    "spectrum": (text("t.csv", samples.SPECTRUM), lambda path: read_spectrum(path).values, False),
    "feed-down": (
        text("t.csv", samples.FEED_DOWN),
        lambda path: api.create("feeddown", "table", path=str(path)).decays().matrix(),
        False,
    ),
    "measurement": (text("t.csv", samples.MEASUREMENT), measurements, False),
    "hepdata csv": (text("t.csv", samples.HEPDATA_CSV), measurements, False),
    "hepdata yaml": (text("t.yaml", samples.HEPDATA_YAML), measurements, False),
    "params": (
        text("params.txt", samples.PARAMS),
        lambda path: len(Translation(path).settings),
        False,
    ),
    "ratios": (
        text("ratios.tsv", samples.DATAFILE),
        lambda path: list(read_datafile(path)[0].values()),
        False,
    ),
    "datafile": (
        text("datafile.gz", gzip.compress(samples.DATAFILE.encode(), mtime=0)),
        lambda path: list(read_datafile(path)[0].values()),
        True,
    ),
}
JUNK = st.one_of(
    st.binary(max_size=4),
    st.sampled_from([b"nan", b"-", b"\n", b",", b"9e99", b'"', b"0", b"\xff" * 4]),
)


@pytest.mark.parametrize("name", FORMATS)
@given(
    random=st.randoms(use_true_random=False),
    junk=JUNK,
    how=st.sampled_from(["cut", "overwrite", "insert"]),
)
def test_a_damaged_file_is_read_or_refused(name, random, junk, how):
    write, read, has_checksum = FORMATS[name]
    folder = tempfile.mkdtemp(dir=".")
    path = write(folder)
    clean, data = read(path), path.read_bytes()
    at = random.randrange(len(data))
    rest = {"cut": b"", "overwrite": junk + data[at + len(junk) :], "insert": junk + data[at:]}[how]
    path.write_bytes(data[:at] + rest)
    try:
        values = read(path)
    except api.InputError as error:
        assert Path(folder).name in str(error)
    else:
        assert np.isfinite(values).all()
        assert not has_checksum or np.array_equal(values, clean)
