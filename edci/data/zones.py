"""Time zones: reading their names, and finding one that fits a file's offsets."""

import datetime as dt
import zoneinfo

import numpy as np
import pandas as pd

from edci.errors import InputError

_USUAL = (
    "America/New_York America/Chicago America/Denver America/Los_Angeles Europe/London Europe/Berlin "
    "Europe/Athens Australia/Sydney Australia/Adelaide Pacific/Auckland"
)


def fitting_zone(instants: pd.DatetimeIndex, offsets: np.ndarray) -> dt.tzinfo | str:
    """A fixed offset or an IANA zone that has these offsets (timedelta64) at these instants."""
    if (offsets == offsets[0]).all():
        return dt.timezone(pd.Timedelta(offsets[0]).to_pytimedelta())
    for name in (*_USUAL.split(), *sorted(zoneinfo.available_timezones())):
        if (instants.tz_convert(name).tz_localize(None) - instants.tz_localize(None) == offsets).all():
            return name
    raise InputError("The UTC offsets fit no time zone. Name the local zone with --timezone.")
