"""The command `edci fit`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from scenarios.cli import console
from scenarios.cli.reading import with_reading_options

_QUANTITIES = {
    "storage_mw": "Storage power (MW)",
    "storage_mwh": "Storage energy (MWh)",
    "pv_mw": "PV at 1000 W/m2 (MW)",
    "heating_mw": "Heating at the coldest (MW)",
    "cooling_mw": "Cooling at the hottest (MW)",
}


@with_reading_options
def fit(
    files: Annotated[list[Path], typer.Argument(help="Load, price and weather.", show_default=False)],
    start: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="First training day.", show_default="the first whole day"),
    ] = None,
    days: Annotated[int | None, typer.Option(metavar="N", help="Training days.", show_default="all")] = None,
    method: Annotated[str, typer.Option(metavar="NAME", help="global, or newton (the paper's).")] = "newton",
    batteries: Annotated[
        int | None, typer.Option(metavar="N", help="Most virtual batteries.", show_default="3 for newton")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The model file.")] = Path("results/model.json"),
    quiet: Annotated[bool, typer.Option("--quiet", help="Show only warnings and errors.")] = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Identify the storage, PV, thermostatic and periodic parts of a load, and save the model.

    Examples:

        edci fit meter.csv prices.csv weather.csv --out model.json

        edci fit site.csv --start 2022-07-04 --days 6 --method newton
    """
    console.begin(quiet)
    import pandas as pd

    import edci

    model = edci.fit(edci.read(*files, **reading), method=method, start=start, days=days, batteries=batteries)
    path = model.save(out)
    summary = model.summary
    table = pd.DataFrame(
        {"capacity": _QUANTITIES.values(), "estimate": [summary[key] for key in _QUANTITIES]}
    )
    console.show_table(
        table, f"{model.training.days} days from {model.training.start}, method {model.method}"
    )
    console.say(f"Wrote the model to {path}")
