"""QTraj's datafile.gz, datafile-avg.gz or ratios.tsv as a result."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from qtrajfw import terminal
from qtrajfw.config.changes import Changes
from qtrajfw.config.request import Request
from qtrajfw.config.settings import Settings
from qtrajfw.errors import InputError, warn
from qtrajfw.geometry.centrality import Point, centrality_points
from qtrajfw.geometry.glauber import Glauber
from qtrajfw.geometry.paths import Paths
from qtrajfw.physics.units import Floats
from qtrajfw.pipeline.factors import Factors
from qtrajfw.pipeline.reanalysis import publish
from qtrajfw.record.record import Record, provenance_of
from qtrajfw.registry import all_versions
from qtrajfw.tools.qtraj.datafile import Key, read_datafile


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("datafile", type=Path, help="of either kind, compressed or not")
    parser.add_argument("directory", type=Path, help="where the result goes")
    parser.add_argument(
        "overrides", nargs="*", help="feeddown, bins, cuts, collision, spectrum, cnm, data"
    )
    parser.add_argument(
        "--skip-incomplete", action="store_true", help="leave out paths that have only one l"
    )


def run(arguments: Namespace) -> None:
    path = arguments.datafile
    source = Changes.of({"medium": "histories", "medium.path": path})
    request = Request.of(source + Changes.of(arguments.overrides))
    settings = request.settings()
    request.presentation()  # a broken data file is better found before a long read
    sums, first_line = read_datafile(path)
    incomplete = [key for key, own in sums.items() if not own[:, 0, 0].all()]
    if incomplete and not arguments.skip_incomplete:
        raise InputError(
            f"{path}, line {first_line[incomplete[0]]}: this path lacks its l = 0 or its l = 1 "
            f"record, as do {len(incomplete) - 1} more. --skip-incomplete leaves them out"
        )
    if incomplete:
        warn(f"{len(incomplete)} paths with only one l are left out")
    for key in incomplete:
        del sums[key]
    if not sums:
        raise InputError(f"{path} holds no path with both l = 0 and l = 1")
    record = Factors.of(settings)(_record(settings, sums, path))
    publish(record, arguments.directory)
    terminal.print_summary(record, arguments.directory)


def _record(settings: Settings, sums: dict[Key, Floats], source: Path) -> Record:
    keys = sorted(sums, key=lambda key: key[:1])
    moments = np.array([sums[key] for key in keys])
    count = moments[..., :1, :1]
    means = moments[..., :1, 1:] / count
    covariance = (moments[..., 1:, 1:] / count - means.mT @ means) / np.maximum(count - 1, 1)
    points, point, paths = [Point()], np.zeros(1, dtype=np.int64), Paths.unknown(1)
    if keys[0]:
        b, x, y, _, pt, phi = np.array([key[:6] for key in keys]).T
        rapidity = np.array([key[6] if key[6:] else key[3] for key in keys])
        distinct, point = np.unique(b, return_inverse=True)
        glauber = Glauber(settings.conditions.collision)
        edges = getattr(settings.medium, "classes", None)
        points = centrality_points(glauber, distinct.tolist(), edges)
        paths = Paths(x, y, pt, phi, rapidity, pt / np.hypot(pt, settings.conditions.sampling.mass))
    decays = settings.feeddown.decays()
    origin = {"source": f"imported from {source.name}", "physics": "{}"}
    return Record(
        config=settings.config.thawed(),
        provenance=origin
        | dict.fromkeys(("propagator", "propagator_requested"), "QTraj")
        | provenance_of(decays)
        | all_versions(),
        warnings=[],
        points=points,
        point=point,
        seed=np.zeros(len(keys), dtype=np.int64),
        paths=paths,
        survival=means.sum(axis=(1, 2)),
        feeddown=decays.matrix(),
        drawn=False,
        covariance=covariance.sum(axis=1),
    )
