"""What every translation filter is, and the prediction that they share."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from asteroid_gnc.core.arrays import Array, Mask
from asteroid_gnc.core.messages import Measurement
from asteroid_gnc.core.registry import Choice, Registry
from asteroid_gnc.environment.onboard import Onboard
from asteroid_gnc.environment.sensing import SensorSettings

ESTIMATORS = Registry(
    "asteroid_gnc.estimators",
    {
        "eso": "asteroid_gnc.navigation.eso:EsoSettings",
        "kalman": "asteroid_gnc.navigation.kalman:KalmanSettings",
        "truth": "asteroid_gnc.navigation.passthrough:TruthSettings",
        "passthrough": "asteroid_gnc.navigation.passthrough:PassthroughSettings",
    },
)


class Filter(ABC):
    """Position, velocity and disturbance, from the first measurement on. It replaces arrays, never edits."""

    covariance: Array | None = None

    def __init__(self, onboard: Onboard, first: Measurement) -> None:
        self.onboard = onboard
        self.position = first.position
        self.velocity = np.zeros_like(first.position) if first.velocity is None else first.velocity
        self.disturbance = np.zeros_like(first.position)
        self._period, self._half_period = np.array(onboard.period), np.array(onboard.period / 2)
        self._acceleration = self.disturbance

    def predict(self, thrust: Array) -> None:
        """Advance one period with the onboard model, by the midpoint rule."""
        half = self._half_period
        natural = self.onboard.natural_acceleration(
            self.position + half * self.velocity, self.velocity + half * self._acceleration
        )
        self._acceleration = natural + thrust + self.disturbance
        change = half * self._acceleration
        mean_velocity = self.velocity + change
        self.position = self.position + self._period * mean_velocity
        self.velocity = mean_velocity + change

    @abstractmethod
    def correct(self, measurement: Measurement, fix_age: Array) -> Mask:
        """Take in what is believable. Returns, as (runs, 1), whose position was accepted."""

    def reacquire(self, runs: Mask, measurement: Measurement) -> None:
        """Believe the sensor again, for runs that have refused it too long."""
        self.position = np.where(runs, measurement.position, self.position)


class EstimatorSettings(Choice):
    def defaults(self, onboard: Onboard) -> dict[str, Any]:
        """Values for the keys declared DERIVED."""
        return {}

    def check(self, onboard: Onboard) -> None:
        """Raise ValueError for settings that cannot work with this body and period."""

    def sensors(self, fitted: SensorSettings) -> SensorSettings:
        """The sensors that the plant is to simulate."""
        return fitted

    @abstractmethod
    def build(self, onboard: Onboard, sensors: SensorSettings, first: Measurement) -> Filter: ...
