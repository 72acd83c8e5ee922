"""The command `edci backtest`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from scenarios.cli import console, options
from scenarios.cli.reading import with_reading_options
from scenarios.cli.stopping import resumable


@with_reading_options
def backtest(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            help="The files of load, price and weather. Without any, a load is simulated.", show_default=False
        ),
    ] = None,
    start: options.FirstDayOption = None,
    windows: Annotated[
        int | None,
        typer.Option(metavar="N", help="The number of windows.", show_default="all that fit, up to 31"),
    ] = None,
    train_days: Annotated[int, typer.Option(metavar="N", help="The training days in each window.")] = 6,
    test_days: Annotated[int, typer.Option(metavar="N", help="The test days in each window.")] = 3,
    step_days: Annotated[int, typer.Option(metavar="N", help="The days from one window to the next.")] = 1,
    methods: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            help="Any of edci, edci-newton, svm, mlp, svm-calendar, gbm, ensemble, naive, and forecasts "
            "in the data, such as operator_forecast.",
            show_default="edci, svm, mlp, naive and every forecast in the data",
        ),
    ] = None,
    country: options.CountryOption = None,
    seed: Annotated[
        int, typer.Option(metavar="N", help="The seed of the baselines, and of a simulated load.")
    ] = 0,
    gate_closure: Annotated[
        int,
        typer.Option(metavar="HOUR", help="The hour of the last training day at which forecasts are made."),
    ] = 24,
    known: options.KnownOption = None,
    site: options.SiteOption = None,
    include: options.IncludeOption = None,
    workers: options.WorkersOption = None,
    scheduler: options.SchedulerOption = None,
    out: options.FolderOption = Path("results/backtest"),
    quiet: options.QuietOption = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Score forecasting methods on rolling windows of training and test days.

    The scores are the NRMSE (the root mean square error as a share of the peak), the MAE and the MAPE.
    Components are scored too if the data has their true values, in columns such as true_storage.

    Examples:

        edci backtest --windows 5

        edci backtest meter.csv prices.csv weather.csv --train-days 28
    """
    console.begin(quiet)
    from edci.data import read
    from scenarios.folders import claimed
    from scenarios.loads.simulation import simulate
    from scenarios.reports.writing import page_of
    from scenarios.runner.cache import remove_saved_days
    from scenarios.studies import backtest as backtesting
    from scenarios.studies.backtest import DEFAULT_WINDOWS

    saved = out / backtesting.WINDOWS_FOLDER
    with claimed(out, backtesting.FILES, files or []):
        if files:
            table = read(*files, **reading)
        else:
            days = train_days + test_days + ((windows or DEFAULT_WINDOWS) - 1) * step_days
            table = simulate(start=start, days=max(days, 1), seed=seed)
            console.say("No files were given, so the load, prices and weather are generated.")
        with resumable(saved, "forecast"), console.progress_bar() as progress:
            result = backtesting.backtest(
                table,
                start=start,
                windows=windows,
                train_days=train_days,
                test_days=test_days,
                step_days=step_days,
                methods=methods,
                country=country,
                seed=seed,
                progress=progress,
                gate_closure=gate_closure,
                known=options.known_capacities(known),
                site=site,
                include=options.included_names(include),
                workers=workers,
                scheduler=scheduler,
                cache=saved,
            )
        result.save(out)
        remove_saved_days(saved)
    console.show_page(page_of(result))
    console.say(f"Wrote {out / 'scores.csv'} and {out / 'report.html'}.")
