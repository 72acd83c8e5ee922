"""The command `edci compare`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from scenarios.cli import console, options
from scenarios.cli.settings import with_settings
from scenarios.cli.stopping import resumable

if TYPE_CHECKING:
    from scenarios.settings.study import Study

# What --sensitivity tries, besides other prices of adjustment and of lost load, and a better forecast.
_SENSITIVITY = {"temperature_error": [0.0, 2.0], "irradiance_error": [0.0, 0.3]}


@with_settings("compare")
def compare(
    out: options.FolderOption = Path("results/compare"),
    sensitivity: Annotated[
        bool,
        typer.Option(
            "--sensitivity", help="Run again with other assumed prices, weather errors and a better forecast."
        ),
    ] = False,
    workers: options.WorkersOption = None,
    scheduler: options.SchedulerOption = None,
    cache: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep the finished days here, so that later runs can reuse them."),
    ] = None,
    *,
    study: Study,
) -> None:
    """Find what the error of each load forecast costs in a market.

    The market commits its units a day ahead on each forecast, and then meets the true load in real time.
    Each finished day is saved, so the same command resumes a stopped run.

    Examples:

        edci compare

        edci compare --data meter.csv --data prices.csv --data weather.csv --start 2022-07-10

        edci compare --prices cleared --days 14 --set storage_mw=400
    """
    from scenarios.folders import claimed
    from scenarios.reports.writing import page_of
    from scenarios.runner.cache import remove_saved_days
    from scenarios.studies import comparison
    from scenarios.studies.comparison.study import DAYS_FOLDER, FILES

    if sensitivity:
        study = study.changed({"sensitivity": _usual_variations(study) | study.sensitivity})
    days = cache or out / DAYS_FOLDER
    with claimed(out, FILES, study.paths()):
        with resumable(days, "day"), console.progress_bar() as progress:
            result = comparison.compare(
                study, progress=progress, workers=workers, scheduler=scheduler, cache=days
            )
        result.save(out)
        if cache is None:
            remove_saved_days(days)
    console.show_page(page_of(result))
    console.say(f"Wrote {out / 'costs.csv'} and {out / 'report.html'}.")


def _usual_variations(study: Study) -> dict[str, list[float]]:
    from scenarios.results.comparison import IMPROVEMENT
    from scenarios.studies.comparison.reserve import penalties

    lost_load = penalties(study).unserved
    better = {"error_scale": [(1 - IMPROVEMENT) * study.error_scale]} if study.prices == "given" else {}
    adjustment = {} if study.real_time_minutes else {"adjustment_scale": [0.0, 0.5, 2.0]}
    return adjustment | _SENSITIVITY | {"penalties.unserved": [lost_load / 2, lost_load * 2]} | better
