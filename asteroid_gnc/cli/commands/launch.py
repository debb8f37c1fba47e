from typing import Annotated

import typer

from asteroid_gnc.cli.common import ForceOption, OutOption, ScenarioArgument, SeedOption, SetOption
from asteroid_gnc.cli.nodes import NamespaceOption, NodeTimeoutOption, OneProcessOption, RvizOption, fly_graph
from asteroid_gnc.ros.launching.argument_help import HELP
from asteroid_gnc.ros.plan import NODE_TIMEOUT


def command(
    scenario: ScenarioArgument,
    overrides: SetOption = None,
    seed: SeedOption = None,
    out: OutOption = None,
    force: ForceOption = False,
    rate: Annotated[str, typer.Option(metavar="max|FACTOR", help=HELP["rate"])] = "max",
    namespace: NamespaceOption = "",
    one_process: OneProcessOption = False,
    rviz: RvizOption = False,
    node_timeout: NodeTimeoutOption = NODE_TIMEOUT,
) -> None:
    """Fly a scenario on the ROS 2 node graph, in lockstep, and record a bag.

    Example: asteroid-gnc launch eros_hover --set duration=9000 --rate 200
    """
    from asteroid_gnc.ros.launching.recipes import Options, scenario_graph
    from asteroid_gnc.scenario.loading import load_scenario

    loaded = load_scenario(scenario, overrides or (), seed)
    options = Options(out, force, namespace, one_process, rviz, node_timeout)
    fly_graph(scenario_graph(loaded, options, rate), loaded)
