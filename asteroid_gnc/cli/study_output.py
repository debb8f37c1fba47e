"""What `compare` and `reproduce` share: an option, tables in the terminal, and the ending."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer
from rich import box
from rich.table import Table
from rich.text import Text

from asteroid_gnc.cli.common import console

if TYPE_CHECKING:
    from asteroid_gnc.studies import tables

WorkersOption = Annotated[
    int | None,
    typer.Option("--workers", metavar="N", min=1, help="Processes to use; else one for each core."),
]

_WIDTH_IN_A_PIPE = 200


def print_table(table: "tables.Table", notes: list[str]) -> None:
    from asteroid_gnc.report.page import Judged, number

    header, rows = table
    shown, out = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True), console()
    if not out.is_terminal:
        out.width = _WIDTH_IN_A_PIPE
    for name in header:
        shown.add_column(Text(name), overflow="fold")
    for row in rows:
        shown.add_row(
            *(
                Text(cell.text, "green" if cell.good else "bold red")
                if isinstance(cell, Judged)
                else Text(cell if isinstance(cell, str) else number(cell))
                for cell in row
            )
        )
    out.print(shown)
    for note in notes:
        out.print(note, soft_wrap=True)


def conclude_study(folder: Path, summary: dict[str, Any], verdict: str) -> NoReturn:
    from asteroid_gnc.studies.pages import build_page

    console().print(verdict, style="bold green" if summary["success"] else "bold red", soft_wrap=True)
    console().print(f"Wrote {build_page(folder).write(folder / 'report.html')}", soft_wrap=True)
    raise typer.Exit(0 if summary["success"] else 130 if summary["outcome"] == "interrupted" else 1)
