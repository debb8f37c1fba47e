"""The extended state observer."""

import math
from typing import Any, ClassVar

import numpy as np

from asteroid_gnc.core.arrays import Array, Mask, norm, per_run
from asteroid_gnc.core.messages import Measurement
from asteroid_gnc.core.settings import DERIVED, setting
from asteroid_gnc.environment.onboard import Onboard
from asteroid_gnc.environment.sensing import SensorSettings
from asteroid_gnc.navigation.base import EstimatorSettings, Filter

_FIRST_SPEED_ERROR = 10.0  # m/s
_DRIFT_MEMORY = np.array(0.95)


class EsoSettings(EstimatorSettings):
    """The extended state observer of Zhang and Cai 2019. Its default poles are at most 0.05 rad/s."""

    presets: ClassVar = {
        "paper": {"kappa1": 0.05, "kappa2": 1.1e-3, "kappa3": 1e-5},
        "paper_inertial": {"kappa1": 0.2, "kappa2": 0.016, "kappa3": 6.4e-4},
    }

    preset: str = setting("flight", None, "`flight`, `paper` or `paper_inertial`")
    kappa1: float = setting(DERIVED, "1/s", "The gain on position", gt=0, le=1e6, per_run=True)
    kappa2: float = setting(DERIVED, "1/s^2", "The gain on velocity", gt=0, le=1e12, per_run=True)
    kappa3: float = setting(DERIVED, "1/s^3", "The gain on the disturbance", gt=0, le=1e18, per_run=True)
    gate: float | None = setting(10.0, "", "Refuses a jump of this many sigmas; null accepts all", gt=0)

    def defaults(self, onboard: Onboard) -> dict[str, Any]:
        bandwidth = min(0.05, 0.5 / onboard.period)
        return {"kappa1": 2 * bandwidth, "kappa2": 2 * bandwidth**2, "kappa3": bandwidth**3}

    def check(self, onboard: Onboard) -> None:
        ratio = self.kappa3 / self.kappa1
        least = ratio + 2 * abs(onboard.body.spin_rate) * math.sqrt(ratio)
        if self.kappa2 <= least:
            raise ValueError(
                f"these gains make the observer unstable: kappa2 is {self.kappa2:g} and must be above "
                f"{least:.4g} (Zhang and Cai 2019, eq. 23)"
            )

    def build(self, onboard: Onboard, sensors: SensorSettings, first: Measurement) -> Filter:
        return ExtendedStateObserver(self, onboard, sensors, first)


def discrete_gain(kappa1: float, kappa2: float, kappa3: float, period: float) -> tuple[float, float, float]:
    """The L that puts the error poles at exp(s dt), for the roots s of s^3 + k1 s^2 + k2 s + k3."""
    scaled = np.roots([1.0, kappa1 * period, kappa2 * period**2, kappa3 * period**3])
    # Working in z - 1 keeps the digits that z itself would lose at short periods.
    _, first, second, third = np.poly(np.expm1(scaled.astype(complex))).real
    return first - second + third, (second - 1.5 * third) / period, third / period**2


class ExtendedStateObserver(Filter):
    """Zhang and Cai 2019, eqs. 3 to 8, sampled as predict and correct:

        (r, v, d) += L (y - r)   after propagating them with the model and the saturated command

    The paper's observer is continuous; holding the measurement over a step, or stepping by Euler,
    costs metres when the spacecraft moves.

    Outliers are told by the jump in the residual from one reading to the next, not by its size,
    which is tens of metres while the observer converges.
    """

    def __init__(
        self, settings: EsoSettings, onboard: Onboard, sensors: SensorSettings, first: Measurement
    ) -> None:
        super().__init__(onboard, first)
        runs = onboard.runs
        kappas = np.hstack([per_run(k, runs, 1) for k in (settings.kappa1, settings.kappa2, settings.kappa3)])
        distinct, which = (
            np.unique(kappas, axis=0, return_inverse=True) if runs > 1 else (kappas, np.zeros(1, int))
        )
        gains = np.array([discrete_gain(k1, k2, k3, onboard.period) for k1, k2, k3 in distinct])[
            which.ravel()
        ]
        self._position_gain, self._velocity_gain, self._disturbance_gain = (
            per_run(gains[:, i : i + 1], runs) for i in range(3)
        )
        jump_sigma = math.sqrt(2) * per_run(sensors.position.sigma, runs, 1)
        self._noise_allowance = settings.gate * jump_sigma if settings.gate else np.full((runs, 1), 1e12)
        # No estimate of the disturbance follows a step in it at once, and the gate must not hide one.
        self._surprise = np.array(onboard.thrust_limit if math.isfinite(onboard.thrust_limit) else 1.0)
        self._drift = np.full((runs, 1), _FIRST_SPEED_ERROR)
        self._residual = np.zeros((runs, 3))

    def correct(self, measurement: Measurement, fix_age: Array) -> Mask:
        innovation = measurement.position - self.position
        jump = norm(innovation - self._residual)
        drift = self._drift
        accepted = jump <= self._noise_allowance + fix_age * (drift + drift + self._surprise * fix_age)
        drift = np.maximum(drift * _DRIFT_MEMORY, jump / fix_age)
        if np.count_nonzero(accepted) == accepted.size:
            step = self._position_gain * innovation
            self._drift, self._residual = drift, innovation - step
        else:
            innovation = np.where(accepted, innovation, 0.0)
            step = self._position_gain * innovation
            self._drift = np.where(accepted, drift, self._drift)
            self._residual = np.where(accepted, innovation - step, self._residual)
        self.position = self.position + step
        self.velocity = self.velocity + self._velocity_gain * innovation
        self.disturbance = self.disturbance + self._disturbance_gain * innovation
        return accepted

    def reacquire(self, runs: Mask, measurement: Measurement) -> None:
        error = norm(measurement.position - self.position) / self.onboard.period
        self._drift = np.where(runs, np.maximum(error, self._drift), self._drift)
        self._residual = np.where(runs, 0.0, self._residual)
        super().reacquire(runs, measurement)
