"""Draws from the posterior, by importance nested sampling. It starts from the whole prior, and
so finds each mode and weighs it by its evidence."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qtrajfw.interfaces.executor import Workers
from qtrajfw.physics.units import Floats
from qtrajfw.progress import progress
from qtrajfw.studies.inference.priors import Prior, from_unit_cube

_CHAINS, _DRAWS = 4, 4000
_LIVE_POINTS, _BATCH = 800, 500
# A bound costs more than thousands of calls, so bounds are few, and networks are not worth it.
_BOUNDS = {"n_update": 4 * _LIVE_POINTS, "split_threshold": 10, "n_networks": 0}
_LAST_LIVE_SHARE = 0.1  # of the evidence, at which no more bounds are made
_SAMPLES_PER_DRAW = 1.5  # effective ones, so that few draws repeat
_MOST_CALLS = 1_500_000  # of the likelihood, in one chain


class Chain(NamedTuple):
    """`values` [draw, parameter] of equal weight. It `is_complete` unless the sampler gave up."""

    values: Floats
    log_likelihood: Floats
    log_evidence: float
    is_complete: bool


@dataclass(frozen=True)
class Sampler:
    priors: Mapping[str, Prior]
    log_likelihood: Callable[[Floats], Floats]
    draws: int = _DRAWS

    def __call__(self, seed: Sequence[int]) -> Chain:
        import nautilus

        random = np.random.default_rng(seed)
        sampler = nautilus.Sampler(
            lambda shares: from_unit_cube(self.priors, shares),
            self.log_likelihood,
            n_dim=max(len(self.priors), 2),  # it needs two, and the spare one is not used
            n_live=_LIVE_POINTS,
            n_batch=_BATCH,
            vectorized=True,
            seed=int(random.integers(2**31)),
            **_BOUNDS,
        )
        is_complete = sampler.run(
            f_live=_LAST_LIVE_SHARE, n_eff=_SAMPLES_PER_DRAW * self.draws, n_like_max=_MOST_CALLS
        )
        values, log_weights, log_likelihood = sampler.posterior()
        # Evenly spaced in the cumulative weight, which adds less noise than independent draws
        spots = (random.permutation(self.draws) + random.random()) / self.draws
        cumulative = np.cumsum(np.exp(log_weights))
        taken = np.searchsorted(cumulative, spots * cumulative[-1])
        return Chain(values[taken], log_likelihood[taken], sampler.log_z, bool(is_complete))


def independent_chains(sampler: Sampler, seed: int, workers: Workers) -> list[Chain]:
    seeds, chains = [(seed, number) for number in range(_CHAINS)], {}
    with progress("Sampling", _CHAINS) as advance:
        for own, chain in workers.map(sampler, seeds):
            chains[own] = chain
            advance(1)
    return [chains[own] for own in seeds]
