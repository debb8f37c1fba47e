"""Small librations on a circular, equatorial orbit of a body with C20 and C22 (Liang and Li 2014)."""

import math
from dataclasses import dataclass

import numpy as np

from asteroid_gnc.core.arrays import Array

_SAMPLES_PER_ORBIT = 400
_ROLL_AND_YAW = np.array([0, 2, 3, 5])


def resonance_radii(mu: float, spin_rate: float, k2: float, order: int) -> tuple[float, ...]:
    """Eq. 25: the direct orbits on which the pitch libration resonates with the turning body."""
    synchronous, detuning = (mu / spin_rate**2) ** (1 / 3), math.sqrt(3 * k2) / order
    return tuple(synchronous * (1 + side * detuning) ** (2 / 3) for side in (-1, 1) if side * detuning > -1)


def inertia_ratios(inertia: tuple[float, float, float]) -> tuple[float, float, float]:
    """k1, k2 and k3 of the principal moments."""
    x, y, z = inertia
    return (y - z) / x, (x - z) / y, (y - x) / z


@dataclass(frozen=True)
class LinearModel:
    """With time in units of 1/n, and G the gravity gradient over n^2:

        roll''  + (k1 - 1) yaw'  + k1 [(1 + G33 - G22) roll - G13 yaw] = 0
        pitch''                  + k2 [(G33 - G11) pitch - G13]        = 0
        yaw''   + (1 - k3) roll' + k3 [(1 + G11 - G22) yaw - G13 roll] = 0

    `as_printed` gives the paper's eqs. 21 to 23 instead, which follow from its wrong torque.
    """

    mu: float
    spin_rate: float  # negative for retrograde orbits
    reference_radius: float
    c20: float
    c22: float
    k: tuple[float, float, float]
    as_printed: bool = False

    def longitude_rate(self, radii: Array) -> Array:
        """How fast the spacecraft passes over the body, in units of n."""
        rate: Array = 1 - self.spin_rate / np.sqrt(self.mu / radii**3)
        return rate

    def matrix(self, radii: Array, longitude: Array | float) -> Array:
        """(radii, 7, 7): x' = A x for x = (roll, pitch, yaw, their rates, 1)."""
        k1, k2, k3 = self.k
        nearness = (self.reference_radius / radii) ** 2
        z = nearness * self.c20
        c, s = (nearness * self.c22 * wave(2 * longitude) for wave in (np.cos, np.sin))
        a = np.zeros((len(radii), 7, 7))
        a[:, :3, 3:6] = np.eye(3)
        a[:, 3, 5], a[:, 5, 3] = 1 - k1, k3 - 1
        if self.as_printed:
            vertical = 3 + 5 * (9 * c - 1.5 * z)
            stiffness = k1 * (1 + vertical), k2 * vertical, np.full_like(z, k3)
            coupling = 3 * s * (3 + 5 * k1), 3 * s * (3 + 5 * k2), 3 * s * (3 - 5 * k3)
        else:
            g11, g22, g33, g13 = -1 + 1.5 * z - 21 * c, -1 + 4.5 * z - 15 * c, 2 - 6 * z + 36 * c, -24 * s
            stiffness = k1 * (1 + g33 - g22), k2 * (g33 - g11), k3 * (1 + g11 - g22)
            coupling = k1 * g13, k2 * g13, k3 * g13
        for axis, partner in enumerate((2, 6, 0)):
            a[:, 3 + axis, axis], a[:, 3 + axis, partner] = -stiffness[axis], coupling[axis]
        return a

    def librate(self, radii: Array, angles: float, orbits: float) -> tuple[Array, Array]:
        """From rest at these angles: the times, in orbits, and the angles as (times, radii, 3)."""
        times = np.linspace(0, orbits, round(orbits * _SAMPLES_PER_ORBIT) + 1)
        start = np.tile([angles, angles, angles, 0, 0, 0, 1], (len(radii), 1))[..., None]
        states = self._solve(radii, start, np.ones_like(radii), 2 * math.pi * times)
        return times, states[:, :, :3, 0]

    def roll_yaw_growth(self, radii: Array) -> Array:
        """The largest Floquet multiplier of roll and yaw. Above 1, they are unstable."""
        period = math.pi / np.abs(self.longitude_rate(radii))
        monodromy = self._solve(radii, np.tile(np.eye(7), (len(radii), 1, 1)), period, np.array([0.0, 1.0]))[
            -1
        ]
        multipliers = np.linalg.eigvals(monodromy[:, _ROLL_AND_YAW[:, None], _ROLL_AND_YAW])
        growth: Array = np.abs(multipliers).max(axis=-1)
        return growth

    def _solve(self, radii: Array, start: Array, time_unit: Array, times: Array) -> Array:
        from scipy.integrate import solve_ivp

        sweep = self.longitude_rate(radii) * time_unit

        def slope(time: float, flat: Array) -> Array:
            change = self.matrix(radii, sweep * time) @ flat.reshape(start.shape)
            return np.ravel(change * time_unit[:, None, None])

        found = solve_ivp(slope, (0, times[-1]), start.ravel(), "DOP853", times, rtol=1e-9, atol=1e-11)
        states: Array = found.y.T.reshape(len(times), *start.shape)
        return states
