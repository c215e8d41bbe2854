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
from qtrajfw.studies.priors import Prior, from_unit_cube

SAMPLER_PAPER = "doi:10.1093/mnras/stad2441"
_CHAINS, _DRAWS = 4, 4000
_LIVE_POINTS, _BATCH = 800, 500
# A bound costs more than thousands of calls, so bounds are few, and networks are not worth it.
_BOUNDS, _POINTS_PER_BOUND = {"split_threshold": 10, "n_networks": 0}, 4  # for each live one
_LAST_LIVE_SHARE = 0.1  # of the evidence, at which no more bounds are made
_EFFECTIVE_SHARE = 0.5  # of a chain's draws: the effective samples that it goes on to
_SCOUTING_DRAWS, _SCOUTING_POINTS = 600, 400
_MOST_CALLS = 1_500_000  # of the likelihood, in one chain


class Chain(NamedTuple):
    """`values` [draw, parameter] of equal weight, which are drawn from weighted samples that are
    worth so many `effective` ones. It `is_complete` unless the sampler gave up."""

    values: Floats
    log_likelihood: Floats
    log_evidence: float
    is_complete: bool
    effective: float


@dataclass(frozen=True)
class Sampler:
    priors: Mapping[str, Prior]
    log_likelihood: Callable[[Floats], Floats]
    draws: int = _DRAWS
    live_points: int = _LIVE_POINTS

    def __call__(self, seed: Sequence[int]) -> Chain:
        import nautilus

        random = np.random.default_rng(seed)
        sampler = nautilus.Sampler(
            lambda shares: from_unit_cube(self.priors, shares),
            self.log_likelihood,
            n_dim=max(len(self.priors), 2),  # it needs two, and the spare one is not used
            n_live=self.live_points,
            n_update=_POINTS_PER_BOUND * self.live_points,
            n_batch=_BATCH,
            vectorized=True,
            seed=int(random.integers(2**31)),
            **_BOUNDS,
        )
        is_complete = sampler.run(
            f_live=_LAST_LIVE_SHARE,
            n_eff=_EFFECTIVE_SHARE * self.draws,
            n_like_max=_MOST_CALLS,
            discard_exploration=True,  # those samples have shaped the bounds, and are biased
        )
        values, log_weights, log_likelihood = sampler.posterior()
        # Evenly spaced in the cumulative weight, which adds less noise than independent draws
        spots = (random.permutation(self.draws) + random.random()) / self.draws
        cumulative = np.cumsum(np.exp(log_weights))
        taken = np.searchsorted(cumulative, spots * cumulative[-1])
        found = float(sampler.log_z), bool(is_complete), float(sampler.n_eff)
        return Chain(values[taken], log_likelihood[taken], *found)


def scouting(priors: Mapping[str, Prior], log_likelihood: Callable[[Floats], Floats]) -> Floats:
    """A few draws, which show where the posterior lies."""
    return Sampler(priors, log_likelihood, _SCOUTING_DRAWS, _SCOUTING_POINTS)([0]).values


def independent_chains(sampler: Sampler, seed: int, workers: Workers) -> list[Chain]:
    seeds, chains = [(seed, number) for number in range(_CHAINS)], {}
    with progress("Sampling", _CHAINS) as advance:
        for own, chain in workers.map(sampler, seeds):
            chains[own] = chain
            advance(1)
    return [chains[own] for own in seeds]
