"""Charging on a tariff, seen as a surge at night in a daily pattern that is otherwise smooth.

A fixed tariff moves nothing from day to day, so only this shape tells of it. Storage heaters and water
heaters on the same tariff look the same.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import gammaincc, logsumexp

EVIDENCE = 3.5  # the log Bayes factor from which a surge counts, for a user who expects vehicles
_OFF_PEAK_STARTS = np.arange(20.0, 26.1, 0.5)  # in hours from the midnight before
# The share of the chargers that start as the rate falls, and the hours over which the others' timers spread.
_TIMERS = ((1.0, 0.0), *product((0.0, 0.25, 0.5, 0.75), (1.0, 2.0, 3.0)))
_MEAN_HOURS = (0.9, 1.2, 1.5, 1.9, 2.4, 3.2)  # of charging, as for 6 to 22 kWh at 7 kW
_GAMMA_SHAPES = (2.0, 4.0, 10.0)  # of the charging times, from varied to alike
_NIGHT = (18.0, 30.0)  # the hours of the pattern that are looked at; the morning's rise is sharp by itself
_FINE_STEPS = 12  # to an hour, on which a surge is worked out
_SMOOTH_HOURS = (3.0, 6.0)  # the correlation times of ordinary load
_TROUGH_HOUR = 26.5  # when ordinary load is lowest; how much lower is left open
_TROUGH_HALF_WAVE_HOURS = 8.0  # of the cosine that shapes that trough
_TROUGH_SD = 0.5  # of the trough's depth, over the mean load
# The standard deviations of ordinary load's smooth swings and of its single intervals, over its mean. The
# largest are for a net load with much generation, each of whose bumps would otherwise be taken for a surge.
_SWINGS, _ROUGHNESS = (0.01, 0.03, 0.08, 0.2, 0.5), (0.002, 0.005, 0.012, 0.03, 0.08)
_LARGEST = 1.0  # the prior standard deviation of the chargers' power, over the pattern's mean


@dataclass(frozen=True, eq=False)
class Rebound:
    """The expected charging by time of day, its energy's standard deviation, and the evidence for it.

    The first two hold if there is such charging at all.
    """

    profile_mw: np.ndarray
    energy_sd_mwh: float
    evidence: float

    @property
    def energy_mwh(self) -> float:
        return 24 * float(self.profile_mw.mean())


def find_rebound(pattern: np.ndarray, noise_mw: float) -> Rebound:
    """Weigh every surge against none, with the rest of the pattern as a Gaussian process."""
    slots, mean = len(pattern), float(np.abs(pattern).mean()) or 1.0
    hour = ((np.arange(slots) + 0.5) * 24 / slots - 12) % 24 + 12
    night = np.flatnonzero((hour > _NIGHT[0]) & (hour < _NIGHT[1]))
    surges = _surges(slots)
    columns, load = surges[:, night], pattern[night] / mean - 1
    apart = np.abs(hour[night, None] - hour[night])
    trough = np.cos((hour[night] - _TROUGH_HOUR) * np.pi / _TROUGH_HALF_WAVE_HOURS)
    level_and_trough = 1 + _TROUGH_SD**2 * np.outer(trough, trough)
    without, weights, sizes, variances = [], [], [], []
    for hours, swing, rough in product(_SMOOTH_HOURS, _SWINGS, _ROUGHNESS):
        distance = np.sqrt(5) * apart / hours
        smooth = (1 + distance + distance**2 / 3) * np.exp(-distance)  # Matern's kernel of order 5/2
        own = (rough**2 + (noise_mw / mean) ** 2) * np.eye(len(night))
        covariance = level_and_trough + swing**2 * smooth + own
        precision = np.linalg.inv(covariance)
        without.append(-(load @ precision @ load + np.linalg.slogdet(covariance)[1]) / 2)
        weighted = columns @ precision
        variance = 1 / ((weighted * columns).sum(axis=1) + _LARGEST**-2)
        size = np.maximum(variance * (weighted @ load), 0)
        weights.append(without[-1] + size**2 / variance / 2 + np.log(variance / _LARGEST**2) / 2)
        sizes.append(size)
        variances.append(variance)
    total = logsumexp(weights)
    chance, size = np.exp(np.array(weights) - total), mean * np.array(sizes)
    hours_on = surges.mean(axis=1) * 24
    energy = (chance * size * hours_on).sum()
    square = (chance * (size**2 + mean**2 * np.array(variances)) * hours_on**2).sum()
    evidence = total - np.log(len(surges)) - logsumexp(without)
    return Rebound(
        (chance * size).sum(axis=0) @ surges, float(np.sqrt(max(square - energy**2, 0))), float(evidence)
    )


def _surges(slots: int) -> np.ndarray:
    """The charging of 1 MW of chargers by time of day, surge x slot."""
    fine = 24 * _FINE_STEPS
    since = (np.arange(fine) + 0.5) / _FINE_STEPS
    shapes = []
    for (at_once, delay), mean_hours, shape in product(_TIMERS, _MEAN_HOURS, _GAMMA_SHAPES):
        still_charging = gammaincc(shape, since * shape / mean_hours)
        steps = max(round(delay * _FINE_STEPS), 1)
        starting = np.full(steps, (1 - at_once) / steps)
        starting[0] += at_once
        shapes.append(np.convolve(still_charging, starting)[:fine])
    placed = np.vstack([np.roll(shapes, round(start * _FINE_STEPS), axis=1) for start in _OFF_PEAK_STARTS])
    energy = np.column_stack([np.zeros(len(placed)), placed.cumsum(axis=1)])
    return np.diff(energy[:, np.linspace(0, fine, slots + 1).round().astype(int)]) * slots / fine
