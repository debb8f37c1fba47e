"""An extended Kalman filter on position, velocity and disturbance."""

import numpy as np

from asteroid_gnc.core.arrays import Array, Mask, dot, matvec, norm, per_run, transpose
from asteroid_gnc.core.messages import Measurement
from asteroid_gnc.core.settings import setting
from asteroid_gnc.environment.onboard import Onboard
from asteroid_gnc.environment.sensing import SensorSettings, boresight
from asteroid_gnc.navigation.base import EstimatorSettings, Filter

_R, _V, _D = slice(0, 3), slice(3, 6), slice(6, 9)
_IDENTITY = np.eye(3)
_LEAST_VARIANCE = 1e-12  # keeps the update regular with an ideal sensor
_LEAST_INCIDENCE = 0.2  # the cosine below which the altimeter's beam grazes the ground


class KalmanSettings(EstimatorSettings):
    """An extended Kalman filter. It uses every sensor of translation that is fitted."""

    disturbance_walk: float = setting(
        1e-13, "m^2/s^5", "The density of the disturbance's random walk", ge=0, per_run=True
    )
    gravity_uncertainty: float = setting(
        0.1, "", "Of the onboard field: quickens the walk when moving through it", ge=0, per_run=True
    )
    thrust_uncertainty: float = setting(0.0, "", "Of each cycle's thrust, as a fraction", ge=0, per_run=True)
    correlation_time: float = setting(30.0, "s", "For how long an error of the field's slope persists", gt=0)
    initial_velocity_sigma: float = setting(10.0, "m/s", "Without a velocity sensor", gt=0)
    initial_disturbance_sigma: float = setting(1e-3, "m/s^2", "On each axis", gt=0)
    pointing_sigma: float = setting(3e-4, "rad", "Of the altimeter's beam, in a flight with attitude", ge=0)
    gate: float | None = setting(6.0, "", "Refuses an innovation of this many sigmas; null accepts all", gt=0)

    def build(self, onboard: Onboard, sensors: SensorSettings, first: Measurement) -> Filter:
        return KalmanFilter(self, onboard, sensors, first)


class KalmanFilter(Filter):
    """x = (r, v, d) with d a random walk. Updates are in Joseph form, gated on the Mahalanobis distance.

    A stacked `@` multiplies one run's matrices at a time, so it keeps runs independent of the batch.
    """

    def __init__(
        self, settings: KalmanSettings, onboard: Onboard, sensors: SensorSettings, first: Measurement
    ) -> None:
        super().__init__(onboard, first)
        runs, h, spin = onboard.runs, onboard.period, onboard.body.spin_rate
        self._settings = settings
        self._sensors = sensors
        self._position_variance = _variance(sensors.position.sigma, runs)
        self._velocity_variance = _variance(
            sensors.velocity.sigma if sensors.velocity else settings.initial_velocity_sigma, runs
        )
        self.state_covariance = np.zeros((runs, 9, 9))
        self.state_covariance[:, _R, _R] = self._position_variance * _IDENTITY
        self.state_covariance[:, _V, _V] = self._velocity_variance * _IDENTITY
        self.state_covariance[:, _D, _D] = settings.initial_disturbance_sigma**2 * _IDENTITY
        self._cycle = 0
        self._anchor_cycle = np.zeros((runs, 1))  # when the position was last copied from the sensor

        self._rates = np.zeros((runs, 9, 9))  # the Jacobian of the dynamics, times the period
        self._rates[:, _R, _V] = self._rates[:, _V, _D] = h * _IDENTITY
        self._rates[:, 3, 4], self._rates[:, 4, 3] = 2 * spin * h, -2 * spin * h
        self._centrifugal = np.diag([spin**2, spin**2, 0.0])
        walk = [[h**5 / 20, h**4 / 8, h**3 / 6], [h**4 / 8, h**3 / 3, h**2 / 2], [h**3 / 6, h**2 / 2, h]]
        self._walk_noise = np.kron(walk, _IDENTITY)
        self._thrust_noise = np.kron(np.outer([h * h / 2, h, 0], [h * h / 2, h, 0]), _IDENTITY)
        self._publish_covariance()

    def predict(self, thrust: Array) -> None:
        settings = self._settings
        gradient = self.onboard.body.gravity.gradient(self.position)
        self._rates[:, _V, _R] = (gradient + self._centrifugal) * self.onboard.period
        transition = np.eye(9) + self._rates + 0.5 * (self._rates @ self._rates)
        field_error_rate = settings.gravity_uncertainty * matvec(gradient, self.velocity)
        walk = settings.disturbance_walk + settings.correlation_time * dot(field_error_rate, field_error_rate)
        thrust_error = settings.thrust_uncertainty * thrust
        noise = (
            walk[..., None] * self._walk_noise
            + dot(thrust_error, thrust_error)[..., None] * self._thrust_noise
        )
        self.state_covariance = transition @ self.state_covariance @ transpose(transition) + noise
        self._cycle += 1
        super().predict(thrust)

    def correct(self, measurement: Measurement, fix_age: Array) -> Mask:
        accepted = self._update(measurement.position - self.position, np.eye(3, 9), self._position_variance)
        if self._sensors.velocity and measurement.velocity is not None:
            self._update(measurement.velocity - self.velocity, np.eye(3, 9, 3), self._velocity_variance)
        if measurement.range is not None and np.isfinite(measurement.range).any():
            self._update_range(measurement.range, measurement)
        self._publish_covariance()
        return accepted

    def reacquire(self, runs: Mask, measurement: Measurement) -> None:
        """Start the position afresh, and doubt the rest only by the drift that would explain its error.

        Forgetting the velocity would replace it with the difference of two noisy readings, which trips
        a descent's guards. If it really is wrong, the next reacquisition comes soon and doubts it more.
        """
        elapsed = (self._cycle - self._anchor_cycle) * self.onboard.period
        drift = norm(measurement.position - self.position) / elapsed
        widened = self.state_covariance.copy()
        widened[:, _R] = widened[:, :, _R] = 0.0
        widened[:, _R, _R] = self._position_variance * _IDENTITY
        widened[:, _V, _V] += np.square(drift)[..., None] * _IDENTITY
        push = np.minimum(2 * drift / elapsed, self._settings.initial_disturbance_sigma)
        widened[:, _D, _D] += np.square(push)[..., None] * _IDENTITY
        self.state_covariance = np.where(runs[..., None], widened, self.state_covariance)
        self._anchor_cycle = np.where(runs, self._cycle, self._anchor_cycle)
        super().reacquire(runs, measurement)
        self._publish_covariance()

    def _update_range(self, measured: Array, measurement: Measurement) -> None:
        surface, altimeter = self.onboard.body.surface, self._sensors.altimeter
        beam = boresight(self.position, measurement.attitude)
        expected, faces = surface.raycast(self.position, beam)
        normal = surface.normals[faces]
        incidence = -dot(normal, beam)
        usable = (faces >= 0)[:, None] & (incidence > _LEAST_INCIDENCE)
        incidence, expected = np.where(usable, incidence, 1.0), np.where(usable, expected[:, None], 0.0)
        slope = normal / incidence
        variance = _variance(altimeter.sigma if altimeter else 0.0, len(beam))
        if measurement.attitude is None:
            # A beam aimed at the centre swings as the spacecraft moves across it.
            across = slope - dot(slope, beam) * beam
            slope = slope + across * expected / dot(self.position, beam)
        else:
            smear = self._settings.pointing_sigma * expected / incidence
            variance = variance + (smear * smear * (1 - incidence * incidence))[..., None]
        sensitivity = np.zeros((len(beam), 1, 9))
        sensitivity[:, 0, _R] = slope
        self._update(np.where(usable, measured - expected, np.nan), sensitivity, variance)

    def _update(self, innovation: Array, sensitivity: Array, variance: Array) -> Mask:
        prior = self.state_covariance
        crossed = prior @ transpose(sensitivity)
        weight = np.linalg.inv(sensitivity @ crossed + variance * np.eye(innovation.shape[-1]))
        accepted = dot(innovation, matvec(weight, innovation)) <= (self._settings.gate or 1e12) ** 2
        gain = crossed @ weight
        step = matvec(gain, np.where(accepted, innovation, 0.0))
        self.position = self.position + step[:, _R]
        self.velocity = self.velocity + step[:, _V]
        self.disturbance = self.disturbance + step[:, _D]
        kept = np.eye(9) - gain @ sensitivity
        posterior = kept @ prior @ transpose(kept) + (variance * gain) @ transpose(gain)
        self.state_covariance = np.where(accepted[..., None], posterior, prior)
        return accepted

    def _publish_covariance(self) -> None:
        self.covariance = np.stack(
            [self.state_covariance[:, _R, _R], self.state_covariance[:, _V, _V]], axis=1
        )


def _variance(sigma: float, runs: int) -> Array:
    return (np.square(per_run(sigma, runs, 1)) + _LEAST_VARIANCE)[..., None]
