"""A few samples of each run's errors over time, from which the envelopes are drawn."""

import numpy as np

from asteroid_gnc.core.arrays import Array, Mask, norm
from asteroid_gnc.core.messages import Cycle
from asteroid_gnc.core.rotations import angle_between
from asteroid_gnc.recording.metrics import Quantity
from asteroid_gnc.scenario.model import Scenario

TRACES = {
    "position_error": Quantity("m", "Position error"),
    "velocity_error": Quantity("m/s", "Velocity error"),
    "navigation_error": Quantity("m", "Navigation error"),
    "thrust": Quantity("m/s^2", "Thrust"),
    "phase": Quantity("", "Phase"),
    "attitude_error": Quantity("rad", "Attitude error"),
}
TRACE_TYPE = np.dtype("<f4")
_INTERVALS = 160


def sample_times_ns(scenario: Scenario) -> list[int]:
    last = scenario.cycles - 1
    cycles = {last * index // _INTERVALS for index in range(_INTERVALS + 1)}
    return [cycle * scenario.period_ns for cycle in sorted(cycles)]


def blank_traces(runs: int, samples: int) -> Array:
    return np.full((runs, samples, len(TRACES)), np.nan, TRACE_TYPE)


class Sampler:
    """Fills `values`, of shape (runs, samples, traces). They stay NaN after a run has ended."""

    def __init__(self, times_ns: list[int], runs: int) -> None:
        self.values = blank_traces(runs, len(times_ns))
        self._times_ns = [*times_ns, np.inf]
        self._next = 0
        self._last: Cycle | None = None

    def add(self, cycle: Cycle) -> None:
        while cycle.truth.time_ns >= self._times_ns[self._next]:
            truth, reference = cycle.truth, cycle.reference
            vectors = (
                truth.position - reference.position,
                truth.velocity - reference.velocity,
                truth.position - cycle.estimate.position,
                cycle.response.acceleration,
            )
            sizes = [*map(norm, vectors), reference.phase[:, None]]
            if truth.attitude is not None and reference.attitude is not None:
                sizes.append(angle_between(truth.attitude.quaternion, reference.attitude.quaternion))
            flying: Mask | slice = slice(None) if self._last is None else self._last.response.outcome == 0
            self.values[flying, self._next, : len(sizes)] = np.hstack(sizes)[flying]
            self._next += 1
        self._last = cycle
