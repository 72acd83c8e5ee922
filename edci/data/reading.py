"""Reading files and DataFrames into one tidy table."""

import logging
import os
from collections.abc import Sequence
from typing import Any

import pandas as pd

from edci.data.joining.join import join
from edci.data.options import ReadOptions, checked_options, flag
from edci.data.sources import Source, open_sources, read_files
from edci.data.table import MEASURED, is_table
from edci.errors import InputError, check_switch

logger = logging.getLogger(__name__)

_CHOOSING = (
    "sheet",
    "location",
    "time_column",
    "export_column",
    *(f"{quantity}_column" for quantity in MEASURED),
)


def read(*sources: Source, ahead: bool = False, **options: Any) -> pd.DataFrame:
    """Read files or DataFrames, and join them into a tidy table.

    Args:
        *sources: Files, folders, zip archives, patterns such as `meter/*.csv`, or DataFrames.
        ahead: Whether the table goes on after the load ends, as far as the prices and weather do. A forecast
            of the coming days needs that.
        **options: The options below, for what a file leaves open. Most files need none.

    Other Parameters:
        timezone (str): The local zone, such as "America/New_York" or "+10:00".
        date_order (str): "dmy", "mdy" or "ymd", for dates such as 01/02/2024.
        stamps (str): Whether times mark the "start" or the "end" of their interval.
        skipped_hour (str): "drop", for rows that pad the hour which clocks skip in spring.
        sheet (str): The sheet of a workbook.
        encoding (str): The code page of a text file, such as "cp1250".
        delimiter (str): "comma", "semicolon", "tab", "bar" or "space".
        decimal (str): The decimal mark, "." or ",".
        header_row (int): The line of the column names, counted from 1, or 0 if there is none.
        location (str): The node, zone or meter, in a file that lists several.
        where (dict): For some columns, the entries whose rows are kept.
        time_column (str): The column of the time, or "DATE+TIME" for two.
        load_column (str): The column of the load, "A+B" for a sum, "#3" for the third, or "none".
        price_column (str): The column of the price, or "none".
        irradiance_column (str): The column of the irradiance, or "none".
        temperature_column (str): The column of the temperature, or "none".
        columns (dict): The file's column for a sub-meter, `pv_reference` or a `NAME_forecast`. A minus before
            it turns its sign.
        export_column (str): The column to take off the load, "A+B" for a sum, or "none".
        export_rows (dict): For some columns, the entries that mark a row as export.
        load_sign (str): Whether a positive load in the file is "import" or "export".
        readings (str): "interval", "cumulative" (a register) or "instant" (held until the next stamp).
        load_unit (str): W, kW, MW or GW, or Wh, kWh, MWh or GWh for each interval.
        price_unit (str): /MWh, /kWh or c/kWh.
        irradiance_unit (str): W/m2 or kW/m2, or Wh/m2, J/m2 and the like for each interval.
        temperature_unit (str): C, F or K, or 0.1C for tenths.
        per_file (dict): By file name, any of the options above for that file alone.
        interval_minutes (int): The table's interval. By default it is the load's or, if longer, the price's.
        fill_hours (float): The longest gap to fill in price or weather, in hours: 3 by default, 0 for none.
        longitude (float): The site's degrees east, to check the weather's clock against the sun.
        accept (list): The checks to go on despite: "sun-at-night" or "swapped-dates".

    Returns:
        A table by the start of each interval, with any of `load` (MW), `price` (per MWh), `irradiance` (W/m2)
            and `temperature` (deg C). What was assumed or repaired is logged and listed in `attrs["notes"]`,
            and `attrs["understood"]` describes each source.

    Raises:
        InputError: If something cannot be told from the files. The message names the option to give.
    """
    check_switch("ahead", ahead)
    return _logged(read_silently(sources, options, drivers_only=ahead, needs_load=not ahead))


def _logged(table: pd.DataFrame) -> pd.DataFrame:
    for note in table.attrs["notes"]:
        logger.warning(note)
    return table


def as_table(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame itself if it is a tidy table already, and otherwise what `read` makes of it."""
    return (
        frame
        if isinstance(frame, pd.DataFrame) and is_table(frame)
        else _logged(read_silently([frame], {}, needs_load=False))
    )


def read_silently(
    sources: Sequence[Source], keywords: dict[str, Any], drivers_only: bool = False, needs_load: bool = True
) -> pd.DataFrame:
    """As `read`, for a caller that shows the notes itself."""
    options = checked_options(keywords)
    if not sources:
        raise InputError("No data was given. Name at least one file.")
    names = [_name(source, number, len(sources)) for number, source in enumerate(sources, 1)]
    files = open_sources(sources, names, options)
    resolved = [file.options for file in files]
    for key in options.per_file:
        if not any(key in each.keys for each in resolved):
            raise InputError(
                f"There are options for {key!r}, which is none of the files: {', '.join(names)}."
            )
    parts = read_files(files)
    _check_choices(options, {option for each in resolved for option in each.used}, " or ".join(names))
    table = join(parts, options, drivers_only)
    if needs_load and "load" in table and table["load"].isna().all():
        raise InputError(
            f"The load in {' and '.join(names)} comes out empty. {' '.join(table.attrs['notes'][-3:])} Check "
            "that its column holds numbers for the whole of each interval. For the other columns alone, give "
            "--load-column none."
        )
    table.attrs["source"] = ", ".join(names)
    return table


def _name(source: Source, number: int, total: int) -> str:
    if isinstance(source, pd.DataFrame):
        return "DataFrame" if total == 1 else f"DataFrame {number}"
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Data must be paths or DataFrames, each its own argument, not a {type(source).__name__}."
        )
    return os.fspath(source)


def _check_choices(options: ReadOptions, used: set[str], files: str) -> None:
    """An option that no file could use is a slip, and ignoring it would give other data than was meant."""
    for option in _CHOOSING:
        value = getattr(options, option)
        if value is not None and option not in used:
            raise InputError(
                f"{flag(option)} is {value!r}, but there is no such {option.rpartition('_')[2]} in {files}. "
                "Check its spelling, or leave the option out."
            )
    for option in ("columns", "where", "export_rows"):
        for key in getattr(options, option) or ():
            if f"{option} {key}" not in used:
                raise InputError(
                    f"{flag(option)} is given for {key!r}, but there is no such column in {files}."
                )
