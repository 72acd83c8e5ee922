"""The settings of a market study, checked once, whether they come from flags, a file or Python."""

import datetime as dt
import difflib
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Literal

from pydantic import BaseModel, ValidationError

from edci.data import ReadOptions
from edci.errors import InputError
from edci.notes import Note
from scenarios.settings.components import Scales, Simulation, short_keys
from scenarios.settings.declaration import Settings, Several, declared, setting
from scenarios.settings.groups import (
    Details,
    Forecasting,
    MarketRules,
    Metering,
    PenaltySettings,
    RealTime,
    Reserve,
    Scope,
    Solving,
)
from scenarios.settings.migration import migrated
from scenarios.settings.resources import (
    AddedResources,
    FittedLoad,
    checked_resources,
    checked_tariff,
    owner_of,
    with_entry,
)

# Per MWh at full power. Measured fleets bid about 0.7 times the daily standard deviation of their prices, as
# scripts/benchmarks/bid_slopes.py finds. That deviation is 10 in RTS-GMLC's published solution.
BID_SLOPE = 7.0


class LoadTables(Settings):
    title: ClassVar[str] = Metering.title
    commands: ClassVar[tuple[str, ...]] = Metering.commands

    reading: ReadOptions = setting(
        ReadOptions(), "A table of the options for reading data, such as `timezone`."
    )
    simulation: Simulation = setting(
        Simulation(), "A table of a simulated load's sizes, such as `storage_mw`."
    )
    scales: Scales = setting(
        Scales(),
        "A table of factors on a measured load's identified components. `pv_scale` is short for `scales.pv`.",
    )


class LoadSettings(LoadTables, Metering):
    """One metered load: where its data comes from, how large it is in the system, and where it sits."""

    @property
    def simulated(self) -> bool:
        return self.simulate or not self.data


class StudyTables(Settings):
    title: ClassVar[str] = "Several loads and runs"

    loads: tuple[LoadSettings, ...] = setting(
        (), "Several metered loads, each with its own model and price.", commands=Metering.commands
    )
    sensitivity: dict[str, Several] = setting(
        {}, "Lists of other values of any setting, tried one at a time.", commands=Metering.commands
    )
    sweep: dict[str, Several] = setting(
        {}, "Lists of values that a sweep combines.", commands=Metering.commands
    )


class Study(
    StudyTables,
    AddedResources,
    Details,
    Solving,
    RealTime,
    MarketRules,
    Reserve,
    Forecasting,
    LoadSettings,
    Scope,
):
    """Everything that defines a study."""

    version: Literal[1, 2, 3] = 3

    def changed(self, values: Mapping[str, Any]) -> "Study":
        """A copy with other values. A key is `days`, `simulation.pv_mw` or, for short, `pv_mw`.

        A resource's setting goes by its name, as in `batteries.power_mw`.
        A mapping given for a section, such as `reading`, is laid over that section.
        """
        return checked_study(_merged(_given(self), values))

    def metered_loads(self) -> tuple[LoadSettings, ...]:
        """The loads, each with the study's own values for what it does not set."""
        common = {key: value for key, value in _given(self).items() if key in LoadSettings.model_fields}
        entries = [_given(load) for load in self.loads] or [{"name": self.name}]
        loads = []
        for number, entry in enumerate(entries):
            values = _merged(common, {"name": f"load {number + 1}", "share": self.share / len(entries)})
            seed = values.get("simulation", {}).get("seed", self.seed) + number
            loads.append(LoadSettings(**_merged(_merged(values, {"simulation.seed": seed}), entry)))
        return tuple(loads)

    @property
    def names_a_load(self) -> bool:
        """Whether it sets or sweeps anything that describes a metered load."""
        set_or_swept = {_full_key(key).partition(".")[0] for key in (*self.model_fields_set, *self.sweep)}
        sized = set_or_swept & {"simulation", "share", "scale"}
        return bool(self.data or self.loads or self.simulate or sized or {"data", "simulate"} & {*self.sweep})

    @property
    def meters_system(self) -> bool:
        """Whether a comparison forecasts the system's own load, with the resources in it."""
        return self.meter_system or bool(self.resources and not self.names_a_load)

    @property
    def has_earlier_loop(self) -> bool:
        """Whether cleared prices work as in versions 1 and 2.

        There bids are sharp, `perfect` clears a history of 14 days, and tomorrow's price is taken to be
        today's.
        """
        return self.version < 3

    @property
    def has_earlier_operation(self) -> bool:
        """Whether the day is run as in versions 1 and 2.

        There a battery that the market schedules keeps to its plan, and energy left in store is not credited.
        """
        return self.version < 3

    def slope_of(self, given: float | None, *, cleared: bool) -> float:
        """The slope of a fleet's bids. One that is told its schedule needs none to make its answer unique."""
        if given and cleared and self.follow_schedule:
            raise InputError(
                "A fleet on sloped bids has one answer to a price, so it cannot follow a schedule. Leave out "
                "bid_slope, or set follow_schedule=false."
            )
        is_usual = cleared and not (self.follow_schedule or self.has_earlier_loop)
        return BID_SLOPE * is_usual if given is None else given

    def sources(self) -> list[Any]:
        """Every load's data and every forecast of the user's: paths or Python objects."""
        return [*(source for load in self.metered_loads() for source in load.data), *self.forecasts.values()]

    def paths(self) -> list[str | Path]:
        """The files and folders of data that it names."""
        return [source for source in (*self.sources(), *self.weather) if isinstance(source, str | Path)]

    def without_sources(self) -> "Study":
        """The study without its files and Python forecasts, which count in a key by their content."""
        loads = tuple(load.model_copy(update={"data": ()}) for load in self.metered_loads())
        resources = tuple(
            each.model_copy(update={"file": None}) if isinstance(each, FittedLoad) else each
            for each in self.resources
        )
        nothing: dict[str, Any] = {"data": (), "system": None, "forecasts": {}, "weather": ()}
        return self.model_copy(
            update={"loads": loads, "resources": resources, "sweep": {}, "sensitivity": {}} | nothing
        )

    def refuse(self, reasons: Mapping[str, str]) -> list[Note]:
        """Refuse any of these settings that is given or varied. The reason says why it has no effect.

        Files of versions 1 and 2 could serve several commands, so they get a warning instead.
        """
        varied = {_full_key(key).partition(".")[0] for key in (*self.sweep, *self.sensitivity)}
        given = {name for name in self.model_fields_set & reasons.keys() if not self._asks_nothing(name)}
        unused: dict[str, list[str]] = {}
        for name in sorted((given | varied) & reasons.keys()):
            unused.setdefault(reasons[name], []).append(name)
        texts = [
            f"{', '.join(names)} would have no effect, since {reason}." for reason, names in unused.items()
        ]
        if texts and self.version >= 3:
            raise InputError(
                f"{texts[0]} Leave {'it' if len(next(iter(unused.values()))) == 1 else 'them'} out."
            )
        return [Note.warning("unused_settings", text.replace("would have", "had", 1)) for text in texts]

    def _asks_nothing(self, name: str) -> bool:
        """Whether a setting is off or empty by default, and was only stated to be so."""
        value, default = getattr(self, name), Study.model_fields[name].default
        return not default and not value and type(value) is type(default) and value == default

    def described(self) -> dict[str, Any]:
        """Every setting as plain JSON values. Python objects are named by their type."""
        values = _plain(self)
        scales = values.pop("scales")
        return values | {key: scales.get(name) for key, name in short_keys().items()}


def settings_of(command: str) -> set[str]:
    """The names of the settings that `compare` or `market` uses."""
    groups = [group for group in Study.__mro__ if "title" in vars(group)]
    return {"version"} | {
        each.name.partition(".")[0] for group in groups for each in declared(group, command)
    }


_SECTIONS: dict[str, type[BaseModel]] = {
    "simulation": Simulation,
    "reading": ReadOptions,
    "scales": Scales,
    "penalties": PenaltySettings,
}


def checked_study(values: Mapping[str, Any]) -> Study:
    """The study for these values, or an InputError that names the first bad one."""
    given = _merged({}, values)
    merged = migrated(given)
    if isinstance(merged.get("loads"), list | tuple):
        merged["loads"] = [
            _merged({}, load) if isinstance(load, Mapping) else load for load in merged["loads"]
        ]
    if "resources" in merged:
        merged["resources"] = checked_resources(merged["resources"], reserved=[*_SECTIONS, "tariff"])
    if "tariff" in merged:
        merged["tariff"] = checked_tariff(merged["tariff"])
    try:
        study = Study(**merged)
    except ValidationError as error:
        raise InputError(_explained(error.errors()[0])) from None
    if study.meters_system and "prices" not in given and any(r.control == "price" for r in study.resources):
        study = study.model_copy(
            update={"prices": "cleared"}
        )  # there is no data whose prices they could answer
    study.model_fields_set.intersection_update(given)  # a version's defaults are not the user's choices
    _check_variations(study)
    return study


def _check_variations(study: Study) -> None:
    plain = {key: value for key, value in _given(study).items() if key not in ("sweep", "sensitivity")}
    for table in ("sweep", "sensitivity"):
        for key, values in getattr(study, table).items():
            if not values or key in ("sweep", "sensitivity", "version"):
                raise InputError(f"In [{table}], {key} needs a list of values of a setting, such as [1, 2].")
            if study.loads and all(_sets(load, key) for load in study.loads):
                raise InputError(
                    f"In [{table}], {key} would change nothing, since each of the [[loads]] has its own. "
                    "Remove it from the loads that it is meant for."
                )
            try:
                for value in values[:1000]:  # the rest are checked case by case
                    checked_study(_merged(plain, {key: value}))
            except InputError as error:
                raise InputError(f"In [{table}]: {error}") from None


def _sets(load: LoadSettings, key: str) -> bool:
    section, _, name = _full_key(key).partition(".")
    given = _given(load)
    return name in given.get(section, ()) if name else section in given and section not in _SECTIONS


def _given(model: BaseModel) -> dict[str, Any]:
    """The values that were set, with sections as dictionaries."""
    values = {key: getattr(model, key) for key in model.model_fields_set}
    sections = {key: value for key, value in values.items() if key in _SECTIONS}
    return values | {key: section.model_dump(exclude_unset=True) for key, section in sections.items()}


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        section, _, name = _full_key(key).partition(".")
        if (position := owner_of(key, merged.get("resources"))) is not None:
            merged["resources"] = list(merged["resources"])
            merged["resources"][position] = with_entry(merged["resources"][position], name, value)
            continue
        if section == "tariff" and name:
            merged[section] = with_entry(merged.get(section), name, value)
            continue
        if section in ("sensitivity", "sweep", "known") and name:
            merged[section] = _laid_over(merged.get(section), {name: value})
            continue
        if section not in _SECTIONS:
            merged[key] = value
            continue
        entries = {name: value} if name else _given(value) if isinstance(value, BaseModel) else value
        merged[section] = _laid_over(merged.get(section), entries)
    return merged


def _laid_over(base: Any, changes: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(changes, Mapping)):
        return changes
    return {**base, **{key: _laid_over(base.get(key), value) for key, value in changes.items()}}


def _full_key(key: str) -> str:
    if key not in Study.model_fields:
        if key in short_keys():
            return f"scales.{short_keys()[key]}"
        for section in ("simulation", "reading"):
            if key in _SECTIONS[section].model_fields:
                return f"{section}.{key}"
    return key


def _explained(problem: Mapping[str, Any]) -> str:
    path = [str(part + 1) if isinstance(part, int) else part for part in problem["loc"]]
    key = re.sub(r"scales\.(\w+)", r"\1_scale", ".".join(path))
    if problem["type"] != "extra_forbidden":
        reason = problem["msg"].removeprefix("Value error, ").rstrip(".")
        return f"The setting {key} cannot be {problem['input']!r}. {reason}."
    if len(path) == 1 and "." in key and key.partition(".")[0] not in Study.model_fields:
        return (
            f"Unknown setting {key!r}. The study has no section or resource named {key.partition('.')[0]!r}."
        )
    model = _SECTIONS.get(path[-2], LoadSettings) if len(path) > 1 else Study
    known = list(model.model_fields)
    if model is not Study and path[-1] in Study.model_fields:
        return f"Unknown setting {key!r}. {path[-1]} belongs at the top of the study, above every [section]."
    shortened = (
        [*Simulation.model_fields, *ReadOptions.model_fields, *short_keys()]
        if issubclass(model, LoadSettings)
        else []
    )
    nearest = difflib.get_close_matches(path[-1].lower().rpartition(".")[2], known + shortened, n=1)
    mend = f"Did you mean {nearest[0]!r}?" if nearest else f"The settings are {', '.join(known)}."
    return f"Unknown setting {key!r}. {mend}"


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        value = dict(value)
    if isinstance(value, dict) and type(value) is dict:
        return {str(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(entry) for entry in value]
    if isinstance(value, dt.date | os.PathLike):
        return str(value)
    return value if isinstance(value, str | int | float | None) else f"<{type(value).__name__}>"
