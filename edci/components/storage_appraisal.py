"""What the global fit cannot see of storage: a real fleet, a meter that holds little else, a known capacity.

The fit looks for batteries that minimise their bill, and stresses changes from hour to hour. A real fleet
follows the day-ahead price more over several hours than over one, and part of it repeats the cycle of the
usual prices. `_real_fleet` therefore tries such a fleet by ordinary least squares, beside a free daily
pattern, so that only what differs from day to day decides its size. The rest of its cycle cannot be told from
periodic load. But no real fleet repeats itself exactly, so the scatter of the load limits how large one can
be, which ends the interval.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edci.components import calibration
from edci.components.base import NORMAL_90
from edci.components.candidates import (
    ANY_SIZE,
    Appraisal,
    ComponentFit,
    FitOptions,
    PartialRegression,
    known_is_doubted,
)
from edci.components.periodic import SEASON
from edci.components.storage import GRID_ERROR, Storage
from edci.components.storage_grid import RealFleetCandidates
from edci.components.storage_slope import SlopeSearch
from edci.least_squares import non_negative
from edci.notes import Note, rounded
from edci.sample import Sample, rms

POWER_QUANTILE = 0.99  # of a real fleet's power, which stands for its capacity
# What a real fleet must gain over the batteries that were found, in standard errors of that gain: to take
# their place, and to be surely there. Against no batteries, the fleet's own size then has twice as many.
_BETTER, _SURELY_BETTER = 1.0, 2.0
_SLIGHT = 0.03  # of the load's peak; so small a fleet is reported only if it is surely there
_FEW_DAYS = 14  # from fewer, that standard error is itself rough, and the gain must grow in proportion
_LONG_RECORD_DAYS = 56
_GROWTHS, _RATIO_FACTORS = (0.0, 0.25, 0.5, 0.75), (1.0, 1 / 3, 2.0, 3.0)  # the first of each is the default
_SPIKE_QUANTILE = 0.98  # hourly changes beyond this quantile may be a meter's faults
_WORTH_A_WARNING = 0.05  # hidden power, as a share of the load's peak
_FEWEST_HOURS, _MOST_HOURS = 2.0, 8.0  # of energy for each MW, where the days do not tell
_NEAR, _FAR = 1.1, 1.4  # a known capacity within the first factor agrees; one beyond the second is doubted

# A meter is mostly a battery if its days nearly balance, and if it also exports after dark, unlike PV.
_OWN_METER_MEAN, _OWN_METER_DAILY = 0.3, 0.45  # the mean and the daily means' spread, over the load's rms
_DARK_HOURS, _DARK_EXPORT = (18, 6), 0.2
_EXPLAINED = 0.25  # batteries that leave at most this share of such a load's rms need no help


def appraise_storage(
    sample: Sample,
    findings: ComponentFit,
    options: FitOptions,
    real: RealFleetCandidates,
    search: SlopeSearch,
    separable: bool,
) -> Appraisal:
    found, stretch = findings.component, _NEAR
    assert isinstance(found, Storage)
    scatter_mw = hourly_scatter(sample, findings.residual)
    most_mw = min(scatter_mw / calibration.FLEETS.least_scatter, float(np.abs(sample.load).max()))
    # The power of a usual fleet with this scatter. Under a fixed tariff one may run on a timer, and have
    # none.
    in_use_mw = scatter_mw / calibration.FLEETS.usual_scatter if separable else math.inf
    if _mostly_a_battery(sample) and rms(sample.load - sample.load_of(found)) > _EXPLAINED * rms(sample.load):
        appraisal = _own_meter(sample, findings)
    elif (
        separable and found.power_mw < in_use_mw and (better := _real_fleet(sample, findings, real, most_mw))
    ):
        appraisal = better
    else:
        appraisal = Appraisal()
        if found.bidders:
            appraisal, stretch = _sloped_fleet(found, search, findings)
        appraisal = _with_hidden_fleet(sample, found, appraisal, most_mw)
    fleet = appraisal.revised if isinstance(appraisal.revised, Storage) else found
    known = _with_known_power(fleet, options, real, in_use_mw, stretch)
    return _as_known(sample, fleet, _with_known_energy(known, options), appraisal, options)


def hourly_scatter(sample: Sample, residual: np.ndarray) -> float:
    """The rms change in the residual's mean from one hour to the next."""
    hours, row_hour = np.unique((sample.used * sample.step_hours).astype(int), return_inverse=True)
    changes = np.diff(np.bincount(row_hour, residual) / np.bincount(row_hour))
    squares = changes[np.diff(hours) <= np.ceil(sample.step_hours)] ** 2
    # A spike of a faulty meter is no fleet, so the largest changes count as no larger than the others.
    return float(np.sqrt(np.mean(np.minimum(squares, np.quantile(squares, _SPIKE_QUANTILE)))))


def _real_fleet(
    sample: Sample, findings: ComponentFit, real: RealFleetCandidates, most_mw: float
) -> Appraisal | None:
    """The fleet that answers and plans as measured ones do, if it beats the batteries that were found."""
    # The seasons move the prices' daily shape, and with it the cycle. A drifting pattern would take that up.
    rest = findings.in_its_place(whitened=False, dropping=(SEASON.name,))
    found = rest.net(sample.load_of(findings.component)[:, None] / sample.scale)[:, 0]
    misfit = np.square(rest.load - found)

    def is_better(form: "_Form") -> bool:
        gains = misfit - form.misfit
        slight = (1 + form.ratio) * form.power.sum() * sample.scale < _SLIGHT * np.abs(sample.load).max()
        needed = (_SURELY_BETTER if slight else _BETTER) * _standard_error(sample, gains)
        return bool(form.power.any() and gains.sum() > needed)

    forms = _forms_of_fleet(sample, rest, real)
    form = usual = next(forms)
    # One of many forms would fit some noise, so the others are tried only if there is storage already.
    if np.ptp(sample.day) + 1 >= _LONG_RECORD_DAYS and (findings.component.present or is_better(usual)):
        for other in forms:
            gains = usual.misfit - other.misfit
            if (
                gains.sum() > _BETTER * _standard_error(sample, gains)
                and other.misfit.sum() < form.misfit.sum()
            ):
                form = other
    if not is_better(form):
        return None
    (ratio, growth, power, _), gains = form, misfit - form.misfit
    error = _standard_error(sample, gains)
    power_mw = (power * sample.scale).tolist()
    answering = Storage.of(battery.scaled(mw) for battery, mw in zip(real.answering, power_mw, strict=True))
    planning = real.planning[0].scaled(ratio * answering.power_mw)
    fleet = Storage(bidders=(*answering.bidders, planning), assumed_mw=planning.power_mw)
    # Steep bids may add up to ratings that no price calls for, so the low end is the power that was reached.
    reached_mw = float(np.quantile(np.abs(sample.load_of(answering)), POWER_QUANTILE))
    low_mw, high_mw = (
        reached_mw * max(1 - _SURELY_BETTER * error / gains.sum(), 0),
        max(most_mw, fleet.power_mw),
    )
    note = Note.warning(
        "storage_from_pattern",
        f"{rounded(answering.power_mw)} MW of storage answer each day's prices, and another "
        f"{rounded(fleet.assumed_mw)} MW are assumed to repeat the cycle of the usual prices, as "
        "measured fleets do. More may be counted as periodic load, so the power may be anything from "
        f"{rounded(low_mw)} to {rounded(high_mw)} MW. If you know it, give --known storage_mw=X.",
    )
    grew = Note.info(
        "storage_grew",
        f"The storage answered about {growth:.0%} less on the first training day than on the last. Its size "
        "is that of the last.",
    )
    notes = (note, grew) if growth else (note,)
    return Appraisal(fleet, _bounds(fleet, low_mw, high_mw), _half_width(sample, high_mw), notes)


class _Form(NamedTuple):
    ratio: float  # of the MW that plan to those that answer
    growth: float  # the share of its last size that the fleet lacked on the first day
    power: np.ndarray  # of each answering battery, on the last day
    misfit: np.ndarray  # the squared residuals


def _forms_of_fleet(sample: Sample, rest: PartialRegression, real: RealFleetCandidates) -> Iterator[_Form]:
    """First the measured fleets' planning ratio without growth, and then what a long record could show.

    It shows the ratio because the seasons move the usual prices.
    """
    loads = np.column_stack([real.answering_loads, real.cycle])
    age = (1 - sample.day / sample.day.max())[:, None]
    for growth in _GROWTHS:
        grown = rest.net(loads * (1 - growth * age))
        for ratio in calibration.FLEETS.planning_ratio * np.array(_RATIO_FACTORS):
            columns = grown[:, :-1] + ratio * grown[:, -1:]
            power = non_negative(columns, rest.load)
            yield _Form(float(ratio), growth, power, np.square(rest.load - columns @ power))


def _standard_error(sample: Sample, gains: np.ndarray) -> float:
    """That of the gains' sum. Errors within a day are much alike, so the days are what is counted."""
    daily = np.bincount(sample.day, gains[: len(sample.day)])
    return daily.std(ddof=1) * np.sqrt(len(daily)) * max(_FEW_DAYS / len(daily), 1)


def _sloped_fleet(found: Storage, search: SlopeSearch, findings: ComponentFit) -> tuple[Appraisal, float]:
    """The search's own doubt, which the draws lack, and the factor by which the rating could be higher."""
    size = search.power_range(findings.in_its_place(whitened=True))
    margin = NORMAL_90 * math.hypot(size.standard_error, GRID_ERROR)
    low_mw, high_mw = found.power_mw / (1 + margin), found.power_mw * max(size.most, 1 + margin)
    energy = found.energy_mwh / (1 + 2 * margin), found.energy_mwh * (1 + 2 * margin)
    appraisal = Appraisal(None, {"storage_mw": (low_mw, high_mw), "storage_mwh": energy})
    if not size.unbounded:
        return appraisal, max(high_mw / found.power_mw, _NEAR)
    note = Note.warning(
        "storage_rating_not_reached",
        "The prices never drove the storage clearly to its rating, so its power may exceed the "
        f"{rounded(found.power_mw)} MW found, and even {rounded(high_mw)} MW. Its answer to prices like "
        "those of the training days is not in doubt. If you know the power, give --known storage_mw=X.",
    )
    return replace(appraisal, notes=(note,)), math.inf


def _with_hidden_fleet(sample: Sample, found: Storage, appraisal: Appraisal, most_mw: float) -> Appraisal:
    """The fleet stays as it was found, and the interval reaches up to what the pattern could hide."""
    low_mw, high_mw = appraisal.bounds.get("storage_mw", (found.power_mw,) * 2)
    if most_mw <= high_mw:
        return appraisal
    hidden_mw = most_mw - found.power_mw
    low_mwh, high_mwh = appraisal.bounds.get("storage_mwh", (found.energy_mwh,) * 2)
    bounds = {"storage_mw": (low_mw, most_mw), "storage_mwh": (low_mwh, high_mwh + hidden_mw * _MOST_HOURS)}
    half_width = _half_width(sample, hidden_mw)
    if hidden_mw <= max(_WORTH_A_WARNING * np.abs(sample.load).max(), found.power_mw / 2):
        return Appraisal(None, bounds, half_width, appraisal.notes)
    seen = "Some storage shows" if found.present else "No storage shows"
    note = Note.warning(
        "storage_may_be_hidden",
        f"{seen} in this load, but up to {rounded(most_mw)} MW could be hiding in its daily pattern. Real "
        "fleets repeat most of their cycle each day, and a load that is high when prices are high cancels "
        "it. If you know the capacity, give --known storage_mw=X.",
    )
    return Appraisal(None, bounds, half_width, (note,))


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


def _own_meter(sample: Sample, findings: ComponentFit) -> Appraisal:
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
    return Appraisal(fleet, _bounds(fleet, low_mw / _FAR, high_mw), half_width, (note,))


def _with_known_power(
    fleet: Storage, options: FitOptions, real: RealFleetCandidates, in_use_mw: float, stretch: float
) -> Storage:
    """The nearest fleet whose power is in the known range.

    Registered power is seldom all in use. What the load does not show repeats the usual cycle only as far as
    a quiet real fleet does, and only as far as the load's scatter, `in_use_mw`, leaves room for. The rest is
    idle.
    """
    least_mwh = options.known.get("storage_mwh", ANY_SIZE)[0]
    least_mw, most_mw = options.known.get("storage_mw", ANY_SIZE)
    if not (least_mw or fleet.present):  # a known energy needs some power
        least_mw = min(least_mwh / _MOST_HOURS, most_mw)
    power_mw = float(np.clip(fleet.power_mw, least_mw, most_mw))
    if power_mw == fleet.power_mw:
        return fleet
    if power_mw < fleet.power_mw / _FAR:
        return fleet.scaled(power_mw / fleet.power_mw)
    if fleet.present and power_mw <= stretch * fleet.power_mw:
        return fleet.with_rating(power_mw / fleet.power_mw)
    cycling_mw = max(calibration.FLEETS.cycling_share * min(power_mw, in_use_mw) - fleet.power_mw, 0.0)
    larger = Storage.of((*fleet.fleet, real.planning[0].scaled(cycling_mw))).merged()
    return replace(larger, idle_mw=power_mw - larger.power_mw, assumed_mw=fleet.assumed_mw + cycling_mw)


def _with_known_energy(fleet: Storage, options: FitOptions) -> Storage:
    energy_mwh = float(np.clip(fleet.energy_mwh, *options.known.get("storage_mwh", ANY_SIZE)))
    if energy_mwh > _NEAR * fleet.energy_mwh:
        return replace(fleet, idle_mwh=energy_mwh - fleet.energy_mwh)
    return fleet if energy_mwh == fleet.energy_mwh else fleet.with_duration(energy_mwh / fleet.energy_mwh)


def _as_known(
    sample: Sample, found: Storage, fleet: Storage, appraisal: Appraisal, options: FitOptions
) -> Appraisal:
    """The appraisal of the fleet that what is known has made of the one that was found."""
    # These warnings are of a power that cannot be told, and ask for it.
    notes = tuple(n for n in appraisal.notes if n.severity == "info" or "storage_mw" not in options.known)
    if fleet == found:
        return replace(appraisal, notes=notes)
    if fleet.power_mw * _FAR < np.abs(sample.load_of(found)).max():
        notes += (known_is_doubted("storage_mw", fleet.power_mw, found.power_mw),)
    if fleet.idle_mw:
        text = (
            f"Of the known {rounded(fleet.power_mw)} MW of storage, {rounded(fleet.assumed_mw)} MW are "
            f"assumed to repeat the cycle of the usual prices, and {rounded(fleet.idle_mw)} MW do not show. "
            "Whatever those do is counted as periodic load."
        )
        notes += (Note.info("known_storage_not_all_seen", text),)
    if not (fleet.assumed_mw or fleet.idle_mw):
        return Appraisal(fleet, {}, appraisal.unplaced_mw, notes)
    by_energy = fleet.energy_mwh / _MOST_HOURS, fleet.energy_mwh / _FEWEST_HOURS
    bounds = _bounds(fleet, *options.known.get("storage_mw", by_energy))
    unseen_mw = fleet.power_mw if fleet.assumed_mw else fleet.idle_mw
    return Appraisal(fleet, bounds, _half_width(sample, unseen_mw), notes)


def _half_width(sample: Sample, power_mw: float) -> np.ndarray:
    """By time of day, how far a real fleet of at most this power may be from the load predicted."""
    return np.full(sample.slots_per_day, calibration.FLEETS.unexplained * power_mw)


def _bounds(fleet: Storage, low_mw: float, high_mw: float) -> dict[str, tuple[float, float]]:
    """A daily cycle says little of the energy behind it, so that interval spans the usual durations."""
    energy = min(low_mw * _FEWEST_HOURS, fleet.energy_mwh), max(high_mw * _MOST_HOURS, fleet.energy_mwh)
    return {"storage_mw": (low_mw, high_mw), "storage_mwh": energy}
