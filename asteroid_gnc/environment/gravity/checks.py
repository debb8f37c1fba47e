"""Checks on the numbers that define a field."""

import math

from asteroid_gnc.core.errors import InputError


def positive(name: str, value: float) -> float:
    if not (math.isfinite(value) and value > 0):
        raise InputError(f"{name} must be a positive number, not {value:g}")
    return float(value)


def valid_degree(degree: int, limit: int) -> int:
    if not 0 <= degree <= limit or degree != int(degree):
        raise InputError(f"the degree must be a whole number from 0 to the limit of {limit}, not {degree}")
    return int(degree)


def reference_radius(radius: float | None, body_radius: float) -> float:
    """The radius for derived harmonics, whose coefficients scale as (body_radius / radius)^degree."""
    if radius is not None and not 0.01 * body_radius <= radius <= 100 * body_radius:
        raise InputError(
            f"a reference radius of {radius:g} m does not suit a body of radius {body_radius:g} m"
        )
    return body_radius if radius is None else float(radius)
