"""The star tracker and the gyro. The wheels' tachometers are exact."""

from collections.abc import Sequence

from asteroid_gnc.core import rotations
from asteroid_gnc.core.arrays import per_run
from asteroid_gnc.core.messages import Attitude
from asteroid_gnc.core.noise import NoiseStream
from asteroid_gnc.core.settings import ZERO, Settings, Vector, setting


class StarTrackerSettings(Settings):
    """Attitude, turned into asteroid axes with the true spin."""

    sigma: float = setting(5e-5, "rad", "The noise about each axis", ge=0, le=1, per_run=True)


class GyroSettings(Settings):
    """Angular velocity against inertial space."""

    sigma: float = setting(1e-6, "rad/s", "The noise of each reading, on each axis", ge=0, per_run=True)
    bias: Vector = setting(ZERO, "rad/s", "A steady error", per_run=True)


class AttitudeSensors:
    def __init__(self, tracker: StarTrackerSettings, gyro: GyroSettings, seeds: Sequence[int]) -> None:
        self._tracker_sigma = per_run(tracker.sigma, len(seeds))
        self._gyro_sigma, self._bias = per_run(gyro.sigma, len(seeds)), per_run(gyro.bias, len(seeds))
        self._tracker_noise, self._gyro_noise = NoiseStream(seeds, "star_tracker"), NoiseStream(seeds, "gyro")

    def read(self, truth: Attitude) -> Attitude:
        error = rotations.from_rotation_vector(self._tracker_sigma * self._tracker_noise.draw())
        rate = truth.rate + self._bias + self._gyro_sigma * self._gyro_noise.draw()
        return Attitude(rotations.multiply(truth.quaternion, error), rate, truth.wheel_momentum)
