"""Study files of earlier format versions, which keep the defaults that they were written for."""

from collections.abc import Iterator, Mapping
from typing import Any

from edci.errors import InputError

STUDY_VERSION = 3

# The defaults that version 3 changed, as version 2 had them. `Study.has_earlier_loop` has the rest.
VERSION_2_DEFAULTS: dict[str, Any] = {
    "follow_schedule": True,
    "temperature_error": 0.0,
    "irradiance_error": 0.0,
    "intraday_commitment": False,
}
# Those that version 2 changed, as version 1 had them. They are the protocol of Lyu et al.
VERSION_1_DEFAULTS: dict[str, Any] = VERSION_2_DEFAULTS | {
    "methods": ("svm", "edci", "perfect"),
    "train_days": 6,
    "gate_closure": 24,
    "latest_load": False,
    "reserve": "spinning",
    "follow_schedule": False,
}
_VERSION_1_SETTINGS = frozenset(
    [
        "version",
        "name",
        "data",
        "reading",
        "simulate",
        "simulation",
        "share",
        "scale",
        "buses",
        "system",
        "loads",
        "start",
        "days",
        "train_days",
        "peak_days",
        "refit_days",
        "methods",
        "forecasts",
        "country",
        "seed",
        "temperature_error",
        "irradiance_error",
        "prices",
        "second_pass",
        "follow_schedule",
        "rolling",
        "period_minutes",
        "lookahead_hours",
        "adjustment_price",
        "adjustment_scale",
        "extra_reserve",
        "penalties",
        "n_minus_1",
        "gap",
        "time_limit",
        "threads",
        "solver",
        "sensitivity",
        "sweep",
    ]
)


_NEW_IN_VERSION_3 = frozenset(
    [
        "pricing",
        "firm_reserve",
        "warm_up_days",
        "price_buses",
        "price_areas",
        "table_format",
        "bid_slope",
        "intraday_commitment",
        "currency",
    ]
)


def migrated(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values with their version's own defaults filled in. No version means the current one."""
    stated = values.get("version", STUDY_VERSION)
    version = str(stated).strip().removesuffix(".0")
    if version not in ("1", "2", "3"):
        raise InputError(
            f"The study has format version {stated!r}, but this release reads up to {STUDY_VERSION}. "
            "Upgrade edci."
        )
    defaults = {"1": VERSION_1_DEFAULTS, "2": VERSION_2_DEFAULTS}.get(version, {})
    return {**defaults, **values, "version": int(version)}


def implied_version(values: Mapping[str, Any], settings: Mapping[str, Any]) -> int:
    """The version of a file that states none: the first that had all of those `settings` which it uses."""
    if _NEW_IN_VERSION_3.intersection(_names_within(values)):
        return 3
    return 2 if set(_keys(values)) & (settings.keys() - _VERSION_1_SETTINGS) else 1


def _keys(values: Mapping[str, Any]) -> Iterator[str]:
    yield from values
    for table in ("sweep", "sensitivity"):
        if isinstance(values.get(table), Mapping):
            yield from values[table]


def _names_within(value: Any) -> Iterator[str]:
    """The last part of every key, however deep it stands."""
    if isinstance(value, Mapping):
        yield from (str(key).rpartition(".")[2] for key in value)
    if isinstance(value, Mapping | list):
        for entry in value.values() if isinstance(value, Mapping) else value:
            yield from _names_within(entry)
