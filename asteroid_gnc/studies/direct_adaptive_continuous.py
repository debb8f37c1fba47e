"""The printed direct adaptive law in continuous time, which no sampled loop can fly."""

from dataclasses import replace

import numpy as np

from asteroid_gnc.control.laws.direct_adaptive import K_E, K_X
from asteroid_gnc.core.arrays import Array
from asteroid_gnc.core.messages import Estimate, Reference
from asteroid_gnc.guidance.shaping import Shaped
from asteroid_gnc.scenario.build import build_body, build_onboard, initial_state
from asteroid_gnc.scenario.model import Scenario
from asteroid_gnc.studies.workers import count_cycles

_EVALUATIONS_PER_CYCLE = 2  # in cost, for the progress bar
_PHASE = np.zeros(1, dtype=int)


class _ClosedLoop:
    """The scenario's own law, reference and gravity as one differential equation."""

    def __init__(self, scenario: Scenario) -> None:
        assert scenario.guidance is not None and scenario.guidance.shaping is not None
        # With a period of 1 s, the change of the law's gains in one step is their derivative.
        self._model = replace(build_onboard(scenario), body=build_body(scenario), period=1.0)
        self._law = scenario.controller.build(self._model)
        self._guide = Shaped(scenario.guidance.build(self._model), scenario.guidance.shaping)
        position, velocity = initial_state(scenario, 1)
        self._start = Estimate(0, position, velocity, 0 * position, np.zeros((1, 1)))
        self._guide.begin(np.ones((1, 1), dtype=bool), 0.0, self._start)
        self.initial = np.concatenate([np.zeros(3), velocity[0], np.zeros(18)])

    def derivative(self, time: float, y: Array) -> Array:
        """`y` is the position error, the velocity, K_e and K_x."""
        reference, row = self._reference(time), y[None]
        position, velocity = reference.position + row[:, :3], row[:, 3:6]
        estimate = Estimate(0, position, velocity, self._start.disturbance, self._start.fix_age)
        gains = {K_E: row[:, 6:15], K_X: row[:, 15:]}
        thrust, after = self._law.step(gains, estimate, reference)
        acceleration = thrust + self._model.natural_acceleration(position, velocity)
        changes = (after[key] - gains[key] for key in gains)
        return np.concatenate([velocity - reference.velocity, acceleration, *changes], axis=-1)[0]

    def _reference(self, time: float) -> Reference:
        return Reference(0, *self._guide.sample(time, self._start), _PHASE, _PHASE)


def oscillation(scenario: Scenario) -> tuple[Array, Array]:
    """The largest error in m, and the frequency in Hz, in each second of the flight."""
    from scipy.integrate import DOP853

    loop, seconds = _ClosedLoop(scenario), round(scenario.duration)
    solver = DOP853(loop.derivative, 0.0, loop.initial, seconds, rtol=1e-4, atol=1e-4)
    peaks, turns = np.zeros(seconds), np.zeros(seconds)
    error, counted = loop.initial[:3], 0
    while solver.status == "running":
        solver.step()
        second, before, error = min(int(solver.t), seconds - 1), error, solver.y[:3]
        peaks[second] = max(peaks[second], float(np.linalg.norm(error)))
        turns[second] += 0.5 * (before @ error < 0)
        cycles = solver.nfev // _EVALUATIONS_PER_CYCLE
        count_cycles(cycles - counted)
        counted = cycles
    return peaks, turns
