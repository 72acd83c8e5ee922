"""The command `edci sweep`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from scenarios.cli import console, options
from scenarios.cli.settings import with_settings
from scenarios.cli.stopping import resumable

if TYPE_CHECKING:
    from scenarios.settings.study import Study


@with_settings("compare", "market")
def sweep(
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B",
            help="A setting and its values, such as pv_mw=0,300. Repeat the flag for several.",
        ),
    ] = None,
    workers: options.WorkersOption = None,
    scheduler: options.SchedulerOption = None,
    out: options.FolderOption = Path("results/sweep"),
    *,
    study: Study,
) -> None:
    """Run a market study for each combination of some settings' values.

    Each finished case is saved at once. Giving the same command again runs only the cases that are missing
    or have changed.

    Examples:

        edci example demo && edci sweep demo/sweep.toml

        edci sweep --data meter.csv --vary storage_scale=0,1,2 --days 7

        edci sweep --resource battery,power_mw=0 --vary battery.power_mw=0,100,300

        edci sweep study.toml --scheduler tcp://127.0.0.1:8786
    """
    from scenarios.folders import claimed
    from scenarios.reports.writing import page_of
    from scenarios.studies import sweep as sweeping

    study = study.changed({"sweep": study.sweep | dict(map(_swept_values, vary or []))})
    cases = out / sweeping.CASES_FOLDER
    with claimed(out, sweeping.FILES, study.paths()):
        with resumable(cases, "case"), console.progress_bar(lines=True) as progress:
            result = sweeping.sweep(
                study, workers=workers, scheduler=scheduler, cache=cases, progress=progress
            )
        result.save(out)
    console.show_page(page_of(result))
    counts = result.cases["status"].value_counts()
    console.say(
        "Cases: " + ", ".join(f"{counts.get(name, 0)} {name}" for name in ("run", "reused", "failed"))
    )
    console.say(f"Wrote {out / 'results.csv'} and {out / 'report.html'}.")
    if failed := len(result.failures):
        console.complain(f"{failed} of {len(result.cases)} cases failed. {out / 'cases.csv'} says why.")
        raise typer.Exit(3)


def _swept_values(text: str) -> tuple[str, list[Any]]:
    """The setting and the values in KEY=A,B or KEY=[A,B]."""
    from edci.errors import InputError
    from scenarios.settings.files import parse_settings

    key, _, values = (part.strip() for part in text.partition("="))
    if not values:
        raise InputError(f"--vary {text} has no values. Write it as KEY=A,B, such as pv_mw=0,300.")
    if isinstance(listed := parse_settings([text])[key], list):
        return key, listed
    return key, [parse_settings([f"{key}={value}"])[key] for value in values.split(",") if value.strip()]
