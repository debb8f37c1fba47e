"""What a campaign varies from run to run.

Amounts stay as they were written. Only a campaign holds them against their keys, so that a dispersion
of a key that has gone, with the controller that had it, does not stop a single run.
"""

import math
from typing import Any

from pydantic import field_validator, model_validator

from asteroid_gnc.core.settings import REQUIRED, SettingError, Settings, setting

MAX_KEYS = 200
MAX_GRID_POINTS = 100_000


class _Variation(Settings):
    key: str = setting(
        REQUIRED, None, "A numeric key, such as `initial.position` or `initial.position.2`", max_length=200
    )
    relative: bool = setting(False, None, "Whether the amounts are multiples of the key's own value")
    values: Any = setting(None, None, "A list of values, each a number or a vector")

    @field_validator("values")
    @classmethod
    def _check_values(cls, values: Any) -> Any:
        if values is not None and not (isinstance(values, list | tuple) and values):
            raise ValueError("must be a list of at least one value")
        return _amount(values)


class DispersionSettings(_Variation):
    """A random draw for one key: give one of `normal`, `within`, `uniform` and `values`."""

    normal: Any = setting(None, None, "Gaussian about the key's value, with this sigma, or one per axis")
    truncate: float | None = setting(None, "", "Draws beyond this many sigmas are drawn again", ge=0.5)
    within: Any = setting(None, None, "Uniform about the key's value, up to this far, or this far per axis")
    uniform: Any = setting(None, None, "Uniform over [low, high], each a number or a vector")

    @field_validator("normal", "within", "uniform")
    @classmethod
    def _check_amount(cls, amount: Any) -> Any:
        return _amount(amount)

    @model_validator(mode="after")
    def _check_one_form(self) -> "DispersionSettings":
        if sum(form is not None for form in (self.normal, self.within, self.uniform, self.values)) != 1:
            raise ValueError("give exactly one of normal, within, uniform and values")
        if self.uniform is not None and not (isinstance(self.uniform, tuple) and len(self.uniform) == 2):
            raise SettingError(
                "uniform", "must be [low, high]; `within` gives a spread about the key's value"
            )
        if self.truncate is not None and self.normal is None:
            raise SettingError("truncate", "has a meaning only with `normal`")
        return self


class SweepSettings(_Variation):
    """One axis of a grid: give `values`, or `start`, `stop` and `count`."""

    start: Any = setting(None, None, "The first value")
    stop: Any = setting(None, None, "The last value")
    count: int | None = setting(None, "", "How many values", ge=2, le=MAX_GRID_POINTS)
    log: bool = setting(False, None, "Whether the values rise by equal factors, not by equal steps")

    @field_validator("start", "stop")
    @classmethod
    def _check_amount(cls, amount: Any) -> Any:
        return _amount(amount)

    @model_validator(mode="after")
    def _check_one_form(self) -> "SweepSettings":
        spaced = [part is not None for part in (self.start, self.stop, self.count)]
        if not (all(spaced) if self.values is None else not any(spaced) and not self.log):
            raise ValueError("give values, or else start, stop and count")
        return self

    @property
    def length(self) -> int:
        return self.count or len(self.values)


class CampaignSettings(Settings):
    """Only `campaign` reads this section. Without it, runs differ in their noise alone."""

    dispersions: tuple[DispersionSettings, ...] = setting(
        (), None, "Keys drawn anew for each run", max_length=MAX_KEYS
    )
    sweeps: tuple[SweepSettings, ...] = setting(
        (), None, "Keys stepped through every combination", max_length=MAX_KEYS
    )

    @model_validator(mode="after")
    def _check_grid(self) -> "CampaignSettings":
        if self.grid_points > MAX_GRID_POINTS:
            raise SettingError("sweeps", f"the grid is over the limit of {MAX_GRID_POINTS:,} points")
        return self

    @property
    def grid_points(self) -> int:
        return math.prod(sweep.length for sweep in self.sweeps)


def _amount(given: Any) -> Any:
    if isinstance(given, list | tuple) and not any(item is None for item in given):
        return tuple(_amount(item) for item in given)
    if given is None or (isinstance(given, int | float | str) and not isinstance(given, bool)):
        return given
    raise ValueError("must be a number, a quantity such as `5 m`, or a list of these")
