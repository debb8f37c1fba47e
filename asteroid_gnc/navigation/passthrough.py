"""No filter: measured position and velocity go straight through, as most of the papers assume."""

import numpy as np

from asteroid_gnc.core.arrays import Array, Mask, dot
from asteroid_gnc.core.messages import Measurement
from asteroid_gnc.environment.onboard import Onboard
from asteroid_gnc.environment.sensing import PositionSensorSettings, SensorSettings, VelocitySensorSettings
from asteroid_gnc.navigation.base import EstimatorSettings, Filter


class PassthroughSettings(EstimatorSettings):
    """The noisy position and velocity sensors as they read, with a disturbance estimate of zero."""

    def sensors(self, fitted: SensorSettings) -> SensorSettings:
        return fitted if fitted.velocity else fitted.model_copy(update={"velocity": VelocitySensorSettings()})

    def build(self, onboard: Onboard, sensors: SensorSettings, first: Measurement) -> Filter:
        return Passthrough(onboard, first)


class TruthSettings(PassthroughSettings):
    """An ideal position and velocity sensor, with a disturbance estimate of zero."""

    def sensors(self, fitted: SensorSettings) -> SensorSettings:
        ideal = {"position": PositionSensorSettings(sigma=0.0), "velocity": VelocitySensorSettings(sigma=0.0)}
        return fitted.model_copy(update=ideal)


class Passthrough(Filter):
    """It uses the model only to coast through gaps, so a cycle's prediction waits until it is needed."""

    _pending_thrust: Array | None = None

    def predict(self, thrust: Array) -> None:
        self._catch_up()
        self._pending_thrust = thrust

    def correct(self, measurement: Measurement, fix_age: Array) -> Mask:
        position, velocity = measurement.position, measurement.velocity
        if velocity is None:
            velocity = np.full_like(position, np.nan)
        accepted = np.isfinite(dot(position, velocity))
        if np.count_nonzero(accepted) < accepted.size:
            self._catch_up()
            position = np.where(accepted, position, self.position)
            velocity = np.where(accepted, velocity, self.velocity)
        self.position, self.velocity, self._pending_thrust = position, velocity, None
        return accepted

    def _catch_up(self) -> None:
        if self._pending_thrust is not None:
            self._acceleration = self._pending_thrust + self.onboard.natural_acceleration(
                self.position, self.velocity
            )
            super().predict(self._pending_thrust)
