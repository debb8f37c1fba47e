"""Options and terminal output of the commands that start ROS nodes."""

import contextlib
import sys
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from asteroid_gnc.cli.common import conclude, progress_bar
from asteroid_gnc.core.errors import RunError
from asteroid_gnc.ros.launching.argument_help import HELP

if TYPE_CHECKING:
    from asteroid_gnc.ros.launching.graph import Graph
    from asteroid_gnc.scenario.model import Scenario

NamespaceOption = Annotated[str, typer.Option(metavar="NAME", help=HELP["namespace"])]
OneProcessOption = Annotated[bool, typer.Option("--one-process", help=HELP["one_process"])]
RvizOption = Annotated[bool, typer.Option("--rviz", help=HELP["rviz"])]
NodeTimeoutOption = Annotated[float, typer.Option(metavar="SECONDS", help=HELP["node_timeout"])]
AddressOption = Annotated[str, typer.Option(metavar="IP", help=HELP["address"])]
PeerOption = Annotated[str, typer.Option(metavar="HOST", help=HELP["peer"])]


def fly_graph(graph: "Graph", scenario: "Scenario") -> NoReturn:
    """Run the graph to its end, show what came of it, and exit with the flight's status."""
    from asteroid_gnc.ros.launching.supervisor import Supervisor

    with contextlib.closing(graph):
        supervisor = Supervisor(graph)
        print(f"Starting {', '.join(graph.commands)}: {graph.whereabouts}", file=sys.stderr, flush=True)
        if graph.folder is None:
            supervisor.run(lambda _: None)
        else:
            with progress_bar(scenario.name, scenario.cycles) as update:
                supervisor.run(update)
        failure, summary = graph.session.failure(), graph.summary()
    if graph.folder is not None and summary is not None:
        # The failure matters more than its consequences, such as no room for the report.
        with contextlib.suppress(typer.Exit, RunError, OSError) if failure else contextlib.nullcontext():
            conclude(graph.folder, summary)
    if failure is not None:
        raise failure
    raise typer.Exit(130 if supervisor.interrupt.raised else 0)
