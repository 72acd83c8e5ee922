"""Reading a study from a TOML file."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from edci.data import ReadOptions, read_text
from edci.errors import InputError
from scenarios.settings.migration import implied_version
from scenarios.settings.resources import with_entry
from scenarios.settings.study import Study, checked_study

StudyLike = Study | Mapping[str, Any] | str | os.PathLike[str] | None

MOST_NESTING = 16  # twice that of the deepest setting: a swept list of loads with options for each file
# What text copied from a web page brings along: no-break spaces and code fences.
_PASTED = re.compile(r"\xa0|^```\w*$", re.MULTILINE)
_KEYED_BY_NAMES = {"forecasts", "rates", "weekend_rates"} | {
    name for name, field in ReadOptions.model_fields.items() if "dict[" in str(field.annotation)
}
_TOML_HINT = "Text needs straight quotes, a Windows path single quotes, and a number a decimal point."


def load_study(source: StudyLike = None, /, **settings: Any) -> Study:
    """The study in a TOML file (or the default one), with `settings` laid over it.

    Paths in a file are relative to the file's folder. A file that states no version is of version 1.
    """
    if isinstance(source, Study):
        return source.changed(settings)
    if source is None or isinstance(source, Mapping):
        return checked_study(source or {}).changed(settings)
    path = Path(source)
    values = _parsed(path)
    try:
        values = _located(_respelt(values), path.parent)
        study = checked_study({"version": implied_version(values, Study.model_fields)} | values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return study.changed(settings)


def parse_settings(assignments: Iterable[str]) -> dict[str, Any]:
    """Settings written as KEY=VALUE, where a value is TOML or else plain text."""
    settings = {}
    for assignment in assignments:
        key, separator, text = (part.strip() for part in assignment.partition("="))
        if not separator:
            raise InputError(f"--set {assignment} has no value. Write it as KEY=VALUE, such as pv_mw=400.")
        try:
            settings[key] = _shallow_toml(f"value = {text}", f"The value of {key}")["value"]
        except tomllib.TOMLDecodeError:
            settings[key] = text
    return settings


def parse_resource(text: str) -> dict[str, Any]:
    """A resource written as kind=battery,power_mw=900,buses=101,102. A leading word alone is its kind."""
    kind, *pairs = re.split(r"(?:^|,)\s*(?=[A-Za-z][\w.]*\s*=)(?![^{]*})", text)
    entry: dict[str, Any] = {"kind": kind} if kind.strip() else {}
    for key, value in parse_settings(pairs).items():
        entry = with_entry(entry, key, value)
    return entry


def _parsed(path: Path) -> dict[str, Any]:
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".parquet"):
        raise InputError(
            f"{path} is a data file, not a study file. Give it as --data {path} to a comparison, "
            "or as --weather to a market."
        )
    as_system = f"If it is a power system, give it as --system {path}."
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a study file. {as_system}")
    text = read_text(path)
    if not text.strip():
        raise InputError(
            f"{path} is empty. Write the study's settings in it, or leave it out for the defaults."
        )
    with suppress(tomllib.TOMLDecodeError):
        return _shallow_toml(text, str(path))
    try:
        return _shallow_toml(_PASTED.sub(" ", text), str(path))
    except tomllib.TOMLDecodeError as error:
        hint = _TOML_HINT if path.suffix.lower() in (".toml", ".txt") else as_system
        raise InputError(f"{path} is not valid TOML: {error}. {hint}") from None


def _shallow_toml(text: str, source: str) -> dict[str, Any]:
    with suppress(RecursionError):
        values = tomllib.loads(text)
        if _depth(values) <= MOST_NESTING:
            return values
    raise InputError(
        f"{source} nests lists or tables more than {MOST_NESTING} deep, which no setting needs. "
        "Check its brackets."
    )


def _depth(value: Any) -> int:
    if not isinstance(value, dict | list):
        return 0
    return 1 + max(map(_depth, value.values() if isinstance(value, dict) else value), default=0)


def _respelt(value: Any) -> Any:
    """Keys as settings are spelt. The names of forecasts, files and columns stay as they are."""
    if isinstance(value, list):
        return [_respelt(entry) for entry in value]
    if not isinstance(value, dict):
        return value
    table = {}
    for written, entry in value.items():
        key = written.strip().lower().replace("-", "_").replace(" ", "_")
        if key in table:
            raise InputError(f"The setting {key} is given twice. Remove one.")
        named = key in _KEYED_BY_NAMES and isinstance(entry, dict)
        table[key] = {name: _respelt(each) for name, each in entry.items()} if named else _respelt(entry)
    return table


def _located(values: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The values with each path taken from `folder`."""
    located = dict(values)
    for key, value in values.items():
        if key in ("data", "forecasts", "system", "weather", "file", "options") or key.endswith(".file"):
            located[key] = _paths(value, folder, only_existing=key == "system")
        elif key in ("sweep", "sensitivity") and isinstance(value, dict):
            located[key] = _located(_flattened(value), folder)
        elif key == "reading" and isinstance(value, dict):
            located[key] = _located(value, folder)
        elif key in ("loads", "resources") and isinstance(value, list):
            located[key] = [_located(load, folder) if isinstance(load, dict) else load for load in value]
    return located


def _flattened(table: dict[str, Any]) -> dict[str, Any]:
    """TOML reads `simulation.pv_mw = [...]` as a nested table; a sweep wants it as one key."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, dict):
            inner = _flattened(value) if value.keys() & {"tariff", "scales"} else value
            flat |= {f"{key}.{name}": entry for name, entry in inner.items()}
        else:
            flat[key] = value
    return flat


def _paths(value: Any, folder: Path, only_existing: bool) -> Any:
    if isinstance(value, list):
        return [_paths(entry, folder, only_existing) for entry in value]
    if isinstance(value, dict):
        return {name: _paths(entry, folder, only_existing) for name, entry in value.items()}
    if not isinstance(value, str):
        return value
    path = folder / Path(value.strip().replace("\\", "/")).expanduser()
    # A system may also be a bundled name, which has no suffix and no file.
    return value if only_existing and not path.exists() and not path.suffix else str(path)
