"""Writing files so that a failure never damages what was there before."""

import os
import uuid
from pathlib import Path

import pandas as pd

from edci.errors import InputError, as_path

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> Path:
    """Write a whole file or nothing, making its folder if need be."""
    target = as_path(path)
    if target.is_dir():
        raise InputError(f"Cannot write {target}: it is a folder. Name a file.")
    partial = target.with_name(f".{target.name}.{uuid.uuid4().hex}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content.encode() if isinstance(content, str) else content)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror}. Choose another --out.") from None
    return target


def check_writable(folder: str | os.PathLike[str]) -> None:
    """Refuse a folder that results could not go to, before the work is done. It makes nothing."""
    path = as_path(folder).absolute()
    existing = next(place for place in (path, *path.parents) if os.path.lexists(place))
    if not existing.is_dir():
        raise InputError(f"Cannot write to {folder}: {existing} is a file. Choose another --out.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"Cannot write to {folder}: permission denied. Choose another --out.")


def write_csv(path: str | os.PathLike[str], table: pd.DataFrame) -> Path:
    """Write a table's columns as CSV, whole or not at all."""
    return write_atomically(path, csv_text(table))


def csv_text(table: pd.DataFrame, *, header: bool = True) -> str:
    """A table's columns as CSV, with ISO 8601 instants and no text that a spreadsheet would run."""
    out = table.copy(deep=False)
    for name, column in table.items():
        if pd.api.types.is_datetime64_any_dtype(column):
            codes, instants = pd.factorize(column)  # a long table repeats each instant many times
            out[name] = pd.Categorical.from_codes(codes, [instant.isoformat() for instant in instants])
        elif not pd.api.types.is_numeric_dtype(column):
            out[name] = column.map(_as_text)
    out.columns = [_as_text(name) for name in out.columns]
    return out.to_csv(index=False, header=header, lineterminator="\n")


def _as_text(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
