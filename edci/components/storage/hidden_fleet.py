"""How much of the daily pattern is a real fleet's cycle.

Measured fleets repeat most of their cycle every day, so least squares books it as periodic load. Three things
still tell of them. Their cycle has the sharp turns of the usual prices, which ordinary load lacks. They
follow each day's prices a little. And they never repeat exactly, so a steady load cannot hold a large one.
The constants were measured on Germany's pumped storage, California's batteries, and loads without storage;
docs/method.md gives the reasoning.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, logsumexp

from edci.components.candidates import Findings
from edci.components.storage.bid_grid import TypicalLoads
from edci.components.storage.component import Storage
from edci.sample import Sample

# A real fleet, for each MW of its power:
SCATTER, SCATTER_LOG_SD = 0.11, 0.15  # the standard deviation of its unexplained change from hour to hour
FOLLOWING, FOLLOWING_SD = 0.08, 0.07  # the MW that follow the day's own prices from hour to hour
LEAST_FOLLOWING = 0.06  # the least that is allowed for in the upper limit
_CYCLE_MISFIT, _CYCLE_MISFIT_DECAY = 0.06, 0.7  # of its mean cycle from the typical one, and with frequency

# Ordinary load, as shares of its mean. Its waves of one and two cycles a day make a trough at night.
_NIGHT_HOUR, _NIGHT_WAVES = 2.5, (0.11, 0.06)
# How far each wave's amplitude varies among loads, and the standard deviation of the logarithm of that.
_SLOW_WAVES_SD, _SLOW_WAVES_LOG_SD = (0.08, 0.05), 0.6
_THIRD_WAVE_SD, _WAVE_DECAY, _FAST_WAVES_LOG_SD = 0.012, 1.3, 1.0
# It is also high when prices are, which cancels so many MW of a fleet's cycle.
_CANCELLED, _CANCELLED_SD = 0.12, 0.18

_SPIKE_QUANTILE = 0.98  # hourly changes beyond this quantile may be a meter's faults
_WAVES = 8  # cycles a day; faster ones are mostly noise
_GRID_POINTS, _GRID_REACH = 61, 1.5  # powers that are tried, up to this multiple of what the scatter allows
_SCALES = np.linspace(-2, 2, 7)  # standard scores at which an unknown scale is summed out


@dataclass(frozen=True)
class HiddenFleet:
    """A fleet beside the one that was found. The powers are in MW."""

    evidence: float  # the log Bayes factor for its presence
    shown_mw: float  # what the pattern shows
    likely_mw: float  # with what ordinary load is likely to cancel, if there is such a fleet
    most_mw: float  # the upper limit

    @classmethod
    def of(cls, sample: Sample, findings: Findings, typical: TypicalLoads) -> "HiddenFleet":
        assert isinstance(findings.component, Storage)
        found_mw, mean_mw = findings.component.power_mw, float(np.abs(findings.pattern).mean())
        allowed_mw = _hourly_scatter(sample, findings.residual) / SCATTER
        if not (allowed_mw > 0 and mean_mw > 0):
            return cls(0.0, 0.0, 0.0, 0.0)
        power = np.linspace(0, _GRID_REACH * allowed_mw, _GRID_POINTS)

        def log_prior(hidden_mw: np.ndarray) -> np.ndarray:
            total = np.maximum(found_mw + hidden_mw, power[1] / 2)
            return np.asarray(log_ndtr(np.log(allowed_mw / total) / SCATTER_LOG_SD))

        following, error = findings.weight_of(typical.bidder)
        likelihood = _pattern_likelihood(sample, findings, typical.planner, power)
        if not findings.component.bidders:  # otherwise they have taken up what follows the day's prices
            # A weight below zero is the load setting the price. It says only that it cannot be trusted.
            spread = np.hypot(np.hypot(error, min(following, 0)), FOLLOWING_SD * power)
            likelihood += _normal(max(following, 0), FOLLOWING * power, spread)
        posterior = likelihood - likelihood[0] + log_prior(power)
        shown = _mean(power, posterior)
        cancelled = _normal(power, _CANCELLED * mean_mw, _CANCELLED_SD * mean_mw) + log_prior(shown + power)
        limits = [
            allowed_mw * np.exp(2 * SCATTER_LOG_SD) - found_mw,
            shown + (_CANCELLED + 2 * _CANCELLED_SD) * mean_mw,
        ]
        if not findings.component.bidders:
            # A load that sets the price seems to answer it the wrong way, and can hide as much again.
            limits.append((abs(following) + 2 * error) / LEAST_FOLLOWING)
        evidence = float(logsumexp(posterior) - logsumexp(log_prior(power)))
        return cls(evidence, shown, shown + _mean(power, cancelled), max(float(min(limits)), 0.0))


def _pattern_likelihood(
    sample: Sample, findings: Findings, planned: np.ndarray, power: np.ndarray
) -> np.ndarray:
    """The log likelihood of the daily pattern's waves, if it holds a fleet of each power."""
    cycles = np.arange(1, min(_WAVES, (sample.slots_per_day - 1) // 2) + 1)
    mean_mw = np.abs(findings.pattern).mean()

    def waves(pattern: np.ndarray) -> np.ndarray:
        """Complex amplitudes, with phases from the middle of each interval."""
        shift = np.exp(-1j * np.pi * cycles / len(pattern))
        return np.asarray(2 * np.fft.rfft(pattern)[cycles] / len(pattern) * shift)

    slow = cycles <= len(_NIGHT_WAVES)
    ordinary, spread = np.zeros(len(cycles), complex), _THIRD_WAVE_SD * (3 / cycles) ** _WAVE_DECAY
    trough = np.exp(-2j * np.pi * cycles[slow] * (_NIGHT_HOUR + 0.5) / 24)
    ordinary[slow], spread[slow] = -trough * _NIGHT_WAVES[: slow.sum()], _SLOW_WAVES_SD[: slow.sum()]
    cycle = waves(sample.pattern(planned))
    miss = np.abs((waves(findings.pattern) - mean_mw * ordinary)[:, None] - np.outer(cycle, power)) ** 2

    assert isinstance(findings.component, Storage)
    real_mw = power + sum(battery.power_mw for battery in findings.component.bidders)
    variance = np.outer(_CYCLE_MISFIT / cycles**_CYCLE_MISFIT_DECAY, real_mw) ** 2
    variance += _wave_noise(sample, findings.residual, cycles)[:, None]
    total = np.zeros(len(power))
    for band, log_sd in ((slow, _SLOW_WAVES_LOG_SD), (~slow, _FAST_WAVES_LOG_SD)):
        own = (mean_mw * np.outer(spread[band], np.exp(log_sd * _SCALES))) ** 2
        both = variance[band, :, None] + own[:, None, :]  # wave x power x scale
        by_scale = (-miss[band, :, None] / (2 * both) - np.log(both)).sum(axis=0)
        total += logsumexp(by_scale - _SCALES**2 / 2, axis=1)
    return total


def _wave_noise(sample: Sample, residual: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """The variance that a limited number of days leaves in each half of a wave's amplitude."""
    by_day = np.zeros((sample.day[-1] + 1, sample.slots_per_day))
    by_day[sample.day, sample.slot] = residual
    amplitudes = 2 * np.fft.rfft(by_day)[:, cycles] / sample.slots_per_day
    return np.asarray(np.mean(np.abs(amplitudes) ** 2, axis=0) / (2 * len(by_day)))


def _hourly_scatter(sample: Sample, residual: np.ndarray) -> float:
    """The standard deviation of the change in the residual's mean from one hour to the next."""
    hours, row_hour = np.unique((sample.used * sample.step_hours).astype(int), return_inverse=True)
    changes = np.diff(np.bincount(row_hour, residual) / np.bincount(row_hour))
    consecutive = changes[np.diff(hours) <= np.ceil(sample.step_hours)]
    # A spike of a faulty meter is no fleet, so the largest changes count as no larger than the others.
    return float(np.sqrt(np.mean(np.minimum(consecutive**2, np.quantile(consecutive**2, _SPIKE_QUANTILE)))))


def _normal(value: np.ndarray | float, mean: np.ndarray | float, sd: np.ndarray | float) -> np.ndarray:
    """The log density of a normal law, but for a constant."""
    return np.asarray(-(((value - mean) / sd) ** 2) / 2 - np.log(sd))


def _mean(values: np.ndarray, log_weights: np.ndarray) -> float:
    return float(values @ np.exp(log_weights - logsumexp(log_weights)))
