"""The command `edci market`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from scenarios.cli import console, options
from scenarios.cli.settings import with_settings
from scenarios.cli.solve import solver_progress
from scenarios.cli.stopping import resumable

if TYPE_CHECKING:
    from scenarios.settings.study import Study


@with_settings("market")
def market(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the results. A stopped run resumes from it.")
    ] = Path("results/market"),
    workers: options.WorkersOption = None,
    scheduler: options.SchedulerOption = None,
    *,
    study: Study,
) -> None:
    """Run a system's day-ahead and real-time markets, for days or a year.

    Each day is saved as it ends. Give the same command again to resume a stopped run.

    Examples:

        edci market

        edci market --system RTS_Data --start 2020-07-07 --days 7 --real-time-minutes 5 --gap 0.01

        edci market --system RTS_Data --days 366 --forced-outages --seed 1 --out year

        edci market --system RTS_Data --samples 24 --resource battery,power_mw=900,hours=4
    """
    from scenarios.reports.writing import page_of
    from scenarios.studies.market import SAVED_DAYS, run_market

    with (
        resumable(out / SAVED_DAYS, "day"),
        console.progress_bar(lines=True) as bar,
        solver_progress(bar) as progress,
    ):
        result = run_market(study, out=out, progress=progress, workers=workers, scheduler=scheduler)
    console.show_page(page_of(result))
    console.say(f"Wrote {out / 'days.csv'} and {out / 'report.html'}.")
