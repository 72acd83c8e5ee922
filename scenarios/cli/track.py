"""The command `edci track`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from scenarios.cli import console, options
from scenarios.cli.reading import with_reading_options

_TABLE = "capacities.csv"


@with_reading_options
def track(
    files: options.DataArgument,
    start: options.FirstDayOption = None,
    days: Annotated[
        int | None, typer.Option(metavar="N", help="The number of days to cover.", show_default="all")
    ] = None,
    window_days: Annotated[int, typer.Option(metavar="N", help="The training days of each fit.")] = 14,
    step_days: Annotated[int, typer.Option(metavar="N", help="The days from one fit to the next.")] = 7,
    country: options.CountryOption = None,
    intervals: Annotated[bool, typer.Option(help="Compute 90% intervals.", show_default="on")] = True,
    site: options.SiteOption = None,
    include: options.IncludeOption = None,
    out: options.FolderOption = Path("results/track"),
    quiet: options.QuietOption = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Fit the capacities week by week over a long record, to see new installations.

    It writes capacities.csv, and report.html with a figure.

    Examples:

        edci track meter.csv prices.csv weather.csv

        edci track site.csv --window-days 28 --country DE --out tracking
    """
    console.begin(quiet)
    import edci
    from edci.files import write_csv
    from scenarios.folders import claimed, replacing
    from scenarios.reports.writing import page_of, write_report

    with claimed(out, [_TABLE], files):
        table = edci.read(*files, **reading)
        with console.progress_bar() as progress:
            tracked = edci.track(
                table,
                start=start,
                days=days,
                window_days=window_days,
                step_days=step_days,
                country=country,
                intervals=intervals,
                progress=progress,
                site=site,
                include=options.included_names(include),
            )
        with replacing(out) as staged:
            write_csv(staged / _TABLE, tracked)
            write_report(tracked, staged)
    console.show_page(page_of(tracked))
    console.say(f"Wrote {out / _TABLE} and {out / 'report.html'}.")
