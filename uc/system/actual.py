"""A system as it really was: what changes between the day-ahead system and that of real time."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from edci.errors import InputError
from edci.notes import Note
from uc.system.series import resampled_table
from uc.system.validation import listing, whole_ratio


def real_time_fields(system: Any, period_hours: float) -> tuple[np.ndarray, dict[str, Any]]:
    """The day-ahead period of each real-time step, from 0, and the fields that are not simply held."""
    steps = whole_ratio(system.period_hours, period_hours)
    if steps is None:
        raise InputError(
            f"A real-time step of {60 * period_hours:g} minutes does not divide the periods of "
            f"{system.name!r}, which have {60 * system.period_hours:g}. Choose one that does."
        )
    rows, period_hours = np.repeat(np.arange(system.periods), steps)[:, None], system.period_hours / steps
    load, missing_load = _actual(system, "load", rows, period_hours)
    most, missing_most = _actual(system, "renewable_max", rows, period_hours)
    least, missing_least = _actual(system, "renewable_min", rows, period_hours)
    # What could not be curtailed in the plan cannot be in real time either, whatever there is of it.
    must_take = ((system.renewable_min == system.renewable_max).all() & system.renewable_max.any()).to_numpy()
    least = least.mask(missing_least & must_take, most)
    return rows, dict(
        period_hours=period_hours,
        load=load,
        renewable_max=most,
        renewable_min=np.minimum(least, most),
        outages=[replace(outage, planned=True) for outage in system.outages],
        **_protected_reserves(system, rows, shorter=steps > 1),
        real_time=None,
        notes=(
            *system.notes,
            *_assumed_as_planned("the load at bus", load, missing_load),
            *_assumed_as_planned("the renewable", most, missing_most),
        ),
    )


def _protected_reserves(system: Any, rows: np.ndarray, *, shorter: bool) -> dict[str, Any]:
    products = system.reserve_products if shorter else system.reserves
    protected = [product.resampled(rows) for product in products if not product.released_in_real_time]
    if not shorter:
        return {"reserves": protected}
    timed = [replace(each, response_minutes=each.minutes_allowed(system.period_hours)) for each in protected]
    return {"reserves": timed, "reserve_mw": 0.0}


def _actual(system: Any, name: str, rows: np.ndarray, period_hours: float) -> tuple[pd.DataFrame, np.ndarray]:
    """A table in real time, and where it had to take the day-ahead values."""
    planned = resampled_table(getattr(system, name), rows)
    known = system.real_time.at_step(name, period_hours) if system.real_time else pd.DataFrame()
    values = known.reindex_like(planned).to_numpy(dtype=float)
    missing = np.isnan(values)
    return planned.where(missing, values), missing


def _assumed_as_planned(what: str, table: pd.DataFrame, missing: np.ndarray) -> list[Note]:
    names = table.columns[(missing & (table.to_numpy() != 0)).any(axis=0)]
    text = f"Real time follows the day-ahead series of {what} {listing(names)}, where it has none of its own."
    return [Note.info("no_real_time_series", text)] if len(names) else []
