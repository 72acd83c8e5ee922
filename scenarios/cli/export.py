"""The command `edci export`."""

from pathlib import Path
from typing import Annotated

import typer

from scenarios.cli import console, options


def export(
    case: options.CaseArgument = options.DEFAULT_CASE,
    start: options.CaseStartOption = None,
    hours: Annotated[
        float | None, typer.Option(metavar="H", help="The number of hours to keep.", show_default="all")
    ] = None,
    segments: Annotated[
        int, typer.Option(metavar="N", help="The number of straight segments for each quadratic cost.")
    ] = 4,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the tables.")] = Path(
        "results/system"
    ),
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace any tables in that folder.")
    ] = False,
    quiet: options.QuietOption = False,
) -> None:
    """Write any power system as CSV tables, which you can edit and give to `solve`, or to `--system`.

    Examples:

        edci export case24_ieee_rts --out my_system

        edci export RTS_Data --start 2020-07-06 --hours 168 --out july_week
    """
    console.begin(quiet)
    import uc

    system = uc.load_system(case, start=start, hours=hours, segments=segments)
    folder = uc.save_system(system, out, overwrite=overwrite)
    console.show_notes(system.notes)
    console.say(f"Wrote the tables of {system.name} to {folder}.")
