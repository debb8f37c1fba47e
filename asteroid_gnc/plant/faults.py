"""Faults that a scenario injects into the sensors and the thrust."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import model_validator

from asteroid_gnc.core.arrays import Array, unit
from asteroid_gnc.core.messages import Event
from asteroid_gnc.core.noise import NoiseStream
from asteroid_gnc.core.settings import REQUIRED, SettingError, Settings, Vector, setting

MAX_DELAY_CYCLES = 100_000

_NEEDS = {
    "dropout": (),
    "outliers": ("probability", "size"),
    "bias": ("offset",),
    "delay": ("delay",),
    "weak_thrust": ("factor",),
    "stuck_thrust": (),
}
_OPTIONAL = {"stuck_thrust": ("thrust",)}


class FaultSettings(Settings):
    """One fault. A dropout blinds the position sensor, the velocity sensor and the altimeter.

    Outliers, bias and delay act on position. The first reading of a flight is always sound.
    """

    type: Literal["dropout", "outliers", "bias", "delay", "weak_thrust", "stuck_thrust"] = setting(
        REQUIRED, None, "The kind of fault"
    )
    start: float = setting(0.0, "s", "When it begins", ge=0)
    duration: float | None = setting(None, "s", "How long it lasts; else to the end", gt=0)
    probability: float | None = setting(None, "", "Outliers: the share of readings", ge=0, le=1, per_run=True)
    size: float | None = setting(
        None, "m", "Outliers: how far off, in a random direction", ge=0, per_run=True
    )
    offset: Vector | None = setting(None, "m", "Bias: what is added", per_run=True)
    delay: float | None = setting(None, "s", "Delay: a reading's age, which its stamp does not show", gt=0)
    factor: float | None = setting(None, "", "Weak thrust: the share that is delivered", ge=0, per_run=True)
    thrust: Vector | None = setting(None, "m/s^2", "Stuck thrust: its value; else what it was at the start")

    @model_validator(mode="after")
    def _check_keys_of_type(self) -> "FaultSettings":
        for key in ("probability", "size", "offset", "delay", "factor", "thrust"):
            given = getattr(self, key) is not None
            if not given and key in _NEEDS[self.type]:
                raise SettingError(key, f"a fault of type {self.type} needs it")
            if given and key not in _NEEDS[self.type] + _OPTIONAL.get(self.type, ()):
                raise SettingError(key, f"has no meaning for a fault of type {self.type}")
        return self


class _Fault:
    def __init__(self, settings: FaultSettings, name: str, period: float, seeds: Sequence[int]) -> None:
        self.settings = settings
        self.active = False
        self._end = settings.start + (settings.duration or math.inf)
        self._chance = (
            NoiseStream(seeds, f"{name}.chance", 1, uniform=True) if settings.size is not None else None
        )
        self._direction = NoiseStream(seeds, f"{name}.direction") if settings.size is not None else None
        self._history: deque[Array] = deque(maxlen=1 + round((settings.delay or 0) / period))
        self._stuck = None if settings.thrust is None else np.tile(settings.thrust, (len(seeds), 1))

    def switches(self, time: float) -> bool:
        was_active, self.active = self.active, self.settings.start <= time < self._end
        return self.active != was_active

    def corrupt_position(self, position: Array) -> Array:
        settings = self.settings
        self._history.append(position)
        if not self.active:
            return position
        if self._chance and self._direction:
            struck = self._chance.draw() < np.asarray(settings.probability)
            return position + struck * np.asarray(settings.size) * unit(self._direction.draw())
        return self._history[0] if settings.offset is None else position + np.asarray(settings.offset)

    def corrupt_thrust(self, thrust: Array) -> Array:
        if self.active and self.settings.factor is not None:
            return thrust * self.settings.factor
        if self.active and self.settings.type == "stuck_thrust":
            self._stuck = thrust if self._stuck is None else self._stuck
            return self._stuck
        return thrust


class Faults:
    def __init__(self, settings: Sequence[FaultSettings], period: float, seeds: Sequence[int]) -> None:
        self._runs = len(seeds)
        self._faults = [_Fault(each, f"faults.{index}", period, seeds) for index, each in enumerate(settings)]
        self.blind = False

    def switch(self, time: float) -> list[Event]:
        """Turn faults on and off for this cycle."""
        events = []
        for fault in self._faults:
            if fault.switches(time):
                kind, verb = ("fault_start", "begins") if fault.active else ("fault_end", "ends")
                text = f"injected {fault.settings.type.replace('_', ' ')} {verb}"
                events += [Event(time, "plant", kind, text, run) for run in range(self._runs)]
                self.blind = any(each.active and each.settings.type == "dropout" for each in self._faults)
        return events

    def corrupt_position(self, position: Array) -> Array:
        for fault in self._faults:
            position = fault.corrupt_position(position)
        return position

    def corrupt_thrust(self, thrust: Array) -> Array:
        for fault in self._faults:
            thrust = fault.corrupt_thrust(thrust)
        return thrust
