"""The tidy table: its columns, and what a calculation may ask of it."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from edci.errors import InputError

MEASURED = ("load", "price", "irradiance", "temperature")
TRUTH = ("true_storage", "true_pv", "true_thermostatic", "true_periodic")
COLUMNS = MEASURED + TRUTH


def is_table(frame: pd.DataFrame) -> bool:
    """Whether a frame has the index and columns that `read` gives."""
    index = frame.index
    if not isinstance(index, pd.DatetimeIndex) or index.tz is None or index.name != "timestamp":
        return False
    if len(index) < 2 or index.hasnans or not frame.columns.is_unique:
        return False
    if not set(frame.columns) <= set(COLUMNS) or any(dtype != np.float64 for dtype in frame.dtypes):
        return False
    steps = np.diff(index.asi8)
    return bool(steps[0] > 0 and (steps == steps[0]).all() and not np.isinf(frame.to_numpy()).any())


def require(table: pd.DataFrame, columns: Iterable[str], purpose: str) -> None:
    """Refuse a table that lacks one of the columns or has a gap in it.

    `purpose` is a noun phrase, such as "fitting" or "the backtest". Pass only the rows that will be used.
    """
    source = table.attrs.get("source") or "The data"
    wanted = list(columns)
    missing = [name for name in wanted if name not in table.columns]
    if missing:
        raise InputError(
            f"{source} has no {' or '.join(missing)} column, which {purpose} needs "
            f"(it has {', '.join(map(str, table.columns)) or 'none'}). Add a file that holds it."
        )
    for name in wanted:
        absent = table[name].isna().to_numpy()
        if absent.any():
            first = int(absent.argmax())
            length = int(np.append(absent[first:], False).argmin())
            raise InputError(
                f"{source} has a gap in {name}: {length} missing from {table.index[first]:%Y-%m-%d %H:%M}, "
                f"which {purpose} needs. Fill the gap in the file, or choose other days with --start."
            )
