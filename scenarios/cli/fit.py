"""The command `edci fit`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from scenarios.cli import console, options
from scenarios.cli.reading import with_reading_options


@with_reading_options
def fit(
    files: options.DataArgument,
    start: options.FirstDayOption = None,
    days: Annotated[
        int | None, typer.Option(metavar="N", help="The number of training days.", show_default="all")
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="The fitting method: global, or the paper's newton.")
    ] = "global",
    batteries: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="The largest number of virtual batteries.",
            show_default="as needed; 3 for newton",
        ),
    ] = None,
    country: options.CountryOption = None,
    intervals: Annotated[
        bool, typer.Option(help="Compute 90% intervals. Only the global method has them.", show_default="on")
    ] = True,
    paper_model: Annotated[
        bool,
        typer.Option(
            "--paper-model", help="Let the global method use only the paper's components and loss function."
        ),
    ] = False,
    known: options.KnownOption = None,
    site: options.SiteOption = None,
    include: options.IncludeOption = None,
    correction: Annotated[
        bool,
        typer.Option(
            help="Learn what the components miss, so that forecasts follow the latest load.",
            show_default="on",
        ),
    ] = True,
    report: Annotated[
        bool, typer.Option("--report", help="Also write report.html and its figures beside the model.")
    ] = False,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The model file.")] = Path("results/model.json"),
    quiet: options.QuietOption = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Identify the storage, PV, thermostatic and periodic parts of a load, and save the model.

    Examples:

        edci fit meter.csv prices.csv weather.csv --country US --report

        edci fit region.csv --known storage_mw=5500 --site 51,10

        edci fit site.csv --start 2022-07-04 --days 6 --method newton --out model.json
    """
    console.begin(quiet)
    import edci
    from edci.files import check_writable
    from scenarios.folders import check_report
    from scenarios.reports.writing import page_of, write_report

    check_writable(out.parent)
    options.check_not_an_input(out, files)
    if report:
        check_report(out.parent)
    table = edci.read(*files, **reading)
    model = edci.fit(
        table,
        method=method,
        start=start,
        days=days,
        batteries=batteries,
        country=country,
        intervals=intervals,
        paper_model=paper_model,
        known=options.known_capacities(known),
        site=site,
        include=options.included_names(include),
        correction=correction,
    )
    path = model.save(out)
    console.show_page(page_of(model))
    console.say(f"Wrote the model to {path}.")
    if report:
        console.say(f"Wrote the report to {write_report(model, path.parent, table=table)}.")
