"""Reading files and DataFrames into one tidy table."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from edci.data.options import ReadOptions
from edci.data.table import COLUMNS, is_table
from edci.data.zones import fitting_zone
from edci.errors import InputError

Source = str | os.PathLike[str] | pd.DataFrame


def read(*sources: Source, **options: Any) -> pd.DataFrame:
    """Read files or DataFrames and join them into a tidy table. `options` are those of `ReadOptions`."""
    if not sources:
        raise InputError("No data was given. Name at least one file.")
    settings = ReadOptions(**options)
    names = ["the DataFrame" if isinstance(source, pd.DataFrame) else str(source) for source in sources]
    parts = [_read_one(source, name, settings) for source, name in zip(sources, names, strict=True)]
    table = parts[0]
    for part in parts[1:]:
        table = table.combine_first(part.tz_convert(table.index.tz))
    if len(table) < 2:
        raise InputError(f"{names[0]} has fewer than two rows. Give at least one whole day.")
    step = pd.Series(table.index).diff().mode()[0]
    table = table.reindex(pd.date_range(table.index[0], table.index[-1], freq=step, name="timestamp"))
    table.attrs = {"source": ", ".join(names), "notes": []}
    return table


def as_table(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame itself if it is a tidy table already, and otherwise what `read` makes of it."""
    return frame if isinstance(frame, pd.DataFrame) and is_table(frame) else read(frame)


def _read_one(source: Source, name: str, settings: ReadOptions) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        frame = source if "timestamp" in source.columns else source.rename_axis("timestamp").reset_index()
    else:
        try:
            frame = pd.read_csv(Path(source))
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot read {name}: {error}. Check the path and the file.") from None
    if "timestamp" not in frame.columns:
        raise InputError(f"{name} has no timestamp column. Add one, such as 2022-07-10T00:00:00-04:00.")
    table = pd.DataFrame(index=_instants(frame["timestamp"], name, settings.timezone))
    for column in (column for column in COLUMNS if column in frame.columns):
        values = pd.to_numeric(frame[column], errors="coerce").to_numpy(float)
        bad = ~np.isfinite(values) & frame[column].notna().to_numpy()
        if bad.any():
            row = int(bad.argmax())
            raise InputError(
                f"{name}, line {row + 2}: {column} is {frame[column].iloc[row]!r}, not a number. Correct it."
            )
        table[column] = values
    if table.index.has_duplicates:
        row = int(table.index.duplicated().argmax())
        raise InputError(f"{name}, line {row + 2}: {table.index[row]} is repeated. Remove one of the rows.")
    return table.sort_index()


def _instants(column: pd.Series, name: str, timezone: str | None) -> pd.DatetimeIndex:
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        return pd.DatetimeIndex(column).tz_convert(timezone or column.dtype.tz)
    text = column.astype(str)
    instants = pd.DatetimeIndex(pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce"))
    if instants.hasnans:
        row = int(instants.isna().argmax())
        raise InputError(f"{name}, line {row + 2}: {text.iloc[row]!r} is not an ISO 8601 time. Correct it.")
    wall = text.str.replace(r"(Z|[+-]\d\d:?\d\d)$", "", regex=True)
    clock = pd.DatetimeIndex(pd.to_datetime(wall, format="ISO8601"))
    if (wall == text).any():
        if timezone is None:
            raise InputError(f"The times in {name} have no UTC offset. Name their zone with --timezone.")
        return clock.tz_localize(timezone, ambiguous="infer")
    offsets = (clock - instants.tz_localize(None)).to_numpy()
    return instants.tz_convert(timezone or fitting_zone(instants, offsets))
