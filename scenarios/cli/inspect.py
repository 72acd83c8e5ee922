"""The command `edci inspect`."""

import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from scenarios.cli import console, options
from scenarios.cli.reading import with_reading_options

_log = logging.getLogger(__name__)


@with_reading_options
def inspect(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="Meter, price and weather files, or folders, patterns or zip archives."
        ),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the tidy table as CSV.")
    ] = None,
    quiet: options.QuietOption = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Show what is understood, assumed and repaired in data files.

    Every command reads its files in this way, with the same options.

    Examples:

        edci inspect meter.csv prices.xlsx weather.csv --out tidy.csv

        edci inspect a.csv b.csv --timezone Europe/Berlin --timezone b.csv=UTC

        edci inspect 2022_smd_hourly.xlsx power.csv --sheet NEMA
    """
    from edci.data import describe_columns, describe_times, read_silently
    from edci.files import write_csv
    from scenarios.cli.outputs import check_not_an_input

    console.begin(quiet)
    if out is not None:
        check_not_an_input(out, files)
    table = read_silently(files, reading)
    console.say("\n".join(table.attrs["understood"]) + "\n")
    console.say(describe_times(table))
    console.show_table(describe_columns(table), formats=dict.fromkeys(("least", "mean", "most"), ",.6g"))
    console.say(
        "Assumed, repaired or doubtful:" if table.attrs["notes"] else "Nothing was assumed or repaired."
    )
    for note in table.attrs["notes"]:
        if quiet:
            _log.warning(note)
        else:
            console.say(f"- {note}")
    if out is not None:
        console.say(f"\nWrote {write_csv(out, table.reset_index())}.")
