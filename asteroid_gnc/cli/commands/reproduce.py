from typing import Annotated

import typer

from asteroid_gnc.cli.common import ForceOption, OutOption, console, progress_bar
from asteroid_gnc.cli.study_output import WorkersOption, conclude_study, print_table


def command(
    paper: Annotated[
        str | None,
        typer.Argument(
            metavar="[PAPER]", help="hover, orbit, direct_adaptive, landing or attitude; else all."
        ),
    ] = None,
    shape: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="Eros, for hover; else the fetched shape, else an approximate one."
        ),
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Leave out the longest cases.")] = False,
    workers: WorkersOption = None,
    out: OutOption = None,
    force: ForceOption = False,
) -> None:
    """Fly the papers' cases, and set each published value beside ours.

    Example: asteroid-gnc reproduce landing
    """
    from asteroid_gnc.recording.folders import prepare_folder
    from asteroid_gnc.studies import tables
    from asteroid_gnc.studies.reproduce import Reproduction

    reproduction = Reproduction(paper, shape, quick)
    folder = prepare_folder(out, f"reproduce-{paper or 'all'}", force)
    with progress_bar("reproduce", reproduction.cycles) as update:
        summary = reproduction.run(folder, workers, lambda done: update(min(done, reproduction.cycles)))
    for each in summary["papers"]:
        console().print(f"\n{each['citation']}: {each['title']}", style="bold", soft_wrap=True)
        table, reasons = tables.paper_table(each)
        print_table(table, [*reasons, *each["notes"]])
    conclude_study(folder, summary, tables.reproduction_verdict(summary))
