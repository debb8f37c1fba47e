import json
from typing import Annotated

import typer


def command(
    markdown: Annotated[bool, typer.Option("--markdown", help="Print the reference page instead.")] = False,
) -> None:
    """Print the JSON Schema of scenarios, which gives editors completion.

    Example: asteroid-gnc schema > scenario.schema.json
    """
    from asteroid_gnc.scenario import reference

    print(reference.markdown() if markdown else json.dumps(reference.json_schema(), indent=1) + "\n", end="")
