"""The command `edci predict`."""

import datetime as dt
from pathlib import Path
from typing import Annotated, Any

import typer

from scenarios.cli import console, options
from scenarios.cli.reading import with_reading_options

_RELATIVE_DAYS = {"today": 0, "tomorrow": 1}


@with_reading_options
def predict(
    model: Annotated[Path, typer.Argument(help="A model written by edci fit.", show_default=False)],
    files: Annotated[
        list[Path],
        typer.Argument(help="The files of price and weather, and of any load so far.", show_default=False),
    ],
    start: Annotated[
        str | None,
        typer.Option(
            metavar="DATE",
            help="The first day to predict: a date, or today or tomorrow in the data's zone.",
            show_default="the first whole day",
        ),
    ] = None,
    days: Annotated[
        int | None, typer.Option(metavar="N", help="The number of days to predict.", show_default="all")
    ] = None,
    intervals: Annotated[
        bool | None,
        typer.Option(
            "--intervals/--no-intervals",
            help="Add the low and the high end of each 90% interval.",
            show_default="if the model has them",
        ),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The CSV file for the forecast.")] = Path(
        "results/forecast.csv"
    ),
    quiet: options.QuietOption = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Predict a load and its components from prices, weather and the latest load.

    The weather before --start tells how warm the buildings are, and the forecast follows any load that was
    metered before then.

    Examples:

        edci predict model.json prices.csv weather.csv --out forecast.csv

        edci predict model.json meter.csv prices.csv weather.csv --start tomorrow --days 1

        edci predict model.json site.csv --start 2022-07-10 --days 3 --no-intervals
    """
    console.begin(quiet)
    import edci
    from edci.files import write_csv
    from edci.notes import as_note
    from scenarios.results.backtest import forecast_columns

    options.check_not_an_input(out, [model, *files])
    fitted = edci.load_model(model)
    table = edci.read(*files, ahead=True, **reading)
    if start is not None and (days_ahead := _RELATIVE_DAYS.get(start.strip().lower())) is not None:
        start = str(dt.datetime.now(table.index.tz).date() + dt.timedelta(days=days_ahead))
    if intervals is None:
        intervals = fitted.uncertainty is not None
    forecast = fitted.predict(table, start=start, days=days, intervals=intervals)
    path = write_csv(out, forecast.reset_index())
    overview = forecast.filter(forecast_columns()).agg(["min", "mean", "max"]).T
    title = f"Forecast in MW, from {forecast.index[0]:%Y-%m-%d} to {forecast.index[-1]:%Y-%m-%d}"
    console.show_table(
        overview.rename_axis("component").reset_index(),
        title,
        dict.fromkeys(overview, options.megawatt_format(fitted.training.peak_mw)),
    )
    console.show_notes([as_note(note).prefixed("From the fit: ") for note in console.unseen(fitted.notes)])
    if start is None and "load" in table and (metered := table["load"].last_valid_index()) is not None:
        coming = metered.date() + dt.timedelta(days=1)
        if forecast.index[0].date() < coming <= table.index[-1].date():
            console.say(f"This includes metered days. For the coming days only, add --start {coming}.")
    console.say(f"Wrote the forecast to {path}.")
