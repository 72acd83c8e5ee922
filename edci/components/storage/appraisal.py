"""What least squares cannot see of storage: a real fleet's daily cycle, its own meter, a known capacity."""

from dataclasses import replace

import numpy as np

from edci.components.base import NORMAL_90
from edci.components.candidates import ANY_SIZE, Appraisal, Findings, FitOptions, known_is_doubted
from edci.components.storage.bid_grid import TYPICAL_ROOMS_HOURS, TypicalLoads, typical_planner
from edci.components.storage.component import Storage
from edci.components.storage.hidden_fleet import HiddenFleet
from edci.notes import Note, rounded
from edci.sample import Sample, rms

BIDDING_GROUPS = ("bids", "plans")
# The log Bayes factor from which a fleet is taken out of the pattern. Less is needed where plain batteries
# have shown already that something answers the price.
FLEET_EVIDENCE, FURTHER_EVIDENCE = 2.5, 1.0
_FEW_DAYS = 14  # from fewer, the pattern and the scatter are rough, and the evidence must grow in proportion
_WORTH_A_WARNING = 0.05  # hidden power, as a share of the load's peak
_UNEXPLAINED = 0.4  # the half-width of a real fleet's load about its forecast, for each MW of its power
_FEWEST_HOURS, _MOST_HOURS = 2.0, 8.0  # of energy for each MW, where only the daily cycle tells of it
_SURELY_THERE = 0.6  # the low end of a real fleet's power, as a share of what shows
_NEARLY_ALL = 0.7  # a fleet that has this share of a known power is scaled to it, and nothing is added

# A meter is mostly a battery if its days nearly balance, and if it also exports after dark, unlike PV.
_OWN_METER_MEAN, _OWN_METER_DAILY = 0.3, 0.45  # the mean and the daily means' spread, over the load's rms
_DARK_HOURS, _DARK_EXPORT = (18, 6), 0.2
_EXPLAINED = 0.25  # plain batteries that leave at most this share of such a load's rms need no help


def appraise_storage(
    sample: Sample, findings: Findings, options: FitOptions, typical: TypicalLoads
) -> Appraisal:
    found = _storage(findings)
    least_mw = options.known.get("storage_mw", ANY_SIZE)[0]
    if _mostly_a_battery(sample) and rms(sample.load - sample.load_of(found)) > _EXPLAINED * rms(sample.load):
        appraisal = _own_meter(sample, findings)
    else:
        hidden = HiddenFleet.of(sample, findings, typical)
        needed = FURTHER_EVIDENCE if found.present else FLEET_EVIDENCE
        needed *= max(_FEW_DAYS / (sample.day[-1] + 1), 1)
        real = bool(found.bidders) or hidden.evidence >= needed
        if not found.bidders and (real or found.power_mw < _NEARLY_ALL * least_mw):
            findings = findings.with_groups(BIDDING_GROUPS)
            found, hidden = _storage(findings), HiddenFleet.of(sample, findings, typical)
        appraisal = (
            _real_fleet(sample, found, hidden)
            if real
            else _upper_limit(sample, found, hidden, typical.planner)
        )
    fleet = appraisal.revised if isinstance(appraisal.revised, Storage) else found
    return _as_known(sample, fleet, appraisal, options)


def _storage(findings: Findings) -> Storage:
    assert isinstance(findings.component, Storage)
    return findings.component


def _mostly_a_battery(sample: Sample) -> bool:
    load, hour = sample.load, sample.slot * sample.step_hours
    rows = np.bincount(sample.day)
    daily = (np.bincount(sample.day, load) / rows)[rows >= rows.max() / 2]
    export = np.maximum(-load, 0)
    dark = (hour >= _DARK_HOURS[0]) | (hour < _DARK_HOURS[1])
    return bool(
        abs(load.mean()) <= _OWN_METER_MEAN * rms(load)
        and daily.std() <= _OWN_METER_DAILY * rms(load)
        and export[dark].sum() >= _DARK_EXPORT * export.sum()
    )


def _own_meter(sample: Sample, findings: Findings) -> Appraisal:
    fleet = findings.fitted_alone(sample.load)
    assert isinstance(fleet, Storage)
    reached_mw = float(np.abs(sample.load).max())
    note = Note.info(
        "meter_is_storage",
        "The load imports and exports nearly the same energy each day, so the meter is taken to hold little "
        f"but storage. It reached {rounded(reached_mw)} MW, of which {rounded(fleet.power_mw)} MW follow the "
        "prices given.",
    )
    low_mw, high_mw = sorted((fleet.power_mw, reached_mw))
    half_width = np.sqrt(sample.pattern((sample.load - sample.load_of(fleet)) ** 2)) * NORMAL_90
    return Appraisal(fleet, _bounds(fleet, _NEARLY_ALL * low_mw, high_mw), half_width, (note,))


def _real_fleet(sample: Sample, found: Storage, hidden: HiddenFleet) -> Appraisal:
    fleet = _with_planner(sample, found, hidden.likely_mw)
    # Steep bids may add up to ratings that no price calls for, and ordinary load may mimic half of a cycle.
    low_mw = _SURELY_THERE * (float(np.abs(sample.load_of(found)).max()) + hidden.shown_mw / 2)
    high_mw = max(found.power_mw + hidden.most_mw, fleet.power_mw / _NEARLY_ALL)
    note = Note.warning(
        "storage_from_pattern",
        f"About {rounded(hidden.likely_mw)} MW of the storage are inferred from a daily "
        "pattern that has the shape of the usual prices, as a real fleet's cycle does. That rests on "
        f"assumptions about the rest of the load, and the power may be anything from {rounded(low_mw)} to "
        f"{rounded(high_mw)} MW. If you know it, give --known storage_mw=X.",
    )
    half_width = np.full(sample.slots_per_day, _UNEXPLAINED * fleet.power_mw)
    return Appraisal(fleet, _bounds(fleet, low_mw, high_mw), half_width, (note,))


def _upper_limit(sample: Sample, found: Storage, hidden: HiddenFleet, cycle: np.ndarray) -> Appraisal:
    """The fleet stays as it was found, and the interval reaches up to what the pattern could hide."""
    if not hidden.most_mw:
        return Appraisal()
    high_mw = found.power_mw + hidden.most_mw
    bounds = {
        "storage_mw": (found.power_mw, high_mw),
        "storage_mwh": (found.energy_mwh, found.energy_mwh + hidden.most_mw * _MOST_HOURS),
    }
    half_width = hidden.most_mw * np.sqrt(sample.pattern(cycle**2))
    if hidden.most_mw <= max(_WORTH_A_WARNING * np.abs(sample.load).max(), found.power_mw / 2):
        return Appraisal(None, bounds, half_width)
    seen = "Some storage shows" if found.present else "No storage shows"
    note = Note.warning(
        "storage_may_be_hidden",
        f"{seen} in this load, but up to {rounded(high_mw)} MW could be hiding in its daily pattern. Real "
        "fleets repeat most of their cycle each day, and a load that is high when prices are high cancels "
        "it. If you know the capacity, give --known storage_mw=X.",
    )
    return Appraisal(None, bounds, half_width, (note,))


def _as_known(sample: Sample, fleet: Storage, appraisal: Appraisal, options: FitOptions) -> Appraisal:
    """The nearest fleet whose power and energy are within any known ranges."""
    least_mwh, most_mwh = options.known.get("storage_mwh", ANY_SIZE)
    implied_mw = ANY_SIZE if fleet.present else (least_mwh / sum(TYPICAL_ROOMS_HOURS), np.inf)
    power_mw = float(np.clip(fleet.power_mw, *options.known.get("storage_mw", implied_mw)))
    if least_mwh and not power_mw:  # the known power may be 0, but the known energy needs some
        power_mw = min(implied_mw[0], options.known["storage_mw"][1])
    # These warnings are of a power that cannot be told, and ask for it.
    notes = tuple(n for n in appraisal.notes if n.severity == "info" or "storage_mw" not in options.known)
    if power_mw == fleet.power_mw and least_mwh <= fleet.energy_mwh <= most_mwh:
        return replace(appraisal, notes=notes)
    if power_mw < _NEARLY_ALL * sum(battery.power_mw for battery in fleet.batteries):
        notes += (known_is_doubted("storage_mw", power_mw, fleet.power_mw),)
    if fleet.power_mw >= _NEARLY_ALL * power_mw:
        fleet = fleet.scaled(power_mw / fleet.power_mw)
    else:
        fleet = _with_planner(sample, fleet, power_mw - fleet.power_mw)
    fleet = fleet.with_duration(float(np.clip(fleet.energy_mwh, least_mwh, most_mwh)) / fleet.energy_mwh)
    bounds = {}
    if fleet.bidders:
        by_energy = fleet.energy_mwh / _MOST_HOURS, fleet.energy_mwh / _FEWEST_HOURS
        bounds = _bounds(fleet, *options.known.get("storage_mw", by_energy))
    half_width = np.full(sample.slots_per_day, _UNEXPLAINED * sum(b.power_mw for b in fleet.bidders))
    return Appraisal(fleet, bounds, half_width, notes)


def _with_planner(sample: Sample, fleet: Storage, power_mw: float) -> Storage:
    return Storage.of((*fleet.fleet, typical_planner(sample).scaled(power_mw))).merged()


def _bounds(fleet: Storage, low_mw: float, high_mw: float) -> dict[str, tuple[float, float]]:
    """A daily cycle says little of the energy behind it, so that interval spans the usual durations."""
    energy = min(low_mw * _FEWEST_HOURS, fleet.energy_mwh), max(high_mw * _MOST_HOURS, fleet.energy_mwh)
    return {"storage_mw": (low_mw, high_mw), "storage_mwh": energy}
