"""The keys that a campaign can vary, and amounts in their units."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, get_args, get_origin

import numpy as np

from asteroid_gnc.core.arrays import Array
from asteroid_gnc.core.settings import MAX_MAGNITUDE, leaves, note, suggest
from asteroid_gnc.core.units import to_si
from asteroid_gnc.scenario.model import Scenario

_FIXED = ("format_version", "seed", "campaign", "checksums")


@dataclass(frozen=True)
class Target:
    """A number, a vector or a matrix of a scenario. Its methods raise ValueError."""

    key: str
    value: Any  # None where the scenario leaves it out
    shape: tuple[int, ...]
    unit: str
    whole: bool
    per_run: bool

    @property
    def columns(self) -> list[str]:
        """A key for each of its numbers, as `--set` takes them."""
        return [".".join([self.key, *map(str, index)]) for index in np.ndindex(self.shape)]

    @property
    def nominal(self) -> Array:
        if self.value is None:
            raise ValueError(f"{self.key} has no value to start from: set one, or give absolute values")
        return np.array(self.value, dtype=float).ravel()

    def amount(self, given: Any, relative: bool) -> Array:
        """In SI, with an entry for each column. One number stands for all."""
        numbers = _numbers(given, "" if relative else self.unit)
        nested = np.array(numbers, dtype=object)
        if nested.shape not in ((), self.shape) or any(isinstance(item, list) for item in nested.flat):
            due = " by ".join(map(str, self.shape))
            raise ValueError(f"{self.key} takes one number" + (f", or a list of {due}" if due else ""))
        amounts = np.broadcast_to(nested.astype(float), self.shape).ravel()
        if relative and not self.nominal.any():
            raise ValueError(f"{self.key} is zero, and so is any multiple of it: leave out `relative`")
        return amounts * self.nominal if relative else amounts


def find_target(scenario: Scenario, key: str) -> Target:
    targets = {target.key: target for target in _targets(scenario)}
    if key in targets:
        return targets[key]
    if key == "seed":
        raise ValueError("every run has a seed of its own already")
    if any(f"{known}.".startswith(f"{key}.") for known, _, _ in leaves(scenario)):
        inside = [known for known in targets if known.startswith(f"{key}.")]
        example = f", such as {inside[0]!r}" if inside else ""
        raise ValueError(f"{key!r} cannot be varied: only a number or a vector can{example}")
    advice = suggest(key, targets)
    if len(advice) > 300:
        advice = "the scenario.yaml of a run lists the keys"
    raise ValueError(f"this scenario has no key {key!r}; {advice}")


def _targets(scenario: Scenario) -> Iterator[Target]:
    for key, value, field in leaves(scenario):
        unit, kinds = note(field, "unit"), _number_kinds(field.annotation)
        if unit is None or not kinds or key.partition(".")[0] in _FIXED:
            continue
        target = Target(key, value, (), unit, kinds == {int}, bool(note(field, "per_run")))
        if isinstance(value, dict):
            yield from (replace(target, key=f"{key}.{name}", value=item) for name, item in value.items())
        elif value is None:
            yield replace(target, shape=_declared_shape(field.annotation))
        else:
            yield from _with_components(replace(target, shape=np.shape(value)))


def _with_components(target: Target) -> Iterator[Target]:
    yield target
    for index, item in enumerate(target.value if target.shape else ()):
        yield from _with_components(
            replace(target, key=f"{target.key}.{index}", value=item, shape=target.shape[1:])
        )


def _number_kinds(annotation: Any) -> set[type]:
    if annotation in (int, float):
        return {annotation}
    return set().union(*map(_number_kinds, get_args(annotation)))


def _declared_shape(annotation: Any) -> tuple[int, ...]:
    parts = get_args(annotation)
    if not parts:
        return ()
    inner = _declared_shape(parts[0])
    return (len(parts), *inner) if get_origin(annotation) is tuple else inner


def _numbers(given: Any, unit: str) -> Any:
    if isinstance(given, tuple):
        return [_numbers(item, unit) for item in given]
    if isinstance(given, str) and unit and given.strip().endswith("%"):
        raise ValueError(f"a value in {unit} is due; for {given} of the key's value, add `relative: true`")
    number = to_si(given, unit) if isinstance(given, str) else given
    if not abs(number) <= MAX_MAGNITUDE:
        raise ValueError(f"must be finite, and at most {MAX_MAGNITUDE:g} in size")
    return number
