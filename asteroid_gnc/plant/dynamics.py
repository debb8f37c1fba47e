"""Translation in the rotating asteroid frame."""

import math
from collections.abc import Sequence

import numpy as np

from asteroid_gnc.core.arrays import Array, per_run
from asteroid_gnc.environment.body import Body
from asteroid_gnc.environment.site import Site
from asteroid_gnc.environment.sun import Sun
from asteroid_gnc.plant.disturbances import DisturbanceSettings, TimedDisturbance

_TABLE_STEPS = 64


class Dynamics:
    """r'' = (1 + gravity_error) g(r) - 2 w x r' - w x (w x r) + thrust + disturbances.

    The period is cut into equal steps of at most `max_step`, so accuracy does not depend on it.
    Each is a fourth-order Runge-Kutta-Nystrom step, which needs three field evaluations to RK4's four.
    """

    def __init__(
        self,
        body: Body,
        disturbances: DisturbanceSettings,
        site: Site | None,
        period: float,
        max_step: float,
        seeds: Sequence[int],
    ) -> None:
        runs = len(seeds)
        self.steps_per_cycle = math.ceil(period / max_step)
        self.step_length = period / self.steps_per_cycle
        self._field = body.gravity.acceleration
        self._frame = body.frame
        self._gravity_error = per_run(disturbances.gravity_error, runs)
        self._gravity_scale = 1 + self._gravity_error
        self._sun = Sun(disturbances.sun, body.frame) if disturbances.sun else None
        self._timed = TimedDisturbance(disturbances, body.spin_rate, site, period, seeds)
        self._table = np.empty((0, 0, 0))
        self._steps = -1
        self._wander = np.zeros((runs, 3))
        h = self.step_length
        # As arrays, since NumPy multiplies by a Python float more slowly.
        self._h, self._half, self._quarter, self._sixth = (np.array(x) for x in (h, h / 2, h / 4, h / 6))
        self._field_here = self._unmodelled_here = self._wander

    def arrive(self, position: Array) -> Array:
        """Begin the next step at this position. Returns the disturbance there."""
        self._steps += 1
        if self._steps % _TABLE_STEPS == 0:
            half_steps = 2 * self._steps + np.arange(2 * _TABLE_STEPS + 1)
            self._table = self._timed.at(half_steps * (self.step_length / 2))
        if self._steps % self.steps_per_cycle == 0 and (wander := self._timed.wander()) is not None:
            self._wander = self._wander + wander
        self._field_here = self._field(position)
        self._unmodelled_here = self._external(0, position) + self._field_here * self._gravity_error
        return self._unmodelled_here + self._wander

    def advance(self, position: Array, velocity: Array, thrust: Array) -> tuple[Array, Array]:
        """One step from the position last given to `arrive`."""
        coriolis, half = self._frame.coriolis, self._half
        held = thrust + self._wander
        start = self._field_here + self._unmodelled_here + self._frame.centrifugal(position) + held
        k1 = start + coriolis(velocity)
        middle = self._positional(1, position + half * (velocity + self._quarter * k1), held)
        k2 = middle + coriolis(velocity + half * k1)
        k3 = middle + coriolis(velocity + half * k2)
        end = self._positional(2, position + self._h * (velocity + half * k3), held)
        k4 = end + coriolis(velocity + self._h * k3)
        inner = k2 + k3
        early = k1 + inner
        return (
            position + self._h * (velocity + self._sixth * early),
            velocity + self._sixth * (early + inner + k4),
        )

    def _positional(self, half_steps: int, position: Array, held: Array) -> Array:
        gravity = self._field(position) * self._gravity_scale
        return gravity + self._frame.centrifugal(position) + self._external(half_steps, position) + held

    def _external(self, half_steps: int, position: Array) -> Array:
        timed: Array = self._table[2 * (self._steps % _TABLE_STEPS) + half_steps]
        if self._sun is None:
            return timed
        return timed + self._sun.acceleration((self._steps + half_steps / 2) * self.step_length, position)
