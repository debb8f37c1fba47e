"""Two ways onto a reference that starts somewhere else than the spacecraft."""

import numpy as np

from asteroid_gnc.core.arrays import Array, Mask, per_run
from asteroid_gnc.core.messages import Estimate
from asteroid_gnc.guidance.base import Guide, Motion
from asteroid_gnc.guidance.polynomial import PolynomialGuide, cubic_duration, gentle_acceleration


class _Wrapper(Guide):
    starts_from_estimate = True

    def __init__(self, inner: Guide) -> None:
        super().__init__(inner.onboard)
        self.inner = inner
        self.events, self.failed = inner.events, inner.failed

    def finished(self, time: float) -> Mask | None:
        return self.inner.finished(time)

    def planned_path(self) -> Array:
        return self.inner.planned_path()


class Shaped(_Wrapper):
    """Lee and Singh 2019, eq. 43, with analytic derivatives: r_c = r_ref + (r_0 - r_ref) exp(-alpha t^3)."""

    def __init__(self, inner: Guide, alpha: float) -> None:
        super().__init__(inner)
        self._minus_alpha = -per_run(alpha, self.onboard.runs)
        self._origin = np.zeros((self.onboard.runs, 3))
        self._start = self._origin

    def begin(self, runs: Mask, time: float, estimate: Estimate) -> None:
        self.inner.begin(runs, time, estimate)
        self._origin = np.where(runs, estimate.position, self._origin)
        self._start = np.where(runs, time, self._start)

    def sample(self, time: float, estimate: Estimate) -> Motion:
        position, velocity, acceleration = self.inner.sample(time, estimate)
        elapsed = time - self._start
        linear = self._minus_alpha * elapsed
        square = linear * elapsed
        weight = np.exp(square * elapsed)
        slope = 3 * square  # of the weight's logarithm
        offset = self._origin - position
        offset_rate = slope * offset - velocity
        return Motion(
            position + weight * offset,
            velocity + weight * offset_rate,
            acceleration + weight * (slope * (offset_rate - velocity) + 6 * linear * offset - acceleration),
        )


class Handover(_Wrapper):
    """Adds a cubic that takes the error at the handover to zero gently, so that thrust does not jump."""

    def __init__(self, inner: Guide) -> None:
        super().__init__(inner)
        self._offset = PolynomialGuide(self.onboard)
        self._busy_until = -np.inf

    def begin(self, runs: Mask, time: float, estimate: Estimate) -> None:
        self.inner.begin(runs, time, estimate)
        if time == 0:
            return  # the start of a flight is no handover: the law meets its initial error
        wanted = self.inner.sample(time, estimate)
        error = estimate.position - wanted.position, estimate.velocity - wanted.velocity
        duration = cubic_duration(*error, 0.2 * gentle_acceleration(self.onboard))
        zero = np.zeros_like(error[0])
        self._offset.follow_cubic(runs, time, duration, error, (zero, zero))
        self._busy_until = time + float(self._offset.time_left(time).max())

    def sample(self, time: float, estimate: Estimate) -> Motion:
        motion = self.inner.sample(time, estimate)
        if time > self._busy_until:
            return motion
        return motion.where(self._offset.finished(time), motion.plus(self._offset.at(time)))
