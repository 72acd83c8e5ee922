"""90% intervals for a model's capacities and forecasts."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from edci.components import Components, evaluate
from edci.components.periodic import Periodic
from edci.errors import InputError

COVERAGE = 0.9
_LEAST_NOISE = 0.5  # the least share of the held-out error that counts as the periodic load's own noise
_OPTIMISM = 1.15  # a correction's errors over its own spread, since it learns from days that the fit has seen


@dataclass(frozen=True)
class Uncertainty:
    """What the intervals are made from.

    `error_mw` is the half-width, by time of day, that held for days left out of the fit. `draws` are other
    parameters that the data could as well have given; `margin` times their standard deviation is a
    half-width, and `usual_mw` is that half-width for the total on the training days. `unplaced_mw` is, for
    some components and by time of day, the half-width of load that may be theirs or the periodic load's.
    """

    capacities: dict[str, tuple[float, float]]
    error_mw: tuple[float, ...]
    usual_mw: float
    margin: float
    draws: tuple[Components, ...]
    unplaced_mw: dict[str, tuple[float, ...]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if len(self.draws) < 2 or not self.error_mw:
            raise InputError("Intervals need an error profile and at least two draws.")

    @property
    def drivers(self) -> list[str]:
        return list(dict.fromkeys(driver for draw in self.draws for driver in draw.drivers))

    def bands(
        self, forecast: pd.DataFrame, table: pd.DataFrame, first: int, spread: np.ndarray | None = None
    ) -> pd.DataFrame:
        """The ends for the total and each component of a forecast of the table's rows from `first` on.

        `spread` is the standard deviation of a corrected total, which grows with the lead time. Where it is
        above zero, it takes the place of the held-out error in the total's interval.
        """
        loads = evaluate(self.draws, table, first)
        error = Periodic(self.error_mw).on(forecast.index)
        # The held-out error already has the usual doubt about the parameters in it, and the noise.
        # Unusual prices or weather add to it.
        of_parameters = self.margin * np.sum(list(loads.values()), axis=0).std(axis=0, ddof=1)
        of_total = error if spread is None else np.where(spread > 0, _OPTIMISM * self.margin * spread, error)
        half = np.sqrt(of_total**2 + np.maximum(of_parameters**2 - self.usual_mw**2, 0))
        ends = {"total_low": forecast["total"] - half, "total_high": forecast["total"] + half}
        noise = np.sqrt(np.maximum(error**2 - self.usual_mw**2, (_LEAST_NOISE * error) ** 2))
        unplaced = {name: Periodic(profile).on(forecast.index) for name, profile in self.unplaced_mw.items()}
        noise = np.sqrt(noise**2 + sum(half**2 for half in unplaced.values()))
        for name, part in self.draws[0].items():
            if part.takes_noise:  # its draws keep no drift, so only their scatter about their own mean counts
                half = np.hypot(self.margin * loads[name].std(axis=0), noise)
            else:
                scatter = np.sqrt(np.square(loads[name] - forecast[name].to_numpy()).mean(axis=0))
                least = part.least_error_mw([draw[name] for draw in self.draws])
                half = np.hypot(self.margin * np.hypot(scatter, least), unplaced.get(name, 0.0))
            ends[f"{name}_low"] = (forecast[name] - half).clip(*part.load_range)
            ends[f"{name}_high"] = (forecast[name] + half).clip(*part.load_range)
        return pd.DataFrame(ends)
