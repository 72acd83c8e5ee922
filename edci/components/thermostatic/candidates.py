"""The thermostatic terms among which the global fit chooses."""

from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np

from edci.components.base import Separability
from edci.components.candidates import Appraisal, Candidates, Findings, Group, Selector
from edci.components.thermostatic.appraisal import appraise_thermostatic
from edci.components.thermostatic.component import Thermostatic
from edci.components.thermostatic.terms import ThermalTerm, lagged, thermal_loads
from edci.notes import Note
from edci.regression import Solution
from edci.sample import Sample, rms

# A hinge is a load that rises in a straight line from a set-point. The long lags are those of walls.
LAGS_HOURS, SPACING_K = (0.0, 1.5, 4.0, 10.0, 24.0, 72.0), 2
# Hinges within a window of the day come four times over, so their lags and set-points lie further apart.
WINDOW_LAGS_HOURS, WINDOW_SPACING_K = (0.0, 3.0, 12.0), 3
PEAK_HOURS = (3.0, 9.0, 15.0, 21.0)  # of the windows: night, morning, afternoon and evening
USUAL_HEATING_C, USUAL_COOLING_C = 16, 20  # the set-points that are assumed where the days show none
# Heating on a timer follows the day's temperature in size, and the clock in shape. Its windows sum to 1.
TIMER_LAG_HOURS, TIMER_WINDOW_HOURS, TIMER_SPACING_K = 24.0, 2.0, 6
_DAYS_FOR_TIMER = 60  # fewer days span too little of the heating season to tell its shape from the pattern
WARMEST_HEATING_C, COOLEST_COOLING_C = 20, 14  # the set-points at which each series of candidates begins
_COLDEST_C, _HOTTEST_C = -50, 55  # and those at which it ends
_CROSSED = (0.03, 0.97)  # a set-point must lie between these quantiles of the temperature to be tried
HINGE_PENALTY, HINGES_ENTRY = 4.0, 6.0  # chi-square for each hinge in use, and for leaving the paper's curve
_PRIOR_SD = {"curve": 10.0, "hinges": 0.5, "windows": 0.3, "timer": 0.5, "hot_water": 1.0}
_TYPICAL_HINGE = 0.05  # counts as one more hinge in use, so that the learned prior never closes
_SAME_TEMPERATURE_K = 0.05  # days whose temperatures differ by less, in rms, are alike
_MILD_C = 10, 25  # weather in which little heating or cooling runs


class ThermostaticCandidates(Candidates):
    """From the plainest to the richest: the paper's curve, hinges, and hinges by time of day."""

    kind = Thermostatic

    @classmethod
    def separability(cls, sample: Sample) -> Separability:
        temperature = sample.values("temperature")
        if rms(sample.variation(temperature)) <= _SAME_TEMPERATURE_K:
            text = (
                "Thermostatic load cannot be told from the periodic load, because the temperature is the "
                "same every day. Any thermostatic load is counted as periodic load."
            )
            return Separability(False, Note.warning("thermostatic_not_separable", text))
        if not ((temperature > _MILD_C[0]) & (temperature < _MILD_C[1])).any():
            text = (
                "The constant part of thermostatic load cannot be told from the periodic load, because the "
                "training days have no mild weather. The split assumes a usual set-point."
            )
            return Separability(True, Note.warning("no_mild_weather", text))
        return Separability(True)

    @cached_property
    def _terms(self) -> dict[str, list[ThermalTerm]]:
        windowed = product(_hinges(self.sample, WINDOW_LAGS_HOURS, WINDOW_SPACING_K), PEAK_HOURS)
        timed = [t for t in _hinges(self.sample, (TIMER_LAG_HOURS,), TIMER_SPACING_K) if t.side == "heating"]
        days = self.sample.day[-1] + 1
        return {
            "curve": [ThermalTerm(1.0)],
            "hinges": _hinges(self.sample, LAGS_HOURS, SPACING_K),
            "windows": [replace(term, peak_hour=hour) for term, hour in windowed],
            "timer": _round_the_clock(timed if self.sample.alone or days >= _DAYS_FOR_TIMER else []),
            # Only a meter of its own can tell what heating draws in any weather from the periodic load.
            "hot_water": _round_the_clock([ThermalTerm(1.0, curve="constant")] * self.sample.alone),
        }

    @property
    def groups(self) -> list[Group]:
        return [
            Group(name, len(terms), _PRIOR_SD[name], learns_prior=name not in ("curve", "hot_water"))
            for name, terms in self._terms.items()
        ]

    def columns(self, group: str) -> np.ndarray:
        return term_loads(self.sample, self._terms[group])

    def component(self, weights_mw: dict[str, np.ndarray]) -> Thermostatic:
        return Thermostatic(
            tuple(
                replace(term, mw=mw)
                for name, terms in self._terms.items()
                for term, mw in zip(terms, weights_mw[name].tolist(), strict=True)
                if mw > 0
            )
        )

    def learned_variance(self, group: str, weights: np.ndarray, effective_dof: float) -> float:
        return (weights @ weights + _TYPICAL_HINGE**2) / (effective_dof + 1)

    def choose_form(self, selector: Selector, solution: Solution) -> Solution:
        """Keep hinges, and hinges by time of day, only if they pay for their degrees of freedom."""

        def score(option: Solution) -> float:
            used = sum(
                option.effective_dof[selector.groups[name]].sum() for name in ("hinges", "windows", "timer")
            )
            return option.akaike + (HINGE_PENALTY - 2) * used + HINGES_ENTRY * bool(used)

        if self.sample.alone:
            return solution
        hinges = selector.learn(solution, without=("windows", "timer"))
        options = [selector.learn(hinges, without=("hinges",)), hinges, solution]
        if self._terms["timer"]:
            options += [selector.learn(solution, without=(name,)) for name in ("windows", "timer")]
        return min(options, key=score)

    def needs_slow_refit(self, groups_in_use: set[str]) -> bool:
        """One station's weather stands only roughly for what many buildings feel from hour to hour."""
        return "hinges" in groups_in_use

    def appraise(self, findings: Findings) -> Appraisal:
        return appraise_thermostatic(self.sample, findings)


def _round_the_clock(terms: list[ThermalTerm]) -> list[ThermalTerm]:
    peaks = np.arange(0, 24, TIMER_WINDOW_HOURS).tolist()
    return [
        replace(term, peak_hour=peak, window_hours=TIMER_WINDOW_HOURS) for term in terms for peak in peaks
    ]


def term_loads(sample: Sample, terms: list[ThermalTerm]) -> np.ndarray:
    """The load of each term in the sample's rows, row x term."""
    if not sample.has("temperature"):
        return np.zeros((len(sample.used), len(terms)))
    return sample.rows(thermal_loads(terms, sample.drivers["temperature"]))


def _hinges(sample: Sample, lags: tuple[float, ...], spacing_k: int) -> list[ThermalTerm]:
    """Linear heating and cooling from each set-point that the training days could tell apart.

    Set-points that the temperature never crosses differ only by a constant, so one stands for them all.
    """
    terms = []
    for lag in lags:
        felt = sample.rows(lagged(sample.drivers["temperature"], lag))
        low, high = np.quantile(felt, _CROSSED)
        heating = [s for s in range(WARMEST_HEATING_C, _COLDEST_C - 1, -spacing_k) if low < s < high]
        cooling = [s for s in range(COOLEST_COOLING_C, _HOTTEST_C + 1, spacing_k) if low < s < high]
        if high <= WARMEST_HEATING_C:
            heating.append(max(int(np.ceil(high)), USUAL_HEATING_C))
        if low >= COOLEST_COOLING_C:
            cooling.append(min(int(low), USUAL_COOLING_C))
        terms += [ThermalTerm(1.0, "heating", float(s), "linear", lag_hours=lag) for s in heating]
        terms += [ThermalTerm(1.0, "cooling", float(s), "linear", lag_hours=lag) for s in cooling]
    return terms
