"""The least-squares harmonic polynomial through values and gradients on the unit sphere.

The algebra is elementwise, not LAPACK's, so that every machine finds the same bits.
"""

import math
from functools import cache

import numpy as np

from asteroid_gnc.core.arrays import Array, Indices


def monomials(degree: int) -> Indices:
    """The powers of x, y and z, in the order in which Horner's rule takes their coefficients."""
    return np.array(
        [
            (i, j, k)
            for i in range(degree, -1, -1)
            for j in range(degree - i, -1, -1)
            for k in range(degree - i - j, -1, -1)
        ]
    )


@cache
def fitting_rule(degree: int) -> tuple[Array, Array]:
    """Sample points (n, 3), and the weights (4 n, monomials) of each one's value and three derivatives."""
    points = _spiral((degree + 1) ** 2 // 2)  # Twice as many data as unknowns.
    powers = monomials(degree)
    basis = _harmonic_basis(powers)
    # Derivatives count for less: those of the first neglected degree are that much larger than its values.
    importance = np.tile([1.0, *[1 / degree] * 3], len(points))
    sampled = _sampled_monomials(points, powers) * importance
    design = np.array([(sampled[row != 0] * row[row != 0, None]).sum(axis=0) for row in basis])
    # Make the polynomials orthonormal over the samples (modified Gram-Schmidt), and project on each.
    both, count = np.hstack([design, basis]), design.shape[1]
    weights = np.zeros((count, len(powers)))
    for k, row in enumerate(both):
        row /= math.sqrt((row[:count] * row[:count]).sum())
        both[k + 1 :] -= (both[k + 1 :, :count] * row[:count]).sum(axis=1, keepdims=True) * row
        weights += row[:count, None] * row[count:]
    return points, weights * importance[:, None]


def _spiral(count: int) -> Array:
    """Evenly spread directions."""
    points = []
    for k in range(count):
        z, longitude = (2 * k + 1) / count - 1, k * math.pi * (3 - math.sqrt(5))
        across = math.sqrt(1 - z * z)
        points.append((across * math.cos(longitude), across * math.sin(longitude), z))
    return np.array(points)


def _harmonic_basis(powers: Indices) -> Array:
    """Rows of monomial coefficients. The terms in z^0 and z^1 are free; Laplace's equation gives the rest."""
    ordered = sorted(map(tuple, powers.tolist()), key=lambda power: power[2])
    free = [power for power in ordered if power[2] < 2]
    columns = dict(zip(free, np.eye(len(free)), strict=True))
    for i, j, k in ordered[len(free) :]:
        curvature = (i + 2) * (i + 1) * columns[i + 2, j, k - 2] + (j + 2) * (j + 1) * columns[
            i, j + 2, k - 2
        ]
        columns[i, j, k] = -curvature / (k * (k - 1))
    return np.stack([columns[tuple(power)] for power in powers.tolist()], axis=1)


def _sampled_monomials(points: Array, powers: Indices) -> Array:
    """(monomials, 4 n): the value and three derivatives at each point."""
    table = np.cumprod([np.ones_like(points), *[points] * int(powers.max())], axis=0)
    x, y, z = (table[powers[:, axis], :, axis] for axis in range(3))
    dx, dy, dz = (powers[:, axis, None] * table[powers[:, axis] - 1, :, axis] for axis in range(3))
    return np.stack([x * y * z, dx * y * z, x * dy * z, x * y * dz], axis=-1).reshape(len(powers), -1)
