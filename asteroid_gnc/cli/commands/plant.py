from typing import Annotated

import typer

from asteroid_gnc.cli import common, nodes
from asteroid_gnc.ros.launching.argument_help import HELP
from asteroid_gnc.ros.plan import NODE_TIMEOUT


def command(
    scenario: common.ScenarioArgument,
    overrides: common.SetOption = None,
    seed: common.SeedOption = None,
    address: nodes.AddressOption = "",
    peer: nodes.PeerOption = "",
    rate: Annotated[str, typer.Option(metavar="FACTOR", help=HELP["realtime_rate"])] = "1",
    own_flight: Annotated[bool, typer.Option("--own-flight", help=HELP["own_flight"])] = False,
    out: common.OutOption = None,
    force: common.ForceOption = False,
    namespace: nodes.NamespaceOption = "",
    rviz: nodes.RvizOption = False,
    node_timeout: nodes.NodeTimeoutOption = NODE_TIMEOUT,
) -> None:
    """Run the plant against the wall clock and record, while `flight` runs here or on another host.

    Example: asteroid-gnc plant eros_hover --set duration=600 --rate 10 --peer flight-computer
    """
    from asteroid_gnc.ros.launching.network import Reach
    from asteroid_gnc.ros.launching.recipes import Options, plant_graph
    from asteroid_gnc.scenario.loading import load_scenario

    loaded = load_scenario(scenario, overrides or (), seed)
    options = Options(out, force, namespace, rviz=rviz, node_timeout=node_timeout)
    nodes.fly_graph(plant_graph(loaded, options, Reach.named(address, peer), rate, own_flight), loaded)
