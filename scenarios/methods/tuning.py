"""Choosing a learner's settings by cross-validation over whole days."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from edci.days import local_dates
from scenarios.methods.learners import Learner

_FEW_ROWS = 300  # With more, four folds choose as well as six, in half the time.


def tune(learner: Learner, inputs: pd.DataFrame, target: np.ndarray, seed: int) -> dict[str, Any]:
    """The settings with the least error on held-out days. Each grid starts from the best of those before."""
    rows = sample_rows(len(inputs), learner.tuning_rows, seed)
    inputs, target = inputs.iloc[rows], target[rows]
    folds = day_folds(inputs.index, learner.folds if len(inputs) <= _FEW_ROWS else min(learner.folds, 4))
    errors: dict[tuple[Any, ...], float] = {}

    def error(settings: dict[str, Any]) -> float:
        key = tuple(settings.values())
        if key not in errors:
            errors[key] = _held_out_error(learner, settings, inputs, target, folds, seed)
        return errors[key]

    best = dict(learner.start)
    for grid in learner.grids:
        trials = [best | dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
        best = min([best, *trials], key=error)
    return best


def day_folds(index: pd.DatetimeIndex, folds: int) -> np.ndarray:
    """The fold of each row. Folds are runs of whole days, since neighbouring hours and days share errors."""
    dates, day = np.unique(local_dates(index), return_inverse=True)
    return day * folds // len(dates)


def sample_rows(count: int, most: int, seed: int) -> np.ndarray:
    """All rows, or `most` of them at random and in order, which bounds the work on long records."""
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(seed).choice(count, most, replace=False))


def _held_out_error(
    learner: Learner,
    settings: dict[str, Any],
    inputs: pd.DataFrame,
    target: np.ndarray,
    folds: np.ndarray,
    seed: int,
) -> float:
    values = learner.weighted(inputs, settings)
    total = 0.0
    for fold in np.unique(folds):
        held = folds == fold
        estimator = learner.train(values[~held], target[~held], settings, seed)
        total += float(np.sum((estimator.predict(values[held]) - target[held]) ** 2))
    return total
