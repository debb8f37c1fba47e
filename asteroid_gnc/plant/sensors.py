"""Noisy readings of the truth."""

from collections.abc import Sequence

import numpy as np

from asteroid_gnc.core.arrays import per_run
from asteroid_gnc.core.messages import Attitude, Measurement, Truth
from asteroid_gnc.core.noise import NoiseStream
from asteroid_gnc.environment.body import Body
from asteroid_gnc.environment.sensing import SensorSettings, boresight
from asteroid_gnc.plant.faults import Faults


class Sensors:
    def __init__(self, settings: SensorSettings, body: Body, faults: Faults, seeds: Sequence[int]) -> None:
        self._settings = settings
        self._body = body
        self._faults = faults
        self._position_sigma = per_run(settings.position.sigma, len(seeds))
        self._position_noise = NoiseStream(seeds, "position")
        self._velocity_noise = NoiseStream(seeds if settings.velocity else (), "velocity")
        self._range_noise = NoiseStream(seeds if settings.altimeter else (), "altimeter", 1)

    def read(self, truth: Truth, attitude: Attitude | None) -> Measurement:
        position = truth.position + self._position_sigma * self._position_noise.draw()
        corrupted = self._faults.corrupt_position(position)
        velocity = distance = None
        if sensor := self._settings.velocity:
            velocity = truth.velocity + sensor.sigma * self._velocity_noise.draw()
        if altimeter := self._settings.altimeter:
            to_ground, _ = self._body.surface.raycast(
                truth.position, boresight(truth.position, truth.attitude)
            )
            in_range = np.where(to_ground <= altimeter.max_range, to_ground, np.nan)
            distance = in_range[:, None] + altimeter.sigma * self._range_noise.draw()
        if truth.time_ns == 0:
            return Measurement(0, position, velocity, distance, attitude)
        if (blind := self._faults.blind) is not None:
            velocity, distance = (
                None if each is None else np.where(blind, np.nan, each) for each in (velocity, distance)
            )
            corrupted = np.where(blind, np.nan, corrupted)
        return Measurement(truth.time_ns, corrupted, velocity, distance, attitude)
