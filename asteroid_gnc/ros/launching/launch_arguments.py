"""The arguments of the launch files, and the graphs that they stand for. Every value arrives as text."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from asteroid_gnc.core.errors import InputError
from asteroid_gnc.ros.launching import recipes
from asteroid_gnc.ros.launching.argument_help import HELP
from asteroid_gnc.ros.launching.graph import Graph
from asteroid_gnc.ros.launching.network import Reach
from asteroid_gnc.ros.plan import NODE_TIMEOUT
from asteroid_gnc.scenario.loading import load_scenario
from asteroid_gnc.scenario.model import Scenario

Given = Mapping[str, str]
# By name, the default (None where required) and the description.
Arguments = dict[str, tuple[str | None, str]]

_NEXT_OVERRIDE = re.compile(r"[;\s]+(?=[\w.]+=)")
_SHORTHANDS = {"controller": "controller.type", "duration": "duration", "seed": "seed"}

_SET: Arguments = {
    "controller": ("", "The control law, such as backstepping; else the scenario's."),
    "set": ("", "Overrides of scenario keys: 'KEY=VALUE; KEY=VALUE'."),
}
_SCENARIO: Arguments = {
    "scenario": ("eros_hover", "A shipped name or a YAML path."),
    "duration": ("", "The flight's length in seconds, or with a unit; else the scenario's."),
    "seed": ("", "The seed of every noise source; else the scenario's."),
    **_SET,
}
_OUT: Arguments = {
    "out": ("", "The output folder; else a new one in results/."),
    "force": ("false", "Replace the results that the output folder holds."),
    "node_timeout": (f"{NODE_TIMEOUT:g}", HELP["node_timeout"]),
}
_NAMESPACE: Arguments = {"namespace": ("", HELP["namespace"])}
_ONE_PROCESS: Arguments = {"one_process": ("false", HELP["one_process"])}
_RVIZ: Arguments = {"rviz": ("false", HELP["rviz"])}
_REACH: Arguments = {"address": ("", HELP["address"]), "peer": ("", HELP["peer"])}


class LaunchFile(NamedTuple):
    arguments: Arguments
    graph: Callable[[Given], Graph]


def _scenario_graph(given: Given) -> Graph:
    return recipes.scenario_graph(_scenario(given), _options(given), given["rate"])


def _plant_graph(given: Given) -> Graph:
    reach, own_flight = Reach.named(given["address"], given["peer"]), _flag(given, "own_flight")
    return recipes.plant_graph(_scenario(given), _options(given), reach, given["rate"], own_flight)


def _flight_graph(given: Given) -> Graph:
    return recipes.flight_graph(
        _scenario(given), _options(given), Reach.named(given["address"], given["peer"])
    )


def _replay_graph(given: Given) -> Graph:
    bag = Path(given["bag"]).expanduser()
    return recipes.replay_graph(bag, given["scenario"] or None, _overrides(given), _options(given))


SCENARIO = LaunchFile(
    {**_SCENARIO, "rate": ("max", HELP["rate"]), **_OUT, **_NAMESPACE, **_ONE_PROCESS, **_RVIZ},
    _scenario_graph,
)
PLANT = LaunchFile(
    {
        **_SCENARIO,
        "rate": ("1", HELP["realtime_rate"]),
        **_REACH,
        "own_flight": ("false", HELP["own_flight"]),
        **_OUT,
        **_NAMESPACE,
        **_RVIZ,
    },
    _plant_graph,
)
FLIGHT = LaunchFile({**_SCENARIO, **_REACH, **_NAMESPACE, **_ONE_PROCESS}, _flight_graph)
REPLAY = LaunchFile(
    {
        "bag": (None, "A bag, or the folder of a run that has one."),
        "scenario": ("", "The scenario, for a bag that does not carry its own."),
        **_SET,
        **_OUT,
        **_NAMESPACE,
        **_ONE_PROCESS,
    },
    _replay_graph,
)


def _overrides(given: Given) -> list[str]:
    listed = [item for item in _NEXT_OVERRIDE.split(given["set"].strip("; \t")) if item]
    return [f"{key}={given[name]}" for name, key in _SHORTHANDS.items() if given.get(name)] + listed


def _scenario(given: Given) -> Scenario:
    return load_scenario(given["scenario"], _overrides(given))


def _options(given: Given) -> recipes.Options:
    try:
        node_timeout = float(given.get("node_timeout", NODE_TIMEOUT))
    except ValueError:
        raise InputError(f"node_timeout must be a number of seconds, not {given['node_timeout']!r}") from None
    return recipes.Options(
        out=Path(given["out"]).expanduser() if given.get("out") else None,
        force=_flag(given, "force"),
        namespace=given["namespace"],
        one_process=_flag(given, "one_process"),
        rviz=_flag(given, "rviz"),
        node_timeout=node_timeout,
        report=True,
    )


def _flag(given: Given, name: str) -> bool:
    text = given.get(name, "false").lower()
    if text not in ("true", "1", "false", "0"):
        raise InputError(f"{name} must be true or false, not {given[name]!r}")
    return text in ("true", "1")
