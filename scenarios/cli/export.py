"""The command `edci export`."""

from pathlib import Path
from typing import Annotated

import typer

from scenarios.cli import console
from scenarios.cli.case import DEFAULT_CASE, Case, Start


def export(
    case: Case = DEFAULT_CASE,
    start: Start = None,
    hours: Annotated[
        float | None, typer.Option(metavar="H", help="Hours to keep.", show_default="all")
    ] = None,
    segments: Annotated[int, typer.Option(metavar="N", help="Chords for each quadratic cost.")] = 4,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder of tables.")] = Path("results/system"),
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace tables that are there.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", help="Show only warnings and errors.")] = False,
) -> None:
    """Write any power system as CSV tables, to edit and give to `solve` or `compare --system`.

    Examples:

        edci export case24_ieee_rts --out my_system

        edci export RTS_Data --start 2020-07-06 --hours 168 --out july_week
    """
    console.begin(quiet)
    import uc

    system = uc.load_system(case, start=start, hours=hours, segments=segments)
    folder = uc.save_system(system, out, overwrite=overwrite)
    for note in system.notes:
        console.say_once(note)
    console.say(f"Wrote the tables of {system.name} to {folder}")
