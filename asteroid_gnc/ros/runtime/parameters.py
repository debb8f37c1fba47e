"""A scenario's settings as described, read-only ROS parameters."""

import json
from typing import Any

from pydantic.fields import FieldInfo
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from asteroid_gnc.core.settings import Settings, bounds_of, leaves, note

# The top-level keys that belong to flight nodes. The plant shows all the rest.
_FLIGHT_KEYS = {
    "estimator": ("estimator", "onboard"),
    "guidance": ("guidance", "phases", "safe_altitude"),
    "controller": ("controller",),
}
_SHARED_KEYS = ("name", "control_period")


def declare_settings(node: Node, scenario: Settings) -> None:
    """They cannot be set: a flight is its scenario, and a changed gain would not be in the record."""
    owners = {key: owner for owner, keys in _FLIGHT_KEYS.items() for key in keys}
    declarations = [
        (key, _parameter_value(value), _descriptor(field))
        for key, value, field in leaves(scenario)
        if value is not None
        and (key in _SHARED_KEYS or owners.get(key.partition(".")[0], "plant") == node.get_name())
    ]
    node.declare_parameters("", declarations, ignore_override=True)


def _descriptor(field: FieldInfo) -> ParameterDescriptor:
    unit = note(field, "unit")
    return ParameterDescriptor(
        description=f"{field.description or ''}{f' [{unit}]' if unit else ''}",
        additional_constraints=", ".join(f"{sign} {limit}" for sign, limit in bounds_of(field)),
        read_only=True,
    )


def _parameter_value(value: Any) -> Any:
    """ROS has 64-bit numbers, text, and flat lists of one type. Anything else is shown as JSON."""
    if isinstance(value, bool | float | str) or (isinstance(value, int) and abs(value) < 2**63):
        return value
    if isinstance(value, tuple | list) and {type(item) for item in value} in ({float}, {str}, {bool}):
        return list(value)
    return json.dumps(value, default=str)
