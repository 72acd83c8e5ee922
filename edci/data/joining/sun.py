"""Checks of a file's clock against the time of day at which its irradiance peaks."""

import numpy as np

from edci.data.general.parts import Part
from edci.data.time import zones
from edci.data.time.zones import DAY, HOUR, Zone
from edci.errors import InputError
from edci.notes import Note

# The sun is highest between these hours of standard time nearly everywhere that people live.
_USUAL_NOON = (10.9, 14.1)
_MEAN_NOON, _NIGHT_HOURS = 12.5, 3.3  # no civil clock has its noon this many hours from half past twelve
_LEAST_CONCENTRATION = 0.4  # twelve hours of sunshine give about 0.8, and an even light gives 0
_FEWEST_DAYS = 7  # of each season, before their noons are compared
_MEAN_SUMMER_HOURS = 0.6  # daylight saving lasts for about this share of a year
_TOLERANCE_HOURS = 0.7  # cloudy mornings or afternoons move the middle of a week's sunshine by less


def sun_notes(part: Part, zone: Zone) -> list[Note]:
    """Compare the middle of the daily sunshine with noon: at the site if that is known, else by the clock."""
    series, options = part.series["irradiance"], part.options
    lit = series.values > 0
    if lit.sum() < 4 or np.ptp(series.starts) < DAY - 2 * HOUR:
        return []
    instants, weights = (series.starts + series.lengths // 2)[lit], series.values[lit]
    solar = instants % DAY / HOUR + _equation_of_time(instants)
    noon, concentration = _circular_mean(solar + zones.offsets_in(zone, instants) / HOUR, weights)
    if concentration < _LEAST_CONCENTRATION:
        text = f"{part.source}: the sun shines by night as by day. Check the irradiance [sun-at-night]."
        return [Note.warning("sun_at_night", text)]
    found = f"{part.source}: sunshine centres on {int(noon):02}:{int(noon % 1 * 60):02} in {zone}"
    clock = options.advise("timezone", "UTC", always_named=True)
    advice = f"Check --timezone, and if this file is on another clock name that, as in {clock}"
    if abs(noon - _MEAN_NOON) > _NIGHT_HOURS:
        message = f"{found}, so the sun shines at night [sun-at-night]. {advice}."
        if part.zone_assumed and "sun-at-night" not in options.shared.accept:
            raise InputError(f"{message} To go on regardless, give --accept sun-at-night.")
        return [Note.warning("sun_at_night", message)]
    fault = _seasonal_shift(part, instants, solar, weights) or _noon_fault(
        part, zone, instants, solar, weights, noon
    )
    if not fault:
        return []
    ending = options.advise("stamps", "end", always_named=True)
    text = f"{found}, {fault} [solar-noon]. {advice}. If its stamps end their interval, give {ending}."
    return [Note.warning("solar_noon", text)]


def _noon_fault(
    part: Part, zone: Zone, instants: np.ndarray, solar: np.ndarray, weights: np.ndarray, noon: float
) -> str:
    longitude = (
        part.options.shared.longitude if part.conventions.longitude is None else part.conventions.longitude
    )
    if longitude is None:
        least, most = _summer_hours(zone, instants, weights)
        return "" if _USUAL_NOON[0] + least <= noon <= _USUAL_NOON[1] + most else "far from noon"
    late = _within_half_a_day(_circular_mean(solar + longitude / 15, weights)[0] - 12)
    if abs(late) <= _TOLERANCE_HOURS * (1 if np.ptp(instants) > 5 * DAY else 2):
        return ""
    return f"{abs(late):.1f} hours {'after' if late > 0 else 'before'} solar noon at longitude {longitude:g}"


def _summer_hours(zone: Zone, instants: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """The least and most by which daylight saving may put the clock ahead, on average."""
    if not isinstance(zone, str):
        return 0, _MEAN_SUMMER_HOURS
    standard = zones.standard_offset(zone, instants[0])
    ahead = float(np.average(zones.offsets_in(zone, instants) - standard, weights=weights)) / HOUR
    return ahead, ahead


def _seasonal_shift(part: Part, instants: np.ndarray, solar: np.ndarray, weights: np.ndarray) -> str:
    """The sun does not follow daylight saving, so a jump of noon shows a wrong idea of the file's clock."""
    offsets = zones.offsets_in(part.zone, instants)
    seasons = offsets > offsets.min(), offsets == offsets.min()
    if min(len(np.unique(instants[rows] // DAY)) for rows in seasons) < _FEWEST_DAYS:
        return ""
    summer, winter = (_circular_mean(solar[rows], weights[rows])[0] for rows in seasons)
    shift = abs(_within_half_a_day(summer - winter))
    return f"and moves by {shift:.1f} hours when clocks change" if shift > _TOLERANCE_HOURS else ""


def _circular_mean(hours: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """The weighted mean of hours around the clock, and how closely they gather there (0 to 1)."""
    mean = np.average(np.exp(2j * np.pi * hours / 24), weights=weights)
    return float(np.angle(mean) / (2 * np.pi) * 24 % 24), float(abs(mean))


def _within_half_a_day(hours: float) -> float:
    return (hours + 12) % 24 - 12


def _equation_of_time(instants: np.ndarray) -> np.ndarray:
    """Hours by which a sundial is ahead of mean time."""
    from pvlib.solarposition import equation_of_time_spencer71

    minutes = equation_of_time_spencer71(np.arange(1, 367))
    return minutes[(instants / DAY % 365.25).astype(int)] / 60
