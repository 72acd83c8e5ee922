"""The scikit-learn estimators behind the baselines, and the settings among which each may choose."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from edci.data import DRIVERS

Settings = Mapping[str, Any]
Grid = Mapping[str, tuple[Any, ...]]

_WEIGHTS = (0.4, 1.0, 2.5)
_CALENDAR = ("price_rank", "hour", "day_type")


@dataclass(frozen=True)
class Learner:
    """An estimator, the settings it starts from, and the grids that tuning searches one after another."""

    build: Callable[[Settings, int], Any]
    start: Settings
    grids: tuple[Grid, ...]
    folds: int
    tuning_rows: int
    fitting_rows: int
    calendar: bool = False  # also told the hour, the day type and the price's rank in its day
    members: int = 1  # fits from different seeds, which the final model averages

    def weighted(self, inputs: pd.DataFrame, settings: Settings) -> np.ndarray:
        """The inputs as an array. A setting named after an input is its weight."""
        return inputs.to_numpy() * [settings.get(name, 1.0) for name in inputs.columns]

    def train(self, inputs: np.ndarray, target: np.ndarray, settings: Settings, seed: int) -> Any:
        from sklearn import config_context
        from sklearn.exceptions import ConvergenceWarning

        # Only complete rows get here, and scikit-learn would check them again for each tree.
        with warnings.catch_warnings(), config_context(assume_finite=True, skip_parameter_validation=True):
            # The limit on iterations is part of what cross-validation judges.
            warnings.simplefilter("ignore", ConvergenceWarning)
            return self.build(settings, seed).fit(inputs, target)


def _svm(settings: Settings, seed: int) -> Any:
    from sklearn.svm import SVR

    return SVR(C=settings["C"], gamma=settings["gamma"], epsilon=settings["epsilon"])


def _mlp(settings: Settings, seed: int) -> Any:
    from sklearn.neural_network import MLPRegressor

    return MLPRegressor(
        hidden_layer_sizes=settings["layers"],
        activation=settings["activation"],
        alpha=settings["alpha"],
        solver="lbfgs",
        max_iter=100,
        random_state=seed % 2**32,
    )


def _gbm(settings: Settings, seed: int) -> Any:
    from sklearn.ensemble import GradientBoostingRegressor
    from sklearn.linear_model import Ridge

    return GradientBoostingRegressor(
        # Trees cannot extrapolate, so they may start from a linear fit, which can.
        init=Ridge(alpha=3.0) if settings["linear_start"] else None,
        n_estimators=settings["trees"],
        learning_rate=settings["rate"],
        max_depth=settings["depth"],
        min_samples_leaf=settings["leaf"],
        subsample=0.7,
        max_features=0.5,
        random_state=seed % 2**32,
    )


LEARNERS = {
    "svm": Learner(
        build=_svm,
        start={"C": 3.0, "gamma": 0.1, "epsilon": 0.1} | dict.fromkeys(DRIVERS, 1.0),
        grids=(
            # A narrow kernel with a large C is slow to fit and overfits, so that corner is left out.
            {"C": (0.3, 1.0, 3.0), "gamma": (0.03, 0.1, 0.3, 1.0)},
            {"C": (10.0, 30.0), "gamma": (0.01, 0.03, 0.1)},
            *({driver: _WEIGHTS} for driver in DRIVERS),
            {"epsilon": (0.03, 0.1, 0.3)},
        ),
        folds=6,
        tuning_rows=700,
        fitting_rows=4000,
    ),
    "mlp": Learner(
        build=_mlp,
        start={"layers": (16,), "activation": "tanh", "alpha": 1.0},
        grids=({"alpha": (0.03, 0.3, 1.0, 3.0), "activation": ("tanh", "relu")},),
        folds=3,
        tuning_rows=1500,
        fitting_rows=10_000,
        members=5,
    ),
    "svm-calendar": Learner(
        build=_svm,
        start={"C": 3.0, "gamma": 0.03, "epsilon": 0.1} | dict.fromkeys((*DRIVERS, *_CALENDAR), 1.0),
        grids=(
            {"C": (1.0, 3.0, 10.0), "gamma": (0.01, 0.03, 0.1)},
            *({name: (0.2, 1.0, 2.5)} for name in (*DRIVERS, *_CALENDAR)),
            {"C": (1.0, 3.0, 10.0, 30.0)},
            {"gamma": (0.003, 0.01, 0.03, 0.1, 0.3)},
            {"epsilon": (0.03, 0.1, 0.3)},
        ),
        folds=6,
        tuning_rows=700,
        fitting_rows=4000,
        calendar=True,
    ),
    "gbm": Learner(
        build=_gbm,
        start={"trees": 100, "rate": 0.1, "depth": 4, "leaf": 3, "linear_start": False},
        grids=({"linear_start": (False, True)}, {"depth": (2, 4, 6)}, {"trees": (40, 100, 200)}),
        folds=4,
        tuning_rows=1500,
        fitting_rows=10_000,
        calendar=True,
        members=3,
    ),
}
