"""Holding, aborting, and the conditions that call for an abort."""

import math

import numpy as np

from asteroid_gnc.core.arrays import Array, Mask, dot, norm, unit
from asteroid_gnc.core.messages import Estimate
from asteroid_gnc.core.settings import Settings, setting
from asteroid_gnc.environment.onboard import Onboard
from asteroid_gnc.guidance.polynomial import PolynomialGuide, cubic_duration, gentle_acceleration


class GuardSettings(Settings):
    """When a phase aborts by itself. Heights and speeds are along the site's normal."""

    navigation_lost: float | None = setting(None, "s", "After this long without a position", gt=0)
    outside_corridor: float | None = setting(
        None, "rad", "Outside a cone of this half-angle about the site's normal", gt=0, lt=math.pi / 2
    )
    corridor_radius: float = setting(2.0, "m", "The cone's radius on the ground", ge=0)
    descent_faster_than: float | None = setting(None, "m/s", "Above this speed of descent", gt=0)
    commit_height: float = setting(
        0.5, "m", "Nearer the ground it is too late to abort: no guard trips", ge=0
    )

    @property
    def needs_site(self) -> bool:
        return self.outside_corridor is not None or self.descent_faster_than is not None

    def alarms(self, onboard: Onboard, estimate: Estimate) -> list[tuple[Mask, str]]:
        """Who trips each guard, and what to call it."""
        alarms = []
        if self.navigation_lost is not None:
            alarms.append(
                (estimate.fix_age > self.navigation_lost, f"no position for {self.navigation_lost:g} s")
            )
        if self.outside_corridor is not None:
            site = onboard.required_site()
            offset = estimate.position - site.position
            height = dot(offset, site.normal)
            allowed = self.corridor_radius + np.maximum(height, 0) * math.tan(self.outside_corridor)
            alarms.append((norm(offset - height * site.normal) > allowed, "outside the approach corridor"))
        if self.descent_faster_than is not None:
            too_fast = dot(estimate.velocity, onboard.required_site().normal) < -self.descent_faster_than
            alarms.append((too_fast, f"descending faster than {self.descent_faster_than:g} m/s"))
        if not any(np.count_nonzero(tripped) for tripped, _ in alarms):
            return []
        in_time = onboard.body.surface.signed_distance(estimate.position)[:, None] > self.commit_height
        return [(tripped & in_time, reason) for tripped, reason in alarms]


class Hold(PolynomialGuide):
    """Brakes evenly, then hovers."""

    def begin(self, runs: Mask, time: float, estimate: Estimate) -> None:
        position, velocity = estimate.position, estimate.velocity
        duration = np.maximum(
            norm(velocity) / _spare_acceleration(self.onboard, position), self.onboard.period
        )
        self.follow_cubic(
            runs, time, duration, (position, velocity), (position + velocity * duration / 2, 0 * velocity)
        )


class Abort(PolynomialGuide):
    """Climbs to a safe height. The cubic starts at all the spare thrust, and needs no sensor."""

    def __init__(self, onboard: Onboard, safe_altitude: float) -> None:
        super().__init__(onboard)
        self._safe_altitude = safe_altitude

    def begin(self, runs: Mask, time: float, estimate: Estimate) -> None:
        position, velocity, surface = estimate.position, estimate.velocity, self.onboard.body.surface
        spare = _spare_acceleration(self.onboard, position)
        ground, faces = surface.closest(position)
        height = surface.signed_distance(position)[:, None]
        up = np.where(height > 0, unit(position - ground), surface.normals[faces])
        haven = position
        # In a hollow, the way up from one wall leads toward another: go on from wherever that ends.
        for _ in range(8):
            haven = haven + up * np.maximum(self._safe_altitude - height, 0)
            height = surface.signed_distance(haven)[:, None]
            up = unit(haven - surface.closest(haven)[0]) * np.sign(height)
        duration = cubic_duration(haven - position, velocity, spare)
        self.follow_cubic(runs, time, duration, (position, velocity), (haven, 0 * velocity))


def _spare_acceleration(onboard: Onboard, position: Array) -> Array:
    weight = norm(onboard.natural_acceleration(position, 0 * position))
    gentle = gentle_acceleration(onboard)
    available = (
        0.8 * onboard.thrust_limit - weight if math.isfinite(onboard.thrust_limit) else gentle + weight
    )
    return np.maximum(available, 0.4 * gentle)
