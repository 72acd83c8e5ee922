"""Storage in the global fit: a non-negative mix of batteries of 1 MW."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from edci.batteries import Battery, BiddingBattery, responses
from edci.calendar import SATURDAY
from edci.components.base import Component, Separability
from edci.components.candidates import (
    ANY_SIZE,
    Appraisal,
    Candidates,
    Findings,
    FitOptions,
    Group,
    Refinement,
    Selector,
)
from edci.components.storage.appraisal import appraise_storage
from edci.components.storage.bid_grid import (
    TypicalLoads,
    answering_candidates,
    bidder_loads,
    planning_candidates,
    typical_bidder,
    typical_planner,
)
from edci.components.storage.component import Storage
from edci.components.storage.grid import (
    LONGEST_HOURS,
    battery_candidates,
    families,
    finer_batteries,
    unpromising,
)
from edci.components.storage.reduction import compacted, probe_prices
from edci.notes import Note
from edci.regression import Solution
from edci.sample import Sample

# The chi-square that each group must gain beyond twice its degrees of freedom. Among hundreds of plain
# batteries some will match any noise; the bidding ones are few.
ENTRY = {"storage": 15.0, "bids": 10.0}
PRIOR_SHARE = 0.1  # the sum of the batteries' prior variances, over the square of their total power
L1_PENALTY = 0.3  # on a battery's power, per standard deviation of its prior
_FIRST_PRIOR_SD, _BIDDER_PRIOR_SD = 0.1, 0.4  # of each battery's power, in units of the load's spread
_UNSEEN_SHARE = 0.1  # of the prior, for efficiencies and durations that the fit has not used so far
_SMALLEST_FLEET = 0.5  # in units of the load's spread; a tighter prior would decide by itself
_COMPACTION = 0.05  # of the fit's error; so small a change of response adds 0.1% to that error
_UNUSUAL_MWH = 1  # a day on which the probes move more than this, against their usual schedules, is unusual
_FEW_PATTERNS, _WEEK = 2, 7  # so few kinds of unusual day, in a week or more, are a sign of a fixed tariff
# Batteries of 1 MW whose schedules show whether the prices differ from day to day.
_PROBES = [Battery(1, 2, 2), Battery(1, 1, 1, 0.9), Battery(1, 4, 0, 0.95)]


class StorageCandidates(Candidates):
    kind = Storage

    def __init__(self, sample: Sample, options: FitOptions) -> None:
        super().__init__(sample, options)
        self._batteries = battery_candidates(sample)
        self._bidders = {"bids": answering_candidates(sample), "plans": planning_candidates(sample)}
        self._bidder_loads = {name: bidder_loads(sample, bidders) for name, bidders in self._bidders.items()}

    @classmethod
    def separability(cls, sample: Sample) -> Separability:
        # A tariff may have weekend rates, and a single unusual day may be a holiday.
        weekend = sample.index.dayofweek[sample.used] >= SATURDAY
        schedules = pd.DataFrame(battery_loads(sample, _PROBES))
        usual = schedules.groupby([weekend, sample.slot]).transform("median")
        unusual_mwh = (schedules - usual).abs().sum(axis=1).groupby(sample.day).sum() * sample.step_hours
        patterns = unusual_mwh[unusual_mwh > _UNUSUAL_MWH].round(3)
        if len(patterns) < 2:
            text = (
                "Storage cannot be told from the periodic load, because the prices follow the same daily "
                "pattern throughout, as under a fixed tariff. Any storage is counted as periodic load, so do "
                "not use this model to predict the answer to other prices, or give --known storage_mw=X."
            )
            limits = {}
            if sample.price_days.informative.any():
                # A battery on a timer repeats exactly, and swings the load by twice its power.
                most_mw = float(np.ptp(sample.pattern(sample.load)))
                limits = {"storage_mw": most_mw, "storage_mwh": LONGEST_HOURS * most_mw}
            return Separability(False, Note.warning("storage_not_separable", text), limits)
        if patterns.nunique() <= _FEW_PATTERNS and len(unusual_mwh) >= _WEEK:
            text = (
                "Storage is hard to tell from the periodic load, because the prices follow only a few daily "
                "patterns, as under a fixed tariff. Treat its size as a rough guess."
            )
            return Separability(True, Note.warning("storage_hardly_separable", text))
        return Separability(True)

    @property
    def groups(self) -> list[Group]:
        size = len(self._batteries)
        plain = Group("storage", size, _FIRST_PRIOR_SD, on_slow_refit="hold", could_be_missed=True)
        bidding = [
            Group(
                name, len(bidders), _BIDDER_PRIOR_SD, learns_prior=False, starts_closed=not self.sample.alone
            )
            for name, bidders in self._bidders.items()
        ]
        # On its own meter a battery also runs its cooling and controls. That constant is left to the pattern.
        auxiliary = Group("auxiliary", int(self.sample.alone), _BIDDER_PRIOR_SD, False, learns_prior=False)
        return [plain, *bidding, auxiliary]

    def columns(self, group: str) -> np.ndarray:
        if group == "auxiliary":
            return np.ones((len(self.sample.load), int(self.sample.alone)))
        if group == "storage":
            return battery_loads(self.sample, self._batteries)
        return self._bidder_loads[group]

    def component(self, weights_mw: dict[str, np.ndarray]) -> Storage:
        offered: dict[str, Sequence[Battery]] = {"storage": self._batteries, **self._bidders}
        return Storage.of(
            battery.scaled(mw)
            for name, batteries in offered.items()
            for battery, mw in zip(batteries, weights_mw[name].tolist(), strict=True)
            if mw > 0
        )

    def learned_variance(self, group: str, weights: np.ndarray, effective_dof: float) -> np.ndarray:
        """Favour the losses and the durations that the fleet has been found to have."""
        hours = [math.ceil(battery.energy_mwh) for battery in self._batteries]
        prior = np.ones(len(weights))
        for trait in (families(self._batteries), np.unique(hours, return_inverse=True)[1]):
            members = np.bincount(trait)
            share = np.bincount(trait, weights) / (weights.sum() or 1) + _UNSEEN_SHARE / len(members)
            prior *= (share / members)[trait]
        return PRIOR_SHARE * max(weights.sum(), _SMALLEST_FLEET) ** 2 * prior / prior.sum()

    def l1_penalty(self, group: str, variance: np.ndarray) -> np.ndarray | float:
        """This offsets the upward bias that comes of keeping the batteries' power non-negative."""
        return L1_PENALTY / np.sqrt(variance) if group == "storage" else 0.0

    def refined(self, group: str, weights: np.ndarray, stage: int) -> Refinement | None:
        if group != "storage":
            return None
        finer = finer_batteries(self.sample, self._batteries, weights, stage)
        places = unpromising(self._batteries, weights)[: len(finer)]
        new = list(finer)[: len(places)]
        for place, battery in zip(places, new, strict=True):
            self._batteries[place] = battery
        return Refinement(places, [finer[battery] for battery in new], battery_loads(self.sample, new))

    def choose_presence(self, selector: Selector, solution: Solution) -> Solution:
        """Plain batteries, bidding ones, both or neither: each has to earn its place."""

        def score(option: Solution) -> float:
            kept = [name for name in ENTRY if option.variance[selector.groups[name]].any()]
            return option.akaike + sum(ENTRY[name] for name in kept)

        bidding = tuple(self._bidders)
        if self.sample.alone:
            plain, only_bidding = (selector.learn(solution, without=w) for w in (bidding, ("storage",)))
            return min(plain, only_bidding, solution, key=score)
        neither = selector.learn(solution, without=("storage",))
        with_bids = [selector.learn(option, opening=bidding) for option in (neither, solution)]
        return min(solution, neither, *with_bids, key=score)

    def needs_slow_refit(self, groups_in_use: set[str]) -> bool:
        """A real fleet follows the day-ahead price far less from hour to hour than over several hours."""
        return "bids" in groups_in_use

    def appraise(self, findings: Findings) -> Appraisal:
        # The typical batteries are among the candidates, so their loads have been worked out already.
        typical = TypicalLoads(
            planner=self._load_of("plans", typical_planner(self.sample)),
            bidder=self._load_of("bids", typical_bidder(self.sample)),
        )
        return appraise_storage(self.sample, findings, self.options, typical)

    def _load_of(self, group: str, battery: BiddingBattery) -> np.ndarray:
        return self._bidder_loads[group][:, self._bidders[group].index(battery)]

    def simplified(self, component: Component, typical_error_mw: float) -> Component:
        assert isinstance(component, Storage)
        if not component.batteries:
            return component
        tolerance_mw = _COMPACTION * typical_error_mw
        fewer = replace(
            component, batteries=compacted(component.batteries, probe_prices(self.sample), tolerance_mw)
        )
        sizes = {"storage_mw": fewer.power_mw, "storage_mwh": fewer.energy_mwh}
        if any(mw != np.clip(mw, *self.options.known.get(name, ANY_SIZE)) for name, mw in sizes.items()):
            fewer = fewer.scaled(component.power_mw / fewer.power_mw)
            fewer = fewer.with_duration(component.energy_mwh / fewer.energy_mwh)
        return fewer


def battery_loads(sample: Sample, batteries: list[Battery]) -> np.ndarray:
    """The load of each battery in the sample's rows, row x battery."""
    return responses(batteries, sample.runs)[sample.used] if batteries else np.zeros((len(sample.used), 0))
