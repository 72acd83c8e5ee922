"""From a table to a model."""

import logging

import numpy as np
import pandas as pd

from edci.data import as_table, require
from edci.days import DateLike, select_days
from edci.errors import InputError
from edci.identification.newton import DEFAULT_BATTERIES, fit_newton
from edci.identification.sample import Sample, rms
from edci.model import Model, Training

logger = logging.getLogger(__name__)


def fit(
    table: pd.DataFrame,
    *,
    method: str = "newton",
    start: DateLike | None = None,
    days: int | None = None,
    batteries: int | None = None,
    country: str | None = None,
    intervals: bool = False,
) -> Model:
    """Identify the components of a load from `days` whole days from `start`; by default from all."""
    if method not in ("newton", "global"):
        raise InputError(f"Unknown method {method!r}. Choose global or newton.")
    if batteries is not None and batteries < 1:
        raise InputError(f"The number of batteries must be at least 1, not {batteries}.")
    table = as_table(table)
    sample = Sample.of(table, start, days)
    require(select_days(table, start, days), ["load", *sample.drivers], "the newton method")
    iterations, notes = fit_newton(sample, batteries or DEFAULT_BATTERIES)
    components = iterations[-1].components
    training = _training(sample, rms(sample.residual(components)))
    model = Model("newton", training, components, (*sample.notes, *notes), tuple(iterations))
    for note in model.notes:
        logger.warning(note)
    return model


def _training(sample: Sample, rmse_mw: float) -> Training:
    temperature = sample.values("temperature") if sample.has("temperature") else np.zeros(1)
    first, last = sample.index[0].date(), sample.index[-1].date()
    return Training(
        start=first,
        days=(last - first).days + 1,
        intervals=len(sample.load),
        step_minutes=60 * sample.step_hours,
        timezone=str(sample.index.tz),
        peak_mw=float(np.abs(sample.load).max()),
        coldest_c=float(temperature.min()),
        hottest_c=float(temperature.max()),
        rmse_mw=rmse_mw,
    )
