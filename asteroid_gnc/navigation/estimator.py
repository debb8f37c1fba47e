"""The estimator of the loop: it keeps a filter going through gaps, outliers and stale messages."""

import numpy as np

from asteroid_gnc.core.arrays import Array, Mask, dot, norm
from asteroid_gnc.core.messages import NANOSECONDS, Command, Estimate, Event, Measurement
from asteroid_gnc.environment.onboard import Onboard
from asteroid_gnc.environment.sensing import SensorSettings
from asteroid_gnc.navigation.attitude import ComplementaryFilter
from asteroid_gnc.navigation.base import EstimatorSettings, Filter

REFUSALS_BEFORE_REACQUIRING = 5
_LEAST_AGREEMENT = 0.7  # the cosine between two refused errors that count as one jump or drift
GAP_CYCLES = 5  # a gap of this length is worth an event
_LONGEST_COAST_CYCLES = 10_000  # after a longer jump in time, starting again is quicker and no worse


class Estimator:
    def __init__(
        self,
        settings: EstimatorSettings,
        onboard: Onboard,
        sensors: SensorSettings,
        attitude_filter: ComplementaryFilter | None = None,
    ) -> None:
        self._settings = settings
        self._onboard = onboard
        self._sensors = sensors
        self._attitude_filter = attitude_filter
        self._period_ns = round(onboard.period * NANOSECONDS)
        self._time_ns = 0
        self._no_thrust = np.zeros((onboard.runs, 3))
        self._fresh = np.zeros((onboard.runs, 1))
        self._one_period = self._fresh + onboard.period
        self._fix_age = self._fresh
        self._refusals = self._fresh
        self._refused_error = np.zeros((onboard.runs, 3))
        self._in_gap = self._fresh > 0
        self.filter: Filter | None = None

    def accepts(self, measurement: Measurement) -> bool:
        """Whether `step` may be given this: not if it is stale, or if it is the first and has no fix."""
        if self.filter is not None:
            return measurement.time_ns > self._time_ns
        parts = (measurement.position, measurement.velocity)
        return all(part is None or np.isfinite(part).all() for part in parts)

    def step(self, measurement: Measurement, last_command: Command | None) -> Estimate:
        elapsed_ns = 0 if self.filter is None else measurement.time_ns - self._time_ns
        cycles = max(1, (elapsed_ns + self._period_ns // 2) // self._period_ns)
        self._time_ns = measurement.time_ns
        events: tuple[Event, ...] = ()
        if self.filter is None or (
            cycles > _LONGEST_COAST_CYCLES and np.isfinite(measurement.position).all()
        ):
            self.filter = self._settings.build(self._onboard, self._sensors, measurement)
            self._fix_age = self._refusals = self._fresh
        else:
            for _ in range(min(cycles, _LONGEST_COAST_CYCLES)):
                self.filter.predict(self._no_thrust if last_command is None else last_command.acceleration)
            steady = cycles == 1 and self._fix_age is self._fresh
            age = self._one_period if steady else self._fix_age + cycles * self._onboard.period
            accepted = self.filter.correct(measurement, age)
            if not steady or np.count_nonzero(accepted) < accepted.size:
                events = self._track_gaps(self.filter, measurement, accepted, age)

        attitude = None
        if self._attitude_filter is not None and measurement.attitude is not None:
            attitude = self._attitude_filter.step(measurement.attitude, elapsed_ns / NANOSECONDS)
        found = self.filter
        return Estimate(
            self._time_ns, found.position, found.velocity, found.disturbance, self._fix_age, found.covariance,
            attitude, {}, events,
        )  # fmt: skip

    def _track_gaps(
        self, found: Filter, measurement: Measurement, accepted: Mask, age: Array
    ) -> tuple[Event, ...]:
        refused = ~accepted & np.isfinite(measurement.position).all(axis=-1, keepdims=True)
        first_refusal = refused & (self._refusals == 0)
        refusals = self._count_refusals(refused, measurement.position - found.position)
        forced = refusals >= REFUSALS_BEFORE_REACQUIRING
        if forced.any():
            found.reacquire(forced, measurement)
        fixed = accepted | forced
        long_gap = age > (GAP_CYCLES + 0.5) * self._onboard.period
        news = (
            (first_refusal, "outlier", "refused an implausible position"),
            (long_gap & ~fixed & ~self._in_gap, "navigation_lost", "no position for {age:g} s: coasting"),
            (fixed & (long_gap | forced), "reacquired", "position reacquired after {age:g} s"),
        )
        self._in_gap = long_gap & ~fixed
        self._refusals = np.where(fixed, 0.0, refusals)
        self._fix_age = self._fresh if fixed.all() else np.where(fixed, 0.0, age)
        time = self._time_ns / NANOSECONDS
        return tuple(
            Event(time, "estimator", kind, text.format(age=age[run, 0]), int(run))
            for runs, kind, text in news
            for run in np.flatnonzero(runs)
        )

    def _count_refusals(self, refused: Mask, error: Array) -> Array:
        """Only those in a row on one side of the estimate count: outliers scatter, and prove nothing."""
        previous = self._refused_error
        self._refused_error = np.where(refused, error, previous)
        agrees = dot(error, previous) >= _LEAST_AGREEMENT * norm(error) * norm(previous)
        return np.where(refused & ~agrees, 1.0, self._refusals + refused)
