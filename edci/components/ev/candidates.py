"""EV charging in the global fit."""

from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np

from edci.components.base import NORMAL_90
from edci.components.candidates import Appraisal, Candidates, Findings, Group, Selector
from edci.components.ev.charging import Vehicles, charging
from edci.components.ev.component import EV
from edci.components.ev.rebound import EVIDENCE, Rebound, find_rebound
from edci.components.storage.appraisal import BIDDING_GROUPS
from edci.notes import Note, rounded
from edci.regression import Solution
from edci.sample import rms

ENTRY = 30.0  # the chi-square that charging on prices must gain beyond twice its degrees of freedom
_STAYS = (*product((17.0, 20.0, 23.0), (5.0, 7.0, 9.0)), (8.0, 17.0))  # at home overnight, and at work
_HOURS = (1.0, 2.0, 3.0, 4.0, 6.0)  # of charging; the hours between are mixes of these
_PRIOR_SD = 0.1  # of each candidate's power, in units of the load's spread
_TYPICAL = Vehicles(1.0, 2.0, 20.0, 7.0)  # for the upper limit of a fleet that does not show
_WORTH_A_WARNING = 0.03  # hidden charging, as a share of the load's energy


class EVCandidates(Candidates):
    kind = EV

    @cached_property
    def _fleet(self) -> list[Vehicles]:
        if not self.sample.has("price"):
            return []
        # Vehicles that charge throughout their stay do the same each day, and are periodic load.
        return [
            Vehicles(1.0, hours, arrival, departure)
            for (arrival, departure), hours in product(_STAYS, _HOURS)
            if hours <= (departure - arrival) % 24 / 2
        ]

    @property
    def groups(self) -> list[Group]:
        return [Group("ev", len(self._fleet), _PRIOR_SD, learns_prior=False, on_slow_refit="hold")]

    def columns(self, group: str) -> np.ndarray:
        sample = self.sample
        if not self._fleet:
            return np.zeros((len(sample.load), 0))
        return charging(self._fleet, sample.filled_drivers["price"].iloc[sample.first :])[sample.used]

    def component(self, weights_mw: dict[str, np.ndarray]) -> EV:
        sized = zip(self._fleet, weights_mw["ev"].tolist(), strict=True)
        return EV(tuple(replace(vehicles, power_mw=mw) for vehicles, mw in sized if mw > 0))

    def choose_presence(self, selector: Selector, solution: Solution) -> Solution:
        """Homes on a dynamic tariff respond to prices too, so vehicles must also beat bidding batteries."""
        none = selector.learn(solution, without=("ev",))
        if none.akaike - solution.akaike < ENTRY:
            return none
        bidding = selector.learn(none, opening=BIDDING_GROUPS)
        return solution if bidding.akaike - solution.akaike >= ENTRY else none

    def appraise(self, findings: Findings) -> Appraisal:
        found, days = findings.component, self.sample.day[-1] + 1
        assert isinstance(found, EV)
        rebound = find_rebound(findings.pattern, rms(np.diff(findings.residual)) / np.sqrt(2 * days))
        if rebound.evidence >= EVIDENCE:
            return _on_a_tariff(found, rebound)
        return Appraisal() if found.present else self._upper_limit(findings, rebound)

    def _upper_limit(self, findings: Findings, rebound: Rebound) -> Appraisal:
        """No charging was found, and the interval reaches up to what could have been missed."""
        most_mwh = rebound.energy_mwh + NORMAL_90 * rebound.energy_sd_mwh
        if self._fleet:
            mw, error = findings.weight_of(self.sample.load_of(EV((_TYPICAL,))))
            most_mwh = max(most_mwh, (mw + NORMAL_90 * error) * _TYPICAL.hours)
        text = (
            f"No EV charging shows, but up to {rounded(most_mwh)} MWh a day could have been missed. The load "
            "neither follows each night's cheapest hours nor clearly surges when an off-peak rate might "
            "begin. Vehicles that charge on arrival are counted as periodic load, beyond that limit."
        )
        daily_mwh = 24 * np.abs(self.sample.load).mean()
        large = most_mwh > _WORTH_A_WARNING * daily_mwh
        note = Note.warning("ev_may_be_hidden", text) if large else Note.info("no_ev_shows", text)
        return Appraisal(None, {"ev_mwh": (0.0, most_mwh)}, notes=(note,))


def _on_a_tariff(found: EV, rebound: Rebound) -> Appraisal:
    revised = replace(found, on_tariff=tuple(rebound.profile_mw.tolist()))
    mwh, margin_mwh = revised.daily_mwh, NORMAL_90 * rebound.energy_sd_mwh
    low, high = max(mwh - margin_mwh, 0.0), mwh + margin_mwh
    note = Note.warning(
        "ev_from_pattern",
        "A surge at night in the daily pattern is taken to be EV charging on a tariff, so the vehicles may "
        f"take anything from {rounded(low)} to {rounded(high)} MWh a day. Storage heaters and water heaters "
        "on that tariff would look the same.",
    )
    return Appraisal(revised, {"ev_mwh": (low, high)}, rebound.profile_mw * margin_mwh / mwh, (note,))
