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
