"""Where the nodes lie: first all over the ranges, and then where the draws need them."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.stats import qmc

from qtrajfw.machine import one_thread
from qtrajfw.physics.units import Floats
from qtrajfw.studies.forward.keys import ParameterPoint, Ranges, is_evolved, needs_solver
from qtrajfw.studies.forward.nodes import Node

POINTS = 8  # of a node
_FIRST_NODES = (4, 12, 24, 32)  # by the number of settings that need a solver
_NODES_PER_SETTING = 8  # beyond those
_FEWEST_NODES, _NODES_AMONG_DRAWS = 4, 4  # the second for each setting that needs a solver
_WEIGHT_OF_SOLVERS = 5
_GAMMA_SCALE = 1.5
_WIDE = 4  # a range whose ends are in this ratio is filled in the logarithm


def first_nodes(ranges: Ranges, seed: int) -> list[Node]:
    # Sobol points fill the plane of their first two coordinates best.
    shared = sorted(filter(needs_solver, ranges), key=lambda key: key not in ("gamma", "kappa"))
    own = [key for key in ranges if key not in shared]
    more = max(len(shared) + 1 - len(_FIRST_NODES), 0)
    count = _FIRST_NODES[len(shared) - more] + _NODES_PER_SETTING * more
    random = np.random.default_rng(seed)
    by_node = _sobol(len(shared), count, random).repeat(POINTS, axis=0)
    shares = np.hstack([by_node, _sobol(len(own), count * POINTS, random)])
    points = _spread({key: ranges[key] for key in [*shared, *own]}, shares)
    return [Node(k, points[k * POINTS : (k + 1) * POINTS]) for k in range(count)]


def levels(ranges: Ranges, count: int) -> list[ParameterPoint]:
    """Values for the settings that need no evolution."""
    return _spread(ranges, _sobol(len(ranges), count, np.random.default_rng(0)))


def centres(positions: Floats, weights: Floats, count: int) -> list[int]:
    """The rows at the centres of so many clusters."""
    from sklearn.cluster import KMeans

    distinct = np.unique(positions, axis=0, return_index=True)[1] if positions.size else [0]
    if len(distinct) <= count:
        return list(np.resize(distinct, count).tolist())
    with one_thread():  # its own threads are loaded only now
        clusters = KMeans(count, n_init=1, random_state=0)
        return list(
            clusters.fit_transform(positions, sample_weight=weights).argmin(axis=0).tolist()
        )


def node_among(number: int, centre: ParameterPoint, draws: Sequence[ParameterPoint]) -> Node:
    """Its points cut and scale the histories as some of the `draws` do."""
    shared = {key: value for key, value in centre.items() if needs_solver(key)}
    others = np.random.default_rng(number).integers(len(draws), size=POINTS).tolist()
    return Node(number, [draws[index] | shared for index in others])


def nodes_among(draws: Sequence[ParameterPoint]) -> tuple[list[Node], list[int]]:
    """Nodes that span the draws. If those are few, each has its own, whose number is listed."""
    shared = [key for key in draws[0] if needs_solver(key)]
    count, rows = (
        _FEWEST_NODES + _NODES_AMONG_DRAWS * len(shared),
        [[*one.values()] for one in draws],
    )
    _, first, which = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    if len(first) <= count:
        return [Node(number, [draws[k]]) for number, k in enumerate(first.tolist())], which.tolist()
    evolved = [{key: one[key] for key in one if is_evolved(key)} for one in draws]
    positions = _standardised(np.array([[one[key] for key in shared] for one in draws]))
    # The tails count for more, as the bands end there.
    chosen = centres(positions, 1 + (positions**2).sum(axis=1) ** 2, count)
    return [node_among(number, evolved[k], evolved) for number, k in enumerate(chosen)], []


def central(columns: Mapping[str, Floats]) -> int:
    """The draw that is nearest to the medians, above all in the settings that need a solver."""
    weights = [_WEIGHT_OF_SOLVERS if needs_solver(key) else 1 for key in columns]
    return int((_standardised(np.transpose([*columns.values()])) ** 2 @ weights).argmin())


def _standardised(rows: Floats) -> Floats:
    return np.asarray((rows - np.median(rows, axis=0)) / (rows.std(axis=0) + np.finfo(float).tiny))


def _sobol(dimensions: int, count: int, random: np.random.Generator) -> Floats:
    points = qmc.Sobol(max(dimensions, 1), seed=random).random_base2(count.bit_length())
    return np.asarray(points[:count, :dimensions])


def _spread(ranges: Ranges, shares: Floats) -> list[ParameterPoint]:
    """Denser near the ends, beyond which nothing holds a process, and at weak coupling."""
    values = (shares + np.sin(np.pi / 2 * shares) ** 2) / 2
    for column, (key, ends) in zip(values.T, ranges.items(), strict=True):
        if key == "kappa":
            column[:] = np.expm1(np.interp(column, (0, 1), np.log1p(ends)))
        elif key == "gamma":
            warped = np.arcsinh(np.divide(ends, _GAMMA_SCALE))
            column[:] = _GAMMA_SCALE * np.sinh(np.interp(column, (0, 1), warped))
        elif 0 < _WIDE * ends[0] <= ends[1]:
            column[:] = np.exp(np.interp(column, (0, 1), np.log(ends)))
        else:
            column[:] = np.interp(column, (0, 1), ends)
    return [dict(zip(ranges, row, strict=True)) for row in values.tolist()]
