"""Guidance, navigation and control for flight near asteroids.

The Python interface is imported on first use, so that commands and flight nodes start quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from asteroid_gnc.api import Result, gravity_of, open_run, run  # noqa: F401
    from asteroid_gnc.core.errors import InputError, InputWarning, RunError  # noqa: F401
    from asteroid_gnc.environment.fields.loading import load_gravity  # noqa: F401
    from asteroid_gnc.scenario.loading import load_scenario, override  # noqa: F401

_MODULES = {
    **dict.fromkeys(("Result", "gravity_of", "open_run", "run"), "api"),
    **dict.fromkeys(("InputError", "InputWarning", "RunError"), "core.errors"),
    "load_gravity": "environment.fields.loading",
    **dict.fromkeys(("load_scenario", "override"), "scenario.loading"),
}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
