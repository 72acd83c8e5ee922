"""Times of day, types of day and public holidays."""

import logging
from functools import lru_cache

import numpy as np
import pandas as pd

from edci.days import clock_hours, local_dates, step_hours
from edci.errors import InputError, wrong_kind
from edci.notes import Note

logger = logging.getLogger(__name__)

DAY_TYPES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday", "holiday")
SATURDAY, SUNDAY, HOLIDAY = (DAY_TYPES.index(name) for name in ("saturday", "sunday", "holiday"))
_ROUNDING = 1e-6  # in hours or in intervals; an interval such as 5 minutes is not exact in binary


def slots_per_day(index: pd.DatetimeIndex) -> int:
    hours = step_hours(index)
    count = round(24 / hours)
    if count < 4 or abs(count * hours - 24) > _ROUNDING:
        raise InputError(
            f"Intervals of {hours:g} hours do not divide a day into four or more equal parts. "
            "Give hourly, 30-minute or 15-minute data."
        )
    return count


def slots(index: pd.DatetimeIndex) -> np.ndarray:
    """Each interval's place in the daily pattern. The repeated autumn hour has one place twice."""
    return (clock_hours(index) * slots_per_day(index) / 24 + _ROUNDING).astype(int)


def day_types(index: pd.DatetimeIndex, country: str | None) -> np.ndarray:
    """Each interval's position in DAY_TYPES."""
    types = index.dayofweek.to_numpy().astype(int)
    if country is not None:
        holidays = public_holidays(country, range(index[0].year, index[-1].year + 1))
        types[np.isin(local_dates(index), holidays)] = HOLIDAY
    return types


def check_country(country: str | None) -> None:
    """Refuse a country or a region whose holidays are not known."""
    if not isinstance(country, str | None):
        raise wrong_kind("country", "a code such as 'US' or 'AU-NSW'", country)
    if country is not None:
        _country_and_region(country)


@lru_cache(maxsize=64)
def public_holidays(country: str, years: range) -> np.ndarray:
    """The holidays of a country, such as US, or of a region, such as AU-NSW."""
    import holidays

    code, region = _country_and_region(country)
    return np.array(
        sorted(holidays.country_holidays(code, subdiv=region, years=years)), dtype="datetime64[D]"
    )


@lru_cache(maxsize=64)
def _country_and_region(country: str) -> tuple[str, str | None]:
    """The codes as the holidays library spells them. Users may write them in any letter case."""
    import holidays

    code, _, region = (part.strip() for part in country.partition("-"))
    regions = holidays.list_supported_countries().get(code.upper())
    if regions is None:
        raise InputError(
            f"No public holidays are known for {country!r}. "
            "Give --country as an ISO 3166 code, such as US, DE or AU-NSW."
        )
    aliases = holidays.country_holidays(code.upper()).subdivisions_aliases
    spelling = {name.casefold(): name for name in (*aliases, *regions)}
    if region and region.casefold() not in spelling:
        choices = f"Its regions are {', '.join(regions)}." if regions else "Leave the region out."
        raise InputError(f"No public holidays are known for the region of {country!r}. {choices}")
    for note in holiday_notes(country):
        logger.warning(note)
    return code.upper(), spelling.get(region.casefold())


def holiday_notes(country: str | None) -> tuple[Note, ...]:
    """A warning if a country's own calendar lacks holidays that nearly all its people have."""
    if country is None or country.strip().upper() not in ("GB", "UK", "GBR"):
        return ()
    text = (
        f"The calendar {country} has only the holidays that the whole United Kingdom shares, without Easter "
        "Monday and the late summer bank holiday. Give GB-ENG, GB-WLS, GB-SCT or GB-NIR."
    )
    return (Note.warning("holidays_incomplete", text),)
