from asteroid_gnc.cli import common, nodes


def command(
    scenario: common.ScenarioArgument,
    overrides: common.SetOption = None,
    seed: common.SeedOption = None,
    address: nodes.AddressOption = "",
    peer: nodes.PeerOption = "",
    namespace: nodes.NamespaceOption = "",
    one_process: nodes.OneProcessOption = False,
) -> None:
    """Run the estimator, guidance and controller, for `plant` or for `ros2 bag play`.

    Example: asteroid-gnc flight eros_hover --set duration=600 --peer simulator
    """
    from asteroid_gnc.ros.launching.network import Reach
    from asteroid_gnc.ros.launching.recipes import Options, flight_graph
    from asteroid_gnc.scenario.loading import load_scenario

    loaded = load_scenario(scenario, overrides or (), seed)
    options = Options(namespace=namespace, one_process=one_process)
    nodes.fly_graph(flight_graph(loaded, options, Reach.named(address, peer)), loaded)
