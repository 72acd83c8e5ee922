"""The errors of a fit: correlated in time, larger at some times of day, and now and then wild."""

from dataclasses import dataclass

import numpy as np

from edci.identification.regression import NormalEquations
from edci.identification.sample import Sample

FLOOR = 1e-4  # the least noise, in units of the load's spread
MOST_MEMORY = 0.9  # from hour to hour; slower errors are drift, which has columns of its own
OUTLIER_SCORE = 5.0  # the squared standard score beyond which an interval loses weight
ODD_DAY_RATIO = 2.0  # the multiple of the median day's score beyond which a day loses weight
_POOLED_HOURS = 12  # how strongly the spread at a time of day is drawn to the overall spread
_CHUNK_ROWS = 2000


@dataclass(frozen=True, eq=False)
class Noise:
    """An autoregression: row t less `memory[t] @ rows[earlier[t]]` is independent, with sd `spread[t]`."""

    earlier: np.ndarray
    memory: np.ndarray
    spread: np.ndarray
    weight: np.ndarray  # below 1 for outliers and odd days

    @classmethod
    def estimate(
        cls,
        sample: Sample,
        residual: np.ndarray,
        freedom: float,
        before: "Noise | None" = None,
        *,
        most_memory: float = MOST_MEMORY,
        prior_rows: float = 50,
    ) -> "Noise":
        """The noise that left `residual` after a fit with `freedom` degrees of freedom.

        A fit on few days absorbs slow errors, so the memory is drawn to its limit as if by `prior_rows`.
        """
        rows, hourly = len(residual), max(round(1 / sample.step_hours), 1)
        wanted = sample.used[:, None] - np.unique([1, 2, hourly, 2 * hourly])
        earlier = np.searchsorted(sample.used, wanted)
        known = sample.used[earlier] == wanted
        whole = known.all(axis=1)

        bound = 6 * np.median(np.abs(residual)) + FLOOR
        tame = residual.clip(-bound, bound)
        trust = np.sqrt(np.ones(rows) if before is None else before.weight)[whole]
        full, single = _autoregression(
            tame[earlier][whole] * trust[:, None],
            tame[whole] * trust,
            most_memory**sample.step_hours,
            prior_rows,
        )
        # After a gap there is one earlier row to go by, or none.
        memory = np.where(whole[:, None], full, known * np.eye(len(full))[0] * single)
        opening = np.where(known[:, 0], 1, 1 / np.sqrt(1 - single**2))
        size = np.abs(residual - (memory * residual[earlier]).sum(axis=1)) / opening
        size *= np.sqrt(rows / max(rows - freedom, rows / 4))
        spread = np.maximum(spread_by_time(sample, size)[sample.slot], _on_the_hour(sample, size))
        return cls(earlier, memory, spread * opening, _weights(sample, np.square(size / spread)))

    def whiten(self, values: np.ndarray, rows: slice | np.ndarray) -> np.ndarray:
        """Some rows of `values`, transformed so that their noise is independent and of unit variance."""
        white = np.array(values[rows])
        for memory, earlier in zip(self.memory[rows].T, self.earlier[rows].T, strict=True):
            white -= memory[:, None] * values[earlier]
        white *= (np.sqrt(self.weight[rows]) / self.spread[rows])[:, None]
        return white

    def equations(
        self, system: np.ndarray, non_negative: np.ndarray, rows: np.ndarray | None = None
    ) -> NormalEquations:
        """The normal equations of columns whose last is the load; by default of all rows."""
        rows = np.arange(len(system)) if rows is None else rows
        product = np.zeros((system.shape[1],) * 2)
        for first in range(0, len(rows), _CHUNK_ROWS):
            white = self.whiten(system, rows[first : first + _CHUNK_ROWS])
            product += white.T @ white
        return NormalEquations(product[:-1, :-1], product[-1, :-1], product[-1, -1], non_negative)


def spread_by_time(sample: Sample, size: np.ndarray) -> np.ndarray:
    """The standard deviation at each time of day, from absolute errors, smoothed over nearby times."""
    size = np.minimum(size, 6 * np.median(size) + FLOOR)
    slots = sample.slots_per_day
    angle = 2 * np.pi * np.arange(slots) / slots
    kernel = np.exp(8 * (np.cos(angle[:, None] - angle) - 1))  # about 1.4 hours either side
    pooled = _POOLED_HOURS / sample.step_hours
    mean = (kernel @ np.bincount(sample.slot, size) + pooled * size.mean()) / (
        kernel @ np.bincount(sample.slot) + pooled
    )
    return np.maximum(np.sqrt(np.pi / 2) * mean, FLOOR)


def _on_the_hour(sample: Sample, size: np.ndarray) -> np.ndarray:
    """A least spread for short intervals whose errors come as each hour opens, as in upsampled data."""
    opens = sample.slot % max(round(1 / sample.step_hours), 1) == 0
    if opens.all() or np.median(size[opens]) < 1.5 * np.median(size[~opens]):
        return np.zeros(len(size))
    return 1.48 * np.median(size[opens]) * np.where(opens, 1.25, 0.6)


def _autoregression(
    past: np.ndarray, now: np.ndarray, most: float, prior_rows: float
) -> tuple[np.ndarray, float]:
    """The coefficients on all lags, and on the first alone, both drawn towards `most` on the first."""
    gram, moment = past.T @ past, past.T @ now
    prior = prior_rows * gram[0, 0] / max(len(now), 1) + FLOOR**2
    gram += prior * np.eye(len(gram))
    moment[0] += prior * most
    memory = np.linalg.solve(gram, moment)
    return memory * most / max(memory.sum(), most), float(np.clip(moment[0] / gram[0, 0], 0, most))


def _weights(sample: Sample, score: np.ndarray) -> np.ndarray:
    """Weights under which neither a wild interval nor an odd day can pull the fit far."""
    day_score = np.bincount(sample.day, np.minimum(score, 25)) / np.bincount(sample.day) + 1e-9
    weight = np.minimum(1, ODD_DAY_RATIO * np.median(day_score) / day_score)[sample.day] ** 1.5
    return weight * np.minimum(1, OUTLIER_SCORE / np.maximum(score * weight, 1e-9))
