"""A comparison from start to end."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from edci.files import check_writable
from edci.notes import Note
from scenarios.settings.files import StudyLike, load_study
from scenarios.settings.reference import documented
from scenarios.settings.study import Study
from scenarios.studies.comparison.cautions import cautions
from scenarios.studies.comparison.horizon import on_common_days
from scenarios.studies.comparison.inputs import Inputs, load_inputs, study_methods
from scenarios.studies.comparison.reserve import penalties
from scenarios.studies.comparison.result import Comparison
from scenarios.studies.comparison.setup import Setup, setups_of
from scenarios.studies.comparison.side_by_side import Progress, SharedWork
from scenarios.studies.comparison.stretches import WARM_UP, Held
from scenarios.studies.workers import Worker, started_workers, worker_count

_READ_FROM_DISK = {"data", "loads", "system", "forecasts", "resources", "weather"}
_DAYS_WORTH_A_WORKER = 8  # fewer are over before a worker has loaded its libraries


@documented("compare")
def compare(
    study: StudyLike = None,
    /,
    *,
    progress: Progress | None = None,
    workers: int | None = None,
    cache: str | os.PathLike[str] | None = None,
    **settings: Any,
) -> Comparison:
    """Run a day-ahead and a real-time market on each method's forecast, and add up what they cost.

    By default the load is simulated and the system is case24_ieee_rts.

    Args:
        study: A TOML file, or a dictionary of the same form.
        progress: A function of (done, total, label), which is called as the work goes on.
        workers: The number of processes in which the methods run side by side. By default it is one for each
            core.
        cache: A folder in which each finished day is saved. Days that are there already are not run again.
        **settings: Study settings, which override `study`, such as `data="meter.csv"`, `days=7` or
            `prices="cleared"`.
    """
    chosen = load_study(study, **settings)
    store = None if cache is None else Path(cache).absolute()
    if store:
        check_writable(store)
    report = progress or _silent
    with started_workers(_processes(chosen, workers) - 1) as helpers:
        inputs = load_inputs(chosen)
        own: dict[str, Any] = {
            key: (getattr(chosen, key), *chosen.sensitivity[key])
            for key in ("train_days", "prices", "days")
            if key in chosen.sensitivity
        }
        chosen = on_common_days(chosen, own, inputs.tables, inputs.forecast_spans)
        result = run(chosen, inputs, report, helpers, store)
        rows = []
        for key, value, variant, its_inputs in _variants(chosen, inputs):
            summary = run(
                variant, its_inputs, partial(_labelled, report, f"{key} = {value}"), helpers, store
            ).summary
            rows.append(pd.DataFrame({"setting": key, "value": [value] * len(summary)}).join(summary))
    return replace(result, sensitivity=pd.concat(rows, ignore_index=True)) if rows else result


def _silent(done: int, total: int, label: str) -> None:
    pass


def _labelled(progress: Progress, prefix: str, done: int, total: int, label: str) -> None:
    progress(done, total, f"{prefix}: {label}")


def _processes(study: Study, workers: int | None) -> int:
    markets = len(study_methods(study)) * study.samples
    days = markets * study.days * (1 + sum(map(len, study.sensitivity.values())))
    count = min(markets, worker_count(workers, study.threads))
    return 1 if workers is None and days < _DAYS_WORTH_A_WORKER else count


def _variants(study: Study, inputs: Inputs) -> Iterator[tuple[str, Any, Study, Inputs]]:
    for key, values in study.sensitivity.items():
        for value in values:
            variant = study.changed({key: value})
            rereads = key in _READ_FROM_DISK or key.endswith(".file") or variant.reading != study.reading
            yield key, value, variant, load_inputs(variant) if rereads else inputs


def run(
    study: Study,
    inputs: Inputs,
    progress: Progress = _silent,
    workers: Sequence[Worker] = (),
    cache: Path | None = None,
) -> Comparison:
    """Run a study on inputs that have been read. Without a `cache` it touches no disk."""
    setups = setups_of(study, inputs)
    tables = _joined(SharedWork(setups, cache, progress).run(workers), setups[0])
    of_days = [
        Note(*row) for row in tables.pop("notes")[["text", "code", "severity"]].itertuples(index=False)
    ]
    notes = [
        *(note for setup in setups for note in setup.notes),
        *cautions(study, inputs.system, of_days, tables),
    ]
    return Comparison(
        **tables,
        settings=_settings(setups[0]),
        notes=tuple(dict.fromkeys(notes)),
        system_notes=inputs.system.notes,
    )


def _joined(stretches: list[tuple[str, Held]], setup: Setup) -> dict[str, pd.DataFrame]:
    """Each table's rows by date and then by method, whoever held them and whether or not they were saved."""
    days = {
        (date, setup.methods.index(method)): tables
        for method, held in stretches
        if method != WARM_UP
        for date, tables in held.days.items()
    }
    clock, rows = setup.loads[0].table.index.dtype, defaultdict(list)
    for key in sorted(days):
        for name, table in days[key].items():
            rows[name].append(table.astype({"timestamp": clock}) if "timestamp" in table else table)
    return {name: pd.concat(parts, ignore_index=True) for name, parts in rows.items()}


def _settings(setup: Setup) -> dict[str, Any]:
    """The study's settings, with what was left to the data and to other settings filled in."""
    study, horizon = setup.study, setup.horizon
    return study.described() | {
        "start": horizon.start.isoformat(),
        "system": setup.background.system.name,
        "train_days": (horizon.start - horizon.first_training(horizon.start)).days,
        "reserve": study.reserve_rule,
        "system_mw": _sizes_in_system(setup),
        "penalties": vars(penalties(study)),
    }


def _sizes_in_system(setup: Setup) -> dict[str, float]:
    """The metered loads' peak and the sizes of their components, in the system's MW."""
    sizes = pd.DataFrame([{"load": load.peak_mw} | load.sizes_mw for load in setup.loads])
    return sizes.sum().round(3).to_dict()
