"""Accelerations that act on the truth and that the flight side does not know."""

import math
from collections.abc import Sequence

import numpy as np

from asteroid_gnc.core.arrays import Array
from asteroid_gnc.core.noise import NoiseStream
from asteroid_gnc.core.settings import REQUIRED, ZERO, Settings, Vector, setting
from asteroid_gnc.environment.site import Site
from asteroid_gnc.environment.sun import SunSettings


class WaveSettings(Settings):
    """amplitude * sin(frequency * t + phase), on each axis."""

    amplitude: Vector = setting(REQUIRED, "m/s^2", "Per axis", per_run=True)
    frequency: Vector = setting(ZERO, "rad/s", "Per axis")
    spin_multiple: float = setting(0.0, "", "Adds this many times the body's spin rate to the frequency")
    phase: Vector = setting(ZERO, "rad", "Per axis", per_run=True)
    site_axes: bool = setting(False, None, "Whether the axes are the site's, not the asteroid's")


class DisturbanceSettings(Settings):
    """What the truth adds to the body's gravity."""

    gravity_error: float = setting(0.0, "", "Extra gravity, as a fraction of the field", ge=-1, per_run=True)
    constant: Vector = setting(ZERO, "m/s^2", "A steady acceleration", per_run=True)
    waves: tuple[WaveSettings, ...] = setting((), None, "Periodic accelerations", max_length=100)
    random_walk: float = setting(
        0.0, "m^2/s^5", "The density of a wandering acceleration", ge=0, per_run=True
    )
    sun: SunSettings | None = setting(None, None, "Turns the solar tide, and optionally pressure, on")


class TimedDisturbance:
    """The part that depends on time alone."""

    def __init__(
        self,
        settings: DisturbanceSettings,
        spin_rate: float,
        site: Site | None,
        period: float,
        seeds: Sequence[int],
    ) -> None:
        self._site = site
        self._steady = np.atleast_2d(np.asarray(settings.constant, dtype=float))
        self._waves = [
            (
                np.atleast_2d(wave.amplitude),
                np.atleast_2d(wave.frequency) + wave.spin_multiple * spin_rate,
                np.atleast_2d(wave.phase),
                wave.site_axes,
            )
            for wave in settings.waves
        ]
        self._walk_step = np.sqrt(settings.random_walk) * math.sqrt(period)
        self._walk_noise = NoiseStream(seeds, "random_walk") if np.any(settings.random_walk) else None

    def at(self, times: Array) -> Array:
        """Values of shape (times, runs or 1, 3). Many at once cost NumPy little more than one."""
        column = times[:, None, None]
        total = np.zeros_like(column) + self._steady
        for amplitude, frequency, phase, site_axes in self._waves:
            wave = amplitude * np.sin(frequency * column + phase)
            total = total + (self._site.vector_from_site(wave) if site_axes and self._site else wave)
        return total

    def wander(self) -> Array | None:
        """The random walk's step for this cycle, if there is one."""
        return None if self._walk_noise is None else self._walk_step * self._walk_noise.draw()
