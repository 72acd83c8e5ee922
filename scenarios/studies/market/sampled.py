"""The days of a sampled market run, and the weight of each."""

import datetime as dt

import numpy as np
import pandas as pd

import uc
from edci.errors import InputError
from scenarios.days import DAY, dates
from scenarios.studies.sampling import DAYS_IN_A_YEAR, calibrated, part_lengths, sampled_starts
from uc.market import Calendar

# Units without a state start free of charge, which favours those with expensive starts. On RTS-GMLC, that
# left the samples' emissions 1.9% too high after one day, and 0.3% too low after three.
_WARM_UP_DAYS = 3


def sampled_days(calendar: Calendar, first: dt.date, samples: int, days: int) -> pd.DataFrame:
    """By date, its `sample` and its `weight`: the number of days from `first` on that it stands for.

    Where the weights match the system's own net load over all those days, `own_net_load_mwh` has it.
    """
    system = calendar.system
    last = first + (DAYS_IN_A_YEAR - 1) * DAY
    if calendar.last is not None:  # the last whole day
        last = (system.start + pd.Timedelta(hours=system.periods * system.period_hours)).date() - DAY
    if last < first + samples * DAY:
        raise InputError(
            f"The series of {system.name} end on {calendar.last}, too soon for {samples} samples from "
            f"{first}. Leave out --samples, or choose an earlier --start."
        )
    # A sample needs a day before it, on which to warm up.
    starts = sampled_starts(first, last, samples, days, lambda start: start > calendar.first)
    chosen = [start + number * DAY for start in starts for number in range(days)]
    net_load = _net_load_by_day(calendar, dates(first, last))
    known = net_load[chosen].to_numpy()
    plain = part_lengths(first, last, samples)
    weights = calibrated(plain, known.reshape(samples, days).mean(axis=1), net_load.mean())
    columns = {
        "sample": np.repeat(np.arange(samples) + 1, days),
        "weight": np.repeat(plain if weights is None else weights, days) / days,
    }
    return pd.DataFrame(columns | ({} if weights is None else {"own_net_load_mwh": known}), chosen)


def warm_up_days(calendar: Calendar, start: dt.date) -> list[dt.date]:
    return dates(max(start - _WARM_UP_DAYS * DAY, calendar.first), start - DAY)


def _net_load_by_day(calendar: Calendar, wanted: list[dt.date]) -> pd.Series:
    """The MWh that the renewables leave to the units. It explains most of a day's cost and emissions."""
    system, hours = calendar.system, calendar.system.period_hours
    net_mw = (_as_it_was(system, "load") - _as_it_was(system, "renewable_max")).clip(min=0)
    first = np.rint([calendar.hours_until(date) / hours for date in wanted]).astype(int)
    rows = first[:, None] + np.arange(round(24 / hours))
    return pd.Series(hours * np.where(rows < 0, 0.0, net_mw[rows % len(net_mw)]).sum(axis=1), wanted)


def _as_it_was(system: uc.System, name: str) -> np.ndarray:
    planned = getattr(system, name)
    if system.real_time is None:
        return planned.to_numpy().sum(axis=1)
    known = system.real_time.at_step(name, system.period_hours).set_axis(planned.index)
    return known.reindex_like(planned).fillna(planned).to_numpy().sum(axis=1)
