"""The control laws by name. Other packages add theirs under the entry-point group given here."""

from asteroid_gnc.core.registry import Registry

_LAWS = "asteroid_gnc.control.laws"

CONTROLLERS = Registry(
    "asteroid_gnc.controllers",
    {
        "backstepping": f"{_LAWS}.backstepping:BacksteppingGains",
        "coast": f"{_LAWS}.coast:CoastSettings",
    },
)
