"""The sensors' data sheets and geometry, which the plant and the flight side both know."""

from asteroid_gnc.core.arrays import Array, unit
from asteroid_gnc.core.messages import Attitude
from asteroid_gnc.core.rotations import to_matrix
from asteroid_gnc.core.settings import Settings, setting


class PositionSensorSettings(Settings):
    """Position in the asteroid-fixed frame, as from optical navigation."""

    sigma: float = setting(0.1, "m", "The noise on each axis", ge=0, per_run=True)


class VelocitySensorSettings(Settings):
    """Velocity in the asteroid-fixed frame."""

    sigma: float = setting(0.005, "m/s", "The noise on each axis", ge=0, per_run=True)


class AltimeterSettings(Settings):
    """A laser ranged against the shape: along the body's +z axis, or without attitude at the centre."""

    sigma: float = setting(0.05, "m", "The noise", ge=0, per_run=True)
    max_range: float = setting(5000.0, "m", "Beyond this it has no reading", gt=0)


class SensorSettings(Settings):
    """The sensors of translation. Those of attitude are under `attitude`."""

    position: PositionSensorSettings = setting(PositionSensorSettings, None, "Always present")
    velocity: VelocitySensorSettings | None = setting(None, None, "Absent unless given")
    altimeter: AltimeterSettings | None = setting(None, None, "Absent unless given")


def boresight(position: Array, attitude: Attitude | None) -> Array:
    """The direction in which the spacecraft looks down: its +z axis, in asteroid axes."""
    return -unit(position) if attitude is None else to_matrix(attitude.quaternion)[..., 2]
