"""posterior.nc, in the layout of ArviZ."""

import io
import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from qtrajfw.files.atomic import atomic_path
from qtrajfw.studies.inference.likelihood import Likelihood
from qtrajfw.studies.inference.posterior import Posterior

DRAWS_FILE = "posterior.nc"
_FORMAT = {"format": "qtrajfw-posterior", "version": 1}


def write_draws(directory: Path, posterior: Posterior, about: Mapping[str, object]) -> Path:
    """What is said `about` it is stored as JSON."""
    import xarray

    fitted = [one.data for one in posterior.measured if one.is_fitted]
    data, chains = Likelihood(fitted), posterior.chains
    emulator = posterior.emulator.only(len(data.measured))
    labels = [(one.name, one.about.state, datum.x) for one in fitted for datum in one.points]
    columns = zip(("data_set", "state", "x"), zip(*labels, strict=True), strict=True)
    by_datum = {name: ("datum", list(column)) for name, column in columns}
    by_draw = {"chain": np.arange(len(chains)), "draw": np.arange(len(chains[0].values))}
    axes = tuple(by_draw)
    statistics = {
        "log_likelihood_total": (axes, [chain.log_likelihood for chain in chains]),
        "log_evidence": ("chain", [chain.log_evidence for chain in chains]),
    }
    predicted = np.array([emulator(chain.values).value for chain in chains], dtype=np.float32)
    observed = {"value": data.measured, "plus": data.plus, "minus": data.minus}
    attributes = _FORMAT | {key: json.dumps(value) for key, value in about.items()}
    groups = {
        "posterior": ({name: (axes, one) for name, one in posterior.draws.items()}, by_draw),
        "sample_stats": (statistics, by_draw),
        "predictions": ({"value": ((*axes, "datum"), predicted)}, by_draw | by_datum),
        "observed_data": ({name: ("datum", one) for name, one in observed.items()}, by_datum),
    }
    tree = {name: xarray.Dataset(*one, _FORMAT) for name, one in groups.items()}
    tree["/"] = xarray.Dataset(attrs=attributes)
    checked = {"fletcher32": True, "zlib": True}
    encoding = {f"/{name}": dict.fromkeys(tree[name].data_vars, checked) for name in groups}
    image = io.BytesIO()  # HDF5 crashes when a write fails
    xarray.DataTree.from_dict(tree).to_netcdf(image, engine="h5netcdf", encoding=encoding)
    with atomic_path(directory / DRAWS_FILE, durable=True) as partial:
        partial.write_bytes(image.getbuffer())
    return directory / DRAWS_FILE
