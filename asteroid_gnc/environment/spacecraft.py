"""The spacecraft's data sheet. The flight side reads the nominal values; only the plant reads the errors."""

import numpy as np
from pydantic import model_validator

from asteroid_gnc.core.arrays import Array, cross, matmul, unit
from asteroid_gnc.core.settings import REQUIRED, ZERO, SettingError, Settings, Vector, setting

STANDARD_GRAVITY = 9.80665  # m/s^2
MAX_THRUSTERS = 48
MAX_RATE = 20.0  # rad/s: a body that turns faster about an axis has diverged


class ThrusterSettings(Settings):
    """One thruster, in body axes."""

    position: Vector = setting(REQUIRED, "m", "From the centre of mass")
    direction: Vector = setting(REQUIRED, "", "Of the force on the spacecraft; any length")
    force: float | None = setting(None, "N", "Else the `force` of all thrusters", gt=0)
    scale_error: float = setting(0.0, "", "Its own extra thrust, as a fraction", ge=-1, per_run=True)
    misalignment: Vector = setting(ZERO, "rad", "Turns its force about the body's axes", per_run=True)

    @model_validator(mode="after")
    def _check_direction(self) -> "ThrusterSettings":
        if not max(map(abs, self.direction)) > 1e-12:
            raise SettingError("direction", "must not be zero")
        return self


class ThrusterSetSettings(Settings):
    """On/off thrusters. Without a `layout` there are twelve: a pair on each face of a cube."""

    force: float = setting(10.0, "N", "Of each thruster", gt=0)
    arm: float = setting(0.8, "m", "Half the side of the cube", gt=0)
    min_on_time: float = setting(0.02, "s", "A shorter pulse does not open the valve", ge=0)
    scale_sigma: float = setting(
        0.0, "", "Each thruster's own scale error is drawn from the seed", ge=0, le=0.3, per_run=True
    )
    misalignment_sigma: float = setting(
        0.0, "rad", "Each thruster's tilt about each axis is drawn from the seed", ge=0, le=0.3, per_run=True
    )
    layout: tuple[ThrusterSettings, ...] = setting(
        (), None, "Your own thrusters; they must give force and torque every way", max_length=MAX_THRUSTERS
    )

    @property
    def count(self) -> int:
        return len(self.layout) or 12

    @property
    def fitted(self) -> tuple[ThrusterSettings, ...]:
        axes = np.eye(3)
        return self.layout or tuple(
            ThrusterSettings(
                position=tuple(self.arm * (side * axes[(axis + 1) % 3] - push * axes[axis])),
                direction=tuple(push * axes[axis]),
            )
            for axis in range(3)
            for push in (1, -1)
            for side in (1, -1)
        )

    def nominal_forces(self) -> Array:
        """(thrusters, 3)."""
        return np.array([(each.force or self.force) * unit(np.array(each.direction)) for each in self.fitted])

    def wrenches(self, forces: Array) -> Array:
        """Force, then torque, of each thruster when it is on: (..., thrusters, 6)."""
        positions = np.array([each.position for each in self.fitted])
        return np.concatenate([forces, cross(positions, forces)], axis=-1)


class WheelSettings(Settings):
    """Three reaction wheels, one on each body axis."""

    torque: float = setting(0.2, "N m", "The most that each gives", gt=0)
    momentum: float = setting(20.0, "N m s", "The most that each stores", gt=0)
    unload_above: float = setting(
        0.7, "", "Thrusters empty a wheel that holds this share of its momentum", gt=0, le=1
    )

    def deliverable(self, torque: Array, momentum: Array, period: float) -> Array:
        """As much of a torque on the body as the wheels can give for a whole period."""
        least = np.maximum((momentum - self.momentum) / period, -self.torque)
        most = np.minimum((momentum + self.momentum) / period, self.torque)
        return np.minimum(np.maximum(torque, least), most)


class SpacecraftSettings(Settings):
    """A rigid body. Without thrusters its thrust is ideal; without wheels too, so is its torque."""

    inertia: Vector = setting((500.0, 600.0, 300.0), "kg m^2", "The moments about the body's x, y and z axes")
    inertia_products: Vector = setting(ZERO, "kg m^2", "The tensor's xy, xz and yz entries")
    inertia_error: Vector = setting(
        ZERO, "", "Extra true inertia about each axis, as a fraction", per_run=True
    )
    mass: float | None = setting(None, "kg", "At the start, with propellant; thrusters need it", gt=0)
    mass_error: float = setting(0.0, "", "Extra true mass and inertia, as a fraction", gt=-1, per_run=True)
    propellant: float | None = setting(None, "kg", "At the start; else half the mass", ge=0, per_run=True)
    specific_impulse: float = setting(220.0, "s", "Of all thrust", gt=0)
    thrusters: ThrusterSetSettings | None = setting(None, None, "Absent unless given; they need `attitude`")
    wheels: WheelSettings | None = setting(None, None, "Absent unless given; they need `attitude`")

    @model_validator(mode="after")
    def _check(self) -> "SpacecraftSettings":
        least, middle, most = np.linalg.eigvalsh(self.inertia_tensor())
        if least <= 1e-9 * max(most, 1) or most > (least + middle) * (1 + 1e-9):
            raise SettingError(
                "inertia",
                "is no rigid body's: each moment must be positive, and at most the other two together",
            )
        if min(self.inertia_error) <= -1:
            raise SettingError("inertia_error", "must be above -1")
        if self.mass is None and (self.thrusters is not None or self.propellant is not None):
            raise SettingError("mass", "is needed for thrusters or propellant")
        if self.mass is not None and self.loaded_propellant >= self.mass * min(1, 1 + self.mass_error):
            raise SettingError("propellant", "must be less than the mass, nominal and true")
        return self

    @property
    def loaded_propellant(self) -> float:
        return (self.mass or 0.0) / 2 if self.propellant is None else self.propellant

    @property
    def exhaust_speed(self) -> float:
        return self.specific_impulse * STANDARD_GRAVITY

    def inertia_tensor(self) -> Array:
        (xx, yy, zz), (xy, xz, yz) = self.inertia, self.inertia_products
        return np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])


def gravity_torque(gradient: Array, dcm_asteroid_body: Array, inertia: Array) -> Array:
    """T_i = e_ijk (G I)_jk in body axes, with G the Hessian of the potential in asteroid axes."""
    rows = cross(matmul(gradient, dcm_asteroid_body), matmul(dcm_asteroid_body, inertia))
    return np.add.accumulate(rows, axis=-2)[..., -1, :]
