from asteroid_gnc.cli.common import (
    ForceOption,
    OutOption,
    ScenarioArgument,
    SeedOption,
    SetOption,
    conclude,
    progress_bar,
)


def command(
    scenario: ScenarioArgument,
    overrides: SetOption = None,
    seed: SeedOption = None,
    out: OutOption = None,
    force: ForceOption = False,
) -> None:
    """Fly a scenario in one process, without ROS.

    Example: asteroid-gnc run eros_hover --set duration=2h --set controller.type=stw
    """
    from asteroid_gnc.recording.folders import prepare_folder
    from asteroid_gnc.scenario.loading import load_scenario
    from asteroid_gnc.simulation.run import run_to_folder

    loaded = load_scenario(scenario, overrides or (), seed)
    folder = prepare_folder(out, loaded.name, force)
    with progress_bar(loaded.name, loaded.cycles) as update:
        summary = run_to_folder(loaded, folder, update)
    conclude(folder, summary)
