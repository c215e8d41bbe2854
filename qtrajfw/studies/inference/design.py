"""Where the nodes lie: first all over the ranges, and then where the posterior needs them."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.stats import qmc

from qtrajfw.physics.units import Floats
from qtrajfw.studies.inference.nodes import Kind, Node
from qtrajfw.studies.inference.priors import DYNAMICS

_PLACES = 8  # of a node
# Nodes with the jumps' gain and nodes in all, by the number of free parameters among DYNAMICS
_FIRST_NODES = ((4, 4), (8, 16), (20, 40), (28, 72))
_GAMMA_SCALE = 1.5


def first_nodes(ranges: Mapping[str, Sequence[float]], seed: int) -> list[Node]:
    # Sobol points fill the plane of their first two coordinates best.
    shared = [name for name in ("gamma", "kappa", "kappa_power") if name in ranges]
    own = [name for name in ranges if name not in shared]
    rough, count = _FIRST_NODES[len(shared)]
    random = np.random.default_rng(seed)
    by_node = _sobol(len(shared), count, random).repeat(_PLACES, axis=0)
    shares = np.hstack([by_node, _sobol(len(own), count * _PLACES, random)])
    columns = dict(zip([*shared, *own], shares.T, strict=True))
    places = np.column_stack([_spread(name, ranges[name], columns[name]) for name in ranges])
    return [
        _node("rough" if number < rough else "no jumps", number, list(ranges), rows)
        for number, rows in enumerate(np.split(places, count))
    ]


def representatives(draws: Floats, positions: Floats, weights: Floats, count: int) -> Floats:
    """The draws at the centres of so many clusters of their `positions`."""
    from sklearn.cluster import KMeans

    if len(np.unique(positions, axis=0)) <= count:  # only nuisances are free
        return draws[:count]
    clusters = KMeans(count, n_init=1, random_state=0)
    return np.asarray(
        draws[clusters.fit_transform(positions, sample_weight=weights).argmin(axis=0)]
    )


def node_among(
    kind: Kind, number: int, names: Sequence[str], centre: Floats, draws: Floats
) -> Node:
    """The nuisances of each of its places are those of one of the `draws`."""
    others = np.random.default_rng(number).choice(draws, _PLACES)
    return _node(kind, number, names, np.where(np.isin(names, DYNAMICS), centre, others))


def _node(kind: Kind, number: int, names: Sequence[str], places: Floats) -> Node:
    return Node(kind, number, [dict(zip(names, row, strict=True)) for row in places.tolist()])


def _sobol(dimensions: int, count: int, random: np.random.Generator) -> Floats:
    points = qmc.Sobol(max(dimensions, 1), seed=random).random_base2(count.bit_length())
    return np.asarray(points[:count, :dimensions])


def _spread(name: str, ends: Sequence[float], shares: Floats) -> Floats:
    """Denser near the ends, beyond which nothing holds a process, and at weak coupling."""
    shares = (shares + np.sin(np.pi / 2 * shares) ** 2) / 2
    if name == "kappa":
        return np.expm1(np.interp(shares, (0, 1), np.log1p(ends)))
    if name == "gamma":
        warped = np.arcsinh(np.divide(ends, _GAMMA_SCALE))
        return _GAMMA_SCALE * np.sinh(np.interp(shares, (0, 1), warped))
    return np.asarray(np.interp(shares, (0, 1), ends))
