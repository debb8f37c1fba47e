"""The statistics of a campaign: success interval, landing ellipse, and what drives a figure."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, fdtrc

from asteroid_gnc.core.arrays import Array

CONFIDENCE = 0.95
ELLIPSE_PROBABILITY = 0.99
_MAX_GROUPS = 10
_FEWEST_SAMPLES = 12


class Ellipse(NamedTuple):
    centre: list[float]
    semi_major: float
    semi_minor: float
    azimuth: float  # of the major axis, from north towards east, in [0, pi)
    inside: float  # the fraction of the points that it holds


class Influence(NamedTuple):
    share: float
    correlation: float
    chance: float  # of a share as large from a key that has no effect


def success_interval(successes: float, runs: float) -> tuple[float, float]:
    """The exact binomial interval of Clopper and Pearson 1934, which never covers less than it claims."""
    tail, failures = (1 - CONFIDENCE) / 2, runs - successes
    low = float(betaincinv(successes, failures + 1, tail)) if successes > 0 else 0.0
    high = float(betaincinv(successes + 1, failures, 1 - tail)) if failures > 0 else 1.0
    return low, high


def landing_ellipse(east: Array, north: Array) -> Ellipse:
    """The ellipse that holds ELLIPSE_PROBABILITY of a Gaussian with the points' mean and covariance."""
    points = np.column_stack([east, north])
    centre = points.mean(axis=0)
    variances, axes = np.linalg.eigh(np.cov(points.T))
    semi_axes = np.sqrt(-2 * math.log(1 - ELLIPSE_PROBABILITY) * np.maximum(variances, 0))
    scaled = (points - centre) @ axes / np.maximum(semi_axes, 1e-12)
    inside = float(np.mean(np.hypot(*scaled.T) <= 1))
    azimuth = math.atan2(axes[0, 1], axes[1, 1]) % math.pi
    return Ellipse(centre.tolist(), float(semi_axes[1]), float(semi_axes[0]), azimuth, inside)


def influence(drawn: Array, figure: Array, samples: int | None = None) -> Influence | None:
    """How much of the spread in a figure's ranks one key explains alone. None if nothing can be said.

    The share is the correlation ratio over equal groups of the key's values, less what chance gives
    (epsilon squared). Unlike Spearman's correlation, given for its sign, it sees a figure that grows
    to both sides of the nominal. `samples` is the number of independent draws, if they repeat.
    """
    samples = min(samples or len(drawn), len(drawn))
    if samples < _FEWEST_SAMPLES or np.ptp(drawn) == 0 or np.ptp(figure) == 0:
        return None
    cause, effect = _ranks(drawn), _ranks(figure)
    wanted = min(_MAX_GROUPS, max(3, int(math.sqrt(samples) / 2)))
    few_values = len(np.unique(cause)) <= wanted
    _, group = np.unique(cause if few_values else np.floor((cause + 0.5) * wanted), return_inverse=True)
    sizes = np.bincount(group)
    explained = min(float(np.sum(np.bincount(group, effect) ** 2 / sizes) / np.sum(effect**2)), 1.0)
    between, within = len(sizes) - 1, samples - len(sizes)
    share = max(0.0, 1 - (1 - explained) * (samples - 1) / within)
    chance = float(fdtrc(between, within, explained * within / (max(1 - explained, 1e-15) * between)))
    return Influence(share, float(np.corrcoef(cause, effect)[0, 1]), chance)


def _ranks(values: Array) -> Array:
    """Between -1/2 and 1/2, with a mean of zero. Equal values share a rank."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks: Array = (np.cumsum(counts) - counts / 2)[which] / len(values) - 0.5
    return ranks
