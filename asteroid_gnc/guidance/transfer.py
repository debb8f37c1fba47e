"""A transfer between two points that keeps clear of the body."""

from math import comb

import numpy as np

from asteroid_gnc.core.arrays import Array, Mask, cross, norm, unit
from asteroid_gnc.core.messages import Estimate, Event
from asteroid_gnc.core.polynomials import sampled
from asteroid_gnc.core.settings import setting
from asteroid_gnc.environment.onboard import Onboard
from asteroid_gnc.guidance.base import Guide, TargetSettings
from asteroid_gnc.guidance.polynomial import PolynomialGuide, cubic_duration, gentle_acceleration

_DEGREE = 6
_BEZIER_TO_POWERS = np.array(
    [
        [comb(_DEGREE, k) * comb(k, i) * (-1) ** (k + i) for i in range(_DEGREE + 1)]
        for k in range(_DEGREE + 1)
    ],
    float,
)
_LIFTS = (0.0, *(0.02 * 1.5**step for step in range(16)))  # in radii of the body
_STRETCHES = tuple(1.25**step for step in range(10))
_THRUST_SHARE = 0.8
_MOST_SAMPLES = 20_000


class TransferSettings(TargetSettings):
    """A smooth path, lifted until it clears the surface and slowed until the thrust suffices."""

    time: float | None = setting(None, "s", "The flight time; else one that suits the thrust limit", gt=0)
    clearance: float | None = setting(
        None, "m", "The least height, where the ends are higher; else a tenth of the body's radius", gt=0
    )

    def build(self, onboard: Onboard) -> Guide:
        return Transfer(self, onboard)


class Transfer(PolynomialGuide):
    """A Bezier curve of degree 6. Unlifted, it has no acceleration at either end."""

    def __init__(self, settings: TransferSettings, onboard: Onboard) -> None:
        super().__init__(onboard, _DEGREE)
        self._time = settings.time
        self._clearance = settings.clearance or 0.1 * onboard.body.shape.radius
        self._target = settings.target(onboard)

    def begin(self, runs: Mask, time: float, estimate: Estimate) -> None:
        durations = np.ones((self.onboard.runs, 1))
        coefficients = np.zeros((_DEGREE + 1, self.onboard.runs, 3))
        for run in np.flatnonzero(runs):
            ends = estimate.position[run], estimate.velocity[run], self._target[0][run], self._target[1][run]
            if plan := self._plan(*ends):
                durations[run], coefficients[:, run] = plan
            else:
                text = "no transfer clears the surface within the thrust limit"
                self.events.append(Event(time, "guidance", "infeasible", text, int(run)))
                self.failed[run] = True
        self.follow(runs, time, durations, coefficients)

    def _plan(self, r0: Array, v0: Array, r1: Array, v1: Array) -> tuple[float, Array] | None:
        body = self.onboard.body
        clearance = min(self._clearance, 0.8 * body.surface.signed_distance(np.array([r0, r1])).min())
        if clearance <= 0:
            return None
        shortest = float(cubic_duration(r1 - r0, v0 - v1, gentle_acceleration(self.onboard))[0])
        shortest = max(shortest, self.onboard.period)
        for duration in (self._time,) if self._time else (shortest * stretch for stretch in _STRETCHES):
            for lift in _LIFTS:
                path = _lifted_path(r0, v0 * duration, r1, v1 * duration, lift * body.shape.radius)
                if self._is_clear(path, clearance):
                    if self._peak_thrust(path, duration) <= _THRUST_SHARE * self.onboard.thrust_limit:
                        return duration, path
                    break
        return None

    def _is_clear(self, path: Array, clearance: float) -> bool:
        """Between samples, the path cannot dip by more than a tenth of the clearance."""
        surface = self.onboard.body.surface
        coarse, slope, _ = sampled(path, 40)
        if surface.signed_distance(coarse).min() < clearance:
            return False
        samples = int(min(5 * norm(slope).max() / clearance + 2, _MOST_SAMPLES))
        points = sampled(path, samples)[0]
        low = points[norm(points)[:, 0] < self.onboard.body.shape.radius + 1.1 * clearance]
        return len(low) == 0 or bool(surface.signed_distance(low).min() >= 1.1 * clearance)

    def _peak_thrust(self, path: Array, duration: float) -> float:
        position, slope, curve = sampled(path, 40)
        return float(
            abs(curve / duration**2 - self.onboard.natural_acceleration(position, slope / duration)).max()
        )


def _lifted_path(r0: Array, slope0: Array, r1: Array, slope1: Array, lift: float) -> Array:
    up0, up1 = unit(r0), unit(r1)
    between = up0 + up1
    if norm(between)[0] < 1e-3:  # opposite sides: any way round will do
        between = cross(up0, np.eye(3)[np.argmin(abs(up0))])
    step0, step1 = slope0 / _DEGREE, slope1 / _DEGREE
    points = np.array([
        r0, r0 + step0, r0 + 2 * step0 + 0.5 * lift * up0,
        (r0 + r1) / 2 + 2 * lift * unit(between),
        r1 - 2 * step1 + 0.5 * lift * up1, r1 - step1, r1,
    ])  # fmt: skip
    powers: Array = _BEZIER_TO_POWERS @ (points - r0)
    powers[0] = r0
    return powers
