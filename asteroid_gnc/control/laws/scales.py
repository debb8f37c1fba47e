"""How the defaults of the laws follow the period, the thrust limit and the body.

Each law has gains that suit 1 Hz, unlimited thrust and a body like Eros. Elsewhere they are rescaled by
their dimensions, with the two factors here, which are both 1 in that case.
"""

import math

from asteroid_gnc.environment.onboard import Onboard


def bandwidth(onboard: Onboard, ceiling: float) -> float:
    """In rad/s: ten cycles to the radian, and full thrust answers no less than 0.1% of the body's radius."""
    by_thrust = math.sqrt(1000 * onboard.thrust_limit / onboard.body.shape.radius)
    return min(ceiling, 0.1 / onboard.period, by_thrust)


def pace(onboard: Onboard) -> float:
    """The factor on rates."""
    return bandwidth(onboard, 0.1) / 0.1


def strength(onboard: Onboard) -> float:
    """The factor on accelerations: switching terms stay small beside the thrust limit and gravity."""
    gravity = onboard.body.gravity.mu / onboard.body.shape.radius**2
    return min(1.0, onboard.thrust_limit / 0.05, gravity / 5e-4)


def flight_radius(onboard: Onboard) -> float:
    return onboard.flight_radius or 2 * onboard.body.shape.radius
