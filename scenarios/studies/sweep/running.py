"""A sweep from start to end."""

import logging
import os
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import pandas as pd

from edci.errors import InputError
from edci.files import check_writable
from edci.notes import Note
from scenarios.settings.files import StudyLike, load_study
from scenarios.settings.study import Study
from scenarios.studies.fingerprints import software
from scenarios.studies.market.cautions import unused_settings
from scenarios.studies.sweep.cases import Case, MarketInputs, count_cases, described, plan_cases
from scenarios.studies.sweep.cluster import cluster_workers
from scenarios.studies.sweep.local import local_workers
from scenarios.studies.sweep.markets import MarketCases, runs_market
from scenarios.studies.sweep.result import MarketSweep, Sweep
from scenarios.studies.sweep.sizes import sizes_in_system
from scenarios.studies.sweep.store import Finished, FinishedMarket, Stored, load_case, save_case
from scenarios.studies.sweep.work import Failure, Outcome, Runner
from scenarios.studies.workers import worker_count
from uc.errors import SolveError

_log = logging.getLogger(__name__)

_MOST_WARNINGS = 8
_MOST_NOTES = 40


def sweep(
    study: StudyLike = None,
    /,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    cache: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int, str], None] | None = None,
    **settings: Any,
) -> Sweep | MarketSweep:
    """Run a comparison for each combination of the values in the study's `sweep` table.

    A study with `resources` and no metered load runs the market instead, and gives a `MarketSweep`. A case
    that fails is listed in the result's `failures`, and only if all fail is an error raised.

    Args:
        study: A TOML file, or a dictionary of the same form.
        workers: The number of local processes that run the cases. By default it is one for each core.
        scheduler: The address of a Dask scheduler, on which the cases run instead.
        cache: A folder in which each case is saved as it finishes. Cases that are there already are not run
            again.
        progress: A function of (done, total, label), which is called for each case.
        **settings: The settings of `compare` or `run_market`, which override `study`, and the values to
            try, such as `sweep={"storage_mw": [0, 200, 400]}`.
    """
    chosen = load_study(study, **settings)
    store = None if cache is None else Path(cache)
    if store:
        check_writable(store)
    report = progress or (lambda done, total, label: None)
    with _workers(chosen, workers, scheduler) as run:
        markets = MarketCases.of(chosen) if runs_market(chosen) else None
        cases = markets.to_run if markets else plan_cases(chosen)
        reused = {case: found for case in cases if (found := _saved(store, case))}
        outcomes: dict[Case, Outcome] = dict(reused)
        report(len(outcomes), len(cases), "Running cases")
        for case, outcome in run([case for case in cases if case not in reused]):
            outcomes[case] = outcome
            _keep(store, case, outcome)
            report(len(outcomes), len(cases), described(case.labels))
    finished = _finished({case: outcomes[case] for case in (markets.cases if markets else cases)})
    statuses = [
        case.labels | _status(case, outcomes[case], case in reused)
        for case in (markets.cases if markets else cases)
    ]
    if markets:
        return _of_markets(chosen, markets, outcomes, pd.DataFrame(statuses))
    return _of_comparisons(chosen, finished, pd.DataFrame(statuses))


def _workers(study: Study, workers: int | None, scheduler: str | None) -> AbstractContextManager[Runner]:
    cases = count_cases(study)
    if workers is not None and scheduler is not None:
        raise InputError("Give --workers for local processes or --scheduler for a cluster, not both.")
    if scheduler is not None and not scheduler.strip():
        raise InputError("--scheduler is empty. Give an address, such as tcp://127.0.0.1:8786.")
    if scheduler:
        return cluster_workers(scheduler)
    return local_workers(min(cases, worker_count(workers, study.threads)))


def _saved(store: Path | None, case: Case) -> Stored | None:
    form = FinishedMarket if isinstance(case.inputs, MarketInputs) else Finished
    finished = load_case(store, case.key, form) if store and case.key else None
    return finished if finished and finished.software["source"] == software()["source"] else None


def _keep(store: Path | None, case: Case, outcome: Outcome) -> None:
    if isinstance(outcome, Failure):
        _log.warning("The case %s failed: %s", described(case.labels), outcome.message)
        _log.debug(outcome.traceback)
    elif store and case.key:
        save_case(store, outcome)


def _finished(outcomes: dict[Case, Outcome]) -> dict[Case, Stored]:
    """The cases that have a result, of which there must be one."""
    finished = {case: outcome for case, outcome in outcomes.items() if isinstance(outcome, Stored)}
    if not finished:
        case, failure = next(iter(outcomes.items()))
        assert isinstance(failure, Failure)
        error = InputError if failure.bad_input else SolveError
        raise error(f"Every case failed. With {described(case.labels)}: {failure.message}")
    return finished


def _of_comparisons(study: Study, finished: dict[Case, Stored], cases: pd.DataFrame) -> Sweep:
    results = [
        case.labels | day.model_dump()
        for case, outcome in finished.items()
        if isinstance(outcome, Finished)
        for day in outcome.days
    ]
    sizes, notes = sizes_in_system(tuple(study.sweep), finished)
    return Sweep(
        swept=tuple(study.sweep),
        results=pd.DataFrame(results),
        cases=cases.merge(sizes, how="left") if notes else cases,
        settings=study.described(),
        software=dict(software()),
        notes=(*_notes(study, finished), *notes),
    )


def _of_markets(
    study: Study, markets: MarketCases, outcomes: dict[Case, Outcome], cases: pd.DataFrame
) -> MarketSweep:
    finished = _finished({case: outcomes[case] for case in markets.to_run})
    unused = [*unused_settings(study, "sweep", "sensitivity", swept=study.sweep)]
    if any(case not in finished for case in markets.to_run if case not in markets.baseline_of):
        text = "A run without the resources failed, so some cases have nothing to be set against."
        unused.append(Note.warning("no_baseline", text))
    first = next(outcome for case, outcome in finished.items() if case in markets.baseline_of)
    return MarketSweep(
        swept=tuple(study.sweep),
        variants=markets.variants(finished),
        cases=cases,
        settings=first.settings | {name: study.described()[name] for name in ("resources", "sweep")},
        software=dict(software()),
        notes=_notes(study, finished, *unused),
    )


def _status(case: Case, outcome: Outcome, reused: bool) -> dict[str, Any]:
    if isinstance(outcome, Failure):
        return {"status": "failed", "key": case.key, "seconds": float("nan"), "error": outcome.message}
    return {"status": "reused" if reused else "run", "key": case.key, "seconds": outcome.seconds, "error": ""}


def _notes(study: Study, finished: dict[Case, Stored], *more: Note) -> tuple[str, ...]:
    """The sweep's cautions and the cases' commonest remarks. Warnings are logged, also for reused cases."""
    warnings = _commonest((each.warnings for each in finished.values()), _MOST_WARNINGS, "warnings")
    warnings += more
    if study.sensitivity:
        text = "A sweep does not run [sensitivity]. Move those settings to [sweep] to vary them."
        warnings.append(Note.warning("setting_without_effect", text))
    if any(case.key is None for case in finished):
        text = (
            "Cases with a Python function or estimator are not saved, because a change in it cannot be seen."
        )
        warnings.append(Note.info("not_saved", text))
    if other := [name for name, own in software().items() if _differs(finished.values(), name, own)]:
        text = (
            f"Some workers have another version of: {', '.join(other)}. Install the same on every machine. "
            "Cases made by other source code of edci are run again next time."
        )
        warnings.append(Note.warning("versions_differ", text))
    for warning in warnings:
        _log.warning(warning)
    notes = _commonest((each.notes for each in finished.values()), _MOST_NOTES, "notes")
    return tuple(dict.fromkeys([*warnings, *notes]))


def _differs(finished: Iterable[Stored], name: str, own: str) -> bool:
    return any(each.software.get(name) != own for each in finished)


def _commonest(remarks: Iterable[tuple[str, ...]], most: int, kind: str) -> list[str]:
    counts = Counter(remark for group in remarks for remark in group)
    shown = [remark for remark, _ in counts.most_common(most)]
    if len(counts) > most:
        text = f"Single cases have {len(counts) - most} more {kind}, which their saved files hold."
        shown.append(Note.info("more_notes", text))
    return shown
