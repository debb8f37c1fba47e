"""The graphs that `asteroid-gnc` and the launch files both start. Each checks its input first."""

import importlib.util
import math
import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from asteroid_gnc.core.errors import InputError, install_command
from asteroid_gnc.core.paths import CONFIG_FOLDER
from asteroid_gnc.recording.folders import prepare_folder
from asteroid_gnc.ros.launching.domains import claim_private, claim_shared
from asteroid_gnc.ros.launching.graph import RVIZ, Graph
from asteroid_gnc.ros.launching.network import Reach
from asteroid_gnc.ros.plan import FLIGHT_NODES, NODE_TIMEOUT, Plan
from asteroid_gnc.scenario.build import build_body
from asteroid_gnc.scenario.loading import scenario_yaml
from asteroid_gnc.scenario.model import Scenario
from asteroid_gnc.scenario.portable import fingerprint

_RATES = (1e-6, 1e9)
_NODE_TIMEOUTS = (2.0, 1e6)  # a heartbeat comes every second
_LAYOUT_RADIUS = 17_000.0
_LAYOUT_LENGTH = re.compile(r"(Distance:|Length:|Radius:) (\d+)")


@dataclass(frozen=True)
class Options:
    """What every graph can be told."""

    out: Path | None = None
    force: bool = False
    namespace: str = ""
    one_process: bool = False
    rviz: bool = False
    node_timeout: float = NODE_TIMEOUT
    report: bool = False  # the graph writes report.html itself, for a launcher that will not


def scenario_graph(scenario: Scenario, options: Options, rate: str = "max") -> Graph:
    """The whole loop in lockstep."""
    nodes = ("plant", *FLIGHT_NODES)
    plan = _plan(scenario, options, [*nodes, "recorder"], _rate(rate, realtime=False))
    return _graph(scenario, options, plan, nodes, "recorder")


def plant_graph(
    scenario: Scenario, options: Options, reach: Reach, rate: str = "1", own_flight: bool = False
) -> Graph:
    """The plant against the wall clock, for a flight side that is started apart."""
    crew = ["plant", "recorder", *(() if own_flight else FLIGHT_NODES)]
    plan = replace(
        _plan(scenario, options, crew, _rate(rate, realtime=True)), realtime=True, own_flight=own_flight
    )
    return _graph(scenario, options, plan, ("plant",), "recorder", reach)


def flight_graph(scenario: Scenario, options: Options, reach: Reach) -> Graph:
    """The flight side, for a real-time plant or for `ros2 bag play`."""
    plan = replace(_plan(scenario, options, FLIGHT_NODES, None), realtime=True)
    return _graph(scenario, options, plan, FLIGHT_NODES, None, reach)


def bridge_graph(scenario: Scenario, options: Options, link: str, rate: str, realtime: bool) -> Graph:
    """The plant, and a flight computer on a packet link."""
    nodes = ("plant", "bridge")
    plan = _plan(scenario, options, [*nodes, "recorder"], _rate(rate, realtime))
    plan = replace(plan, realtime=realtime, options={"link": link})
    return _graph(scenario, replace(options, one_process=False), plan, nodes, "recorder")


def replay_graph(bag: Path, source: str | None, overrides: Sequence[str], options: Options) -> Graph:
    """A bag's measurements through the flight nodes. `source` is the scenario of a bag that has none."""
    from asteroid_gnc.recording.bag.reader import Bag
    from asteroid_gnc.simulation.replay_inputs import RecordedFlight

    recording = Bag(bag)
    scenario = RecordedFlight(recording, recording.scenario(source, overrides)).scenario
    recording.refuse_to_overwrite(options.out)
    plan = replace(
        _plan(scenario, options, ["player", *FLIGHT_NODES], None), options={"bag": str(bag.resolve())}
    )
    return _graph(scenario, options, plan, FLIGHT_NODES, "player")


def _plan(scenario: Scenario, options: Options, crew: Sequence[str], rate: float | None) -> Plan:
    if importlib.util.find_spec("rclpy") is None:
        raise InputError(
            "the nodes need rclpy: source a ROS 2 distribution or, on Linux x86-64, run "
            f"{install_command('ros')}. `asteroid-gnc run` flies the same without ROS"
        )
    if not _NODE_TIMEOUTS[0] <= options.node_timeout <= _NODE_TIMEOUTS[1]:
        raise InputError("the node timeout must be from {:g} to {:g} s".format(*_NODE_TIMEOUTS))
    if options.rviz and shutil.which("rviz2") is None:
        raise InputError("rviz2 is not on the PATH: source a ROS 2 distribution that has it")
    return Plan(
        scenario_yaml(scenario), fingerprint(scenario), list(crew), rate,
        node_timeout=options.node_timeout, report=options.report,
    )  # fmt: skip


def _rate(text: str, realtime: bool) -> float | None:
    if text == "max" and not realtime:
        return None
    try:
        rate = float(text)
    except ValueError:
        rate = math.nan
    if not _RATES[0] <= rate <= _RATES[1]:
        factor = "a multiple of real time from {:g} to {:g}".format(*_RATES)
        raise InputError(f"the rate must be {'' if realtime else 'max or '}{factor}, not {text!r}")
    return rate


def _graph(
    scenario: Scenario,
    options: Options,
    plan: Plan,
    nodes: tuple[str, ...],
    writer: str | None,
    reach: Reach | None = None,
) -> Graph:
    """With a `reach`, the graph is one half of a loop, and the other half must be able to find it."""
    processes: dict[str, tuple[str, ...]]
    processes = {"+".join(nodes): nodes} if options.one_process else {name: (name,) for name in nodes}
    claim = (claim_private if reach is None else claim_shared)(options.namespace, nodes)
    if writer is not None:
        processes[writer] = (writer,)
        plan = replace(plan, out=str(prepare_folder(options.out, scenario.name, options.force).resolve()))
    graph = Graph(plan, processes, claim, reach or Reach())
    if options.rviz:
        graph.commands[RVIZ] = [
            str(shutil.which("rviz2")),
            "-d",
            str(_rviz_layout(scenario, graph.session.folder)),
        ]
    return graph


def _rviz_layout(scenario: Scenario, folder: Path) -> Path:
    """The shipped layout, with its lengths scaled from Eros to the scenario's body."""
    scale = build_body(scenario).shape.radius / _LAYOUT_RADIUS
    layout = (CONFIG_FOLDER / "flight.rviz").read_text()
    path = folder / "flight.rviz"
    path.write_text(_LAYOUT_LENGTH.sub(lambda found: f"{found[1]} {float(found[2]) * scale:f}", layout))
    return path
