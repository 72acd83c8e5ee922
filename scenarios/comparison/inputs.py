"""Everything that a study reads from disk."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

import uc
from edci.data import read
from edci.errors import InputError
from scenarios.comparison.own_forecasts import load_forecast
from scenarios.methods import METHODS, check_methods
from scenarios.study import Study

PERFECT = "perfect"


@dataclass(frozen=True, eq=False)
class Inputs:
    """With these a study runs anywhere, without a disk."""

    system: uc.System
    tables: tuple[pd.DataFrame | None, ...]  # one for each load; None where it has no data
    forecasts: dict[str, Any]  # the user's own: a Series, a function or an estimator


def load_inputs(study: Study) -> Inputs:
    """Read the study's files."""
    study_methods(study)
    loads = study.metered_loads()
    tables = tuple(
        read(*load.data, **load.reading.model_dump(exclude_unset=True)) if load.data else None
        for load in loads
    )
    timezone = next((table.index.tz for table in tables if table is not None), None)
    forecasts = {name: load_forecast(name, source, timezone) for name, source in study.forecasts.items()}
    if len(loads) > 1 and any(isinstance(forecast, pd.Series) for forecast in forecasts.values()):
        raise InputError(
            "A forecast given as numbers is for one load, but the study has several. Give it as a Python "
            "function, which is called for each load."
        )
    system = study.system if isinstance(study.system, uc.System) else uc.load_system(study.system)
    return Inputs(system, tables, forecasts)


def study_methods(study: Study) -> tuple[str, ...]:
    """The methods to compare: those named, and then the user's own forecasts."""
    if taken := [name for name in study.forecasts if name.lower() in (*METHODS, PERFECT)]:
        raise InputError(f"The name {taken[0]!r} belongs to a built-in method. Rename your forecast.")
    return check_methods([*study.methods, *study.forecasts], extra=(PERFECT, *study.forecasts))
