"""The settings at the end of a report, named as in a study file."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from scenarios.settings.declaration import declared
from scenarios.settings.groups import GROUPS

_MOST_VALUES = 60  # of one list


def setting_rows(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """The name and the value of every setting that has one."""
    for key, value in settings.items():
        if isinstance(value, list | tuple) and any(isinstance(entry, Mapping) for entry in value):
            value = dict(enumerate(value, 1))
        if isinstance(value, Mapping):
            yield from setting_rows(value, f"{prefix}{key}.")
        elif isinstance(value, list | tuple):
            more = [f"and {len(value) - _MOST_VALUES:,} more"] if len(value) > _MOST_VALUES else []
            if value:
                yield f"{prefix}{key}", ", ".join([*map(_as_text, value[:_MOST_VALUES]), *more])
        elif value is not None:
            yield f"{prefix}{key}", _as_text(value)


def _as_text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.7g}" if isinstance(value, float) else str(value)


def settings_in_use(settings: Mapping[str, Any], swept: Collection[str] = ()) -> dict[str, Any]:
    """The settings of a comparison, or of one of its loads, without those that had no effect."""
    unused = {*swept, *(_names_for("market") - _names_for("compare"))}
    shown = {key: value for key, value in settings.items() if key not in unused}
    if not settings.get("data") and not settings.get("simulate"):
        shown.pop("simulate", None)  # without data a load is simulated, whatever this switch says
    if settings.get("loads"):
        shown["loads"] = [settings_in_use(load) for load in settings["loads"]]
    if settings.get("data") and not any(settings.get(key) or key in swept for key in ("simulate", "loads")):
        shown.pop("simulation", None)
    if "simulation" in shown:
        varied = {key.removeprefix("simulation.") for key in swept}
        shown["simulation"] = {key: value for key, value in shown["simulation"].items() if key not in varied}
    return shown


def market_settings_in_use(settings: Mapping[str, Any], swept: Collection[str]) -> dict[str, Any]:
    """The settings of a sweep of market runs, without the single values that the swept ones replaced."""
    resources = [
        {key: value for key, value in resource.items() if f"{resource['name']}.{key}" not in swept}
        for resource in settings.get("resources", ())
    ]
    return {key: value for key, value in {**settings, "resources": resources}.items() if key not in swept}


def _names_for(command: str) -> set[str]:
    return {each.name for group in GROUPS for each in declared(group, command)}
