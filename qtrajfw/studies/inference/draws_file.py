"""posterior.nc, in the layout of ArviZ."""

import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qtrajfw.errors import InputError
from qtrajfw.files.atomic import atomic_path
from qtrajfw.files.formats import require_version
from qtrajfw.files.hdf5 import open_hdf5, read_dataset
from qtrajfw.physics.units import Floats
from qtrajfw.studies.inference.posterior import Posterior

DRAWS_FILE = "posterior.nc"
FREE = "free, "  # begins the entry of a free setting, before its prior
_NAME, _VERSION = "qtrajfw-posterior", 2
_FORMAT = {"format": _NAME, "version": _VERSION}


class Draws(NamedTuple):
    """The `values` of each free setting, and the others' `settings` as texts."""

    values: Mapping[str, Floats]
    settings: Mapping[str, str]


def write_draws(directory: Path, posterior: Posterior, about: Mapping[str, object]) -> Path:
    """What is said `about` it is stored as JSON."""
    import xarray

    fitted = [one.data for one in posterior.measured if one.is_fitted]
    data, chains, pointwise = posterior.likelihood, posterior.chains, posterior.pointwise
    labels = [(one.name, one.about.state, datum.x) for one in fitted for datum in one.points]
    columns = zip(("data_set", "state", "x"), zip(*labels, strict=True), strict=True)
    by_datum = {name: ("datum", list(column)) for name, column in columns}
    by_draw = {"chain": np.arange(len(chains)), "draw": np.arange(len(chains[0].values))}
    axes = tuple(by_draw)
    statistics = {
        "log_likelihood_total": (axes, [chain.log_likelihood for chain in chains]),
        "log_evidence": ("chain", [chain.log_evidence for chain in chains]),
        "effective_samples": ("chain", [chain.effective for chain in chains]),
    }
    of_data = {
        "predictions": pointwise.value.astype(np.float32),
        "posterior_predictive": pointwise.simulated.astype(np.float32),
        "log_likelihood": pointwise.log_likelihood,
    }
    # As coordinates, since ArviZ looks for a prediction of each observed variable
    errors = {"plus": ("datum", data.plus), "minus": ("datum", data.minus)}
    attributes = _FORMAT | {key: json.dumps(value) for key, value in about.items()}
    groups = {
        "posterior": ({name: (axes, one) for name, one in posterior.draws.items()}, by_draw),
        "sample_stats": (statistics, by_draw),
        "observed_data": ({"value": ("datum", data.measured)}, by_datum | errors),
    } | {k: ({"value": ((*axes, "datum"), one)}, by_draw | by_datum) for k, one in of_data.items()}
    tree = {name: xarray.Dataset(*one, _FORMAT) for name, one in groups.items()}
    tree["/"] = xarray.Dataset(attrs=attributes)
    checked = {"fletcher32": True, "zlib": True, "complevel": 1}
    encoding = {f"/{name}": dict.fromkeys(tree[name].data_vars, checked) for name in groups}
    image = io.BytesIO()  # HDF5 crashes when a write fails
    xarray.DataTree.from_dict(tree).to_netcdf(image, engine="h5netcdf", encoding=encoding)
    with atomic_path(directory / DRAWS_FILE, durable=True) as partial:
        partial.write_bytes(image.getbuffer())
    return directory / DRAWS_FILE


def read_draws(path: Path) -> Draws:
    """Of any version. `path` is the file, or its directory."""
    path = path / DRAWS_FILE if path.is_dir() else path
    with open_hdf5(path) as file:
        if file.attrs.get("format") != _NAME:
            raise InputError(f"{path} is not the {DRAWS_FILE} of an inference")
        require_version(path, np.ravel(file.attrs["version"])[0], _VERSION)
        settings = dict(json.loads(file.attrs["settings"]))
        free = [name for name, text in settings.items() if str(text).startswith(FREE)]
        values = {
            name: read_dataset(file["posterior"], name).astype(float).ravel() for name in free
        }
    sizes = {len(one) for one in values.values()}
    if len(sizes) != 1 or 0 in sizes or not np.isfinite([*values.values()]).all():
        raise InputError(f"{path} needs a finite value of each free setting in each of its draws")
    return Draws(values, {key: text for key, text in settings.items() if key not in free})
