"""The sun as a witness of a file's clock."""

import numpy as np

from edci.data import zones
from edci.data.parts import Part
from edci.data.zones import DAY, HOUR, Zone
from edci.errors import InputError

# The sun is highest between these hours of standard time nearly everywhere that people live.
_USUAL_NOON = (10.9, 14.1)
_TOLERANCE_HOURS = 0.7  # cloudy mornings or afternoons move the middle of a week's sunshine by less


def sun_notes(part: Part, zone: Zone) -> list[str]:
    """Compare the middle of the daily sunshine with noon: at the site if that is known, else by the clock."""
    series = part.series["irradiance"]
    lit = series.values > 0
    instants, weights = (series.starts + series.lengths // 2)[lit], series.values[lit]
    if lit.sum() < 4 or np.ptp(series.starts) < DAY - 2 * HOUR:
        return []
    offsets = zones.offsets_in(zone, instants)
    solar = instants % DAY / HOUR + _equation_of_time(instants)
    noon, focus = _middle(solar + offsets / HOUR, weights)
    if focus < 0.4:
        return [
            f"{part.source}: the sun shines by night as by day. Check the irradiance column [sun-at-night]."
        ]
    shown = f"{part.source}: sunshine centres on {int(noon):02}:{int(noon % 1 * 60):02} in {zone}"
    mend = (
        f"Check --timezone; if this file is on another clock, name that, such as "
        f"{part.wishes.advise('timezone', 'UTC', always_named=True)}"
    )
    if abs(noon - 12.5) > 4:
        if part.zone_assumed and "sun-at-night" not in part.wishes.shared.accept:
            raise InputError(
                f"{shown}, so the sun shines at night. {mend}. To go on, give --accept sun-at-night."
            )
        return [f"{shown}, so the sun shines at night. {mend} [sun-at-night]."]
    mend += f", and whether its stamps end their interval ({part.wishes.advise('stamps', 'end', always_named=True)})"
    if shift := _seasonal_shift(part, instants, solar, weights):
        return [
            f"{part.source}: sunshine moves by {shift:.1f} hours when clocks change. {mend} [solar-noon]."
        ]
    longitude = part.known.longitude if part.known.longitude is not None else part.wishes.shared.longitude
    if longitude is not None:
        late = _around(_middle(solar + longitude / 15, weights)[0] - 12)
        if abs(late) > _tolerance(instants):
            when = f"{abs(late):.1f} hours {'after' if late > 0 else 'before'} solar noon at longitude {longitude:g}"
            return [f"{shown}, {when}. {mend} [solar-noon]."]
    summer = _summer_hours(zone, instants, offsets, weights)
    if not _USUAL_NOON[0] + summer[0] <= noon <= _USUAL_NOON[1] + summer[1] and longitude is None:
        return [f"{shown}, far from noon. {mend} [solar-noon]."]
    return []


def _tolerance(instants: np.ndarray) -> float:
    return _TOLERANCE_HOURS if np.ptp(instants) > 5 * DAY else 2 * _TOLERANCE_HOURS


def _summer_hours(
    zone: Zone, instants: np.ndarray, offsets: np.ndarray, weights: np.ndarray
) -> tuple[float, float]:
    """The least and most by which daylight saving may put the clock ahead, on average."""
    if not isinstance(zone, str):
        return 0, 0.6
    standard = zones.offsets_in(zone, instants[0] + np.arange(4) * 91 * DAY).min()
    ahead = float(np.average(offsets - standard, weights=weights)) / HOUR
    return ahead, ahead


def _seasonal_shift(part: Part, instants: np.ndarray, solar: np.ndarray, weights: np.ndarray) -> float:
    """How far noon jumps when the file's clock is said to change, if it does."""
    offsets = zones.offsets_in(part.zone, instants)
    summer = offsets > offsets.min()
    if min(len(np.unique(instants[rows] // DAY)) for rows in (summer, ~summer)) < 7:
        return 0
    shift = abs(
        _around(_middle(solar[summer], weights[summer])[0] - _middle(solar[~summer], weights[~summer])[0])
    )
    return shift if shift > _TOLERANCE_HOURS else 0


def _middle(hours: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """The weighted mean of hours around the clock, and how closely they gather there (0 to 1)."""
    mean = np.average(np.exp(2j * np.pi * hours / 24), weights=weights)
    return float(np.angle(mean) / (2 * np.pi) * 24 % 24), float(abs(mean))


def _around(hours: float) -> float:
    return (hours + 12) % 24 - 12


def _equation_of_time(instants: np.ndarray) -> np.ndarray:
    """Hours by which a sundial is ahead of mean time, to about a minute."""
    angle = 2 * np.pi * (np.arange(366) - 80) / 365.25
    minutes = 9.87 * np.sin(2 * angle) - 7.53 * np.cos(angle) - 1.5 * np.sin(angle)
    return minutes[(instants / DAY % 365.25).astype(int)] / 60
