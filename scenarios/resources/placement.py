"""A study's added resources on one system: what they read from disk, where they sit, and their checks."""

import datetime as dt
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

import edci
import uc
from edci.data import read
from edci.errors import InputError
from edci.notes import Note
from scenarios.resources.devices import BatteryFleet, fleet_of, tariff_of
from scenarios.resources.fitted_model import FittedParts, FittedResource
from scenarios.resources.fleet import EXAMPLE_TARIFF, Fleet
from scenarios.resources.weather import Weather, WeatherInputs
from scenarios.runner.records import SOLAR_KINDS
from scenarios.settings.resources import Batteries, FittedLoad, Resource
from scenarios.settings.study import Study
from uc.market import Calendar


@dataclass(frozen=True, eq=False)
class ResourceInputs:
    """The `weather`, and each fitted model by the name of its resource."""

    weather: pd.DataFrame | None = None
    models: dict[str, FittedParts] = field(default_factory=dict)
    is_meters_weather: bool = False  # PV then follows it, and not the system's plants


def read_resource_inputs(study: Study, reading: dict[str, Any] | None = None) -> ResourceInputs:
    """`reading` are the options for the weather's files, if not all of the study's."""
    if not study.resources:
        return ResourceInputs()
    options = study.reading.model_dump(exclude_unset=True) if reading is None else reading
    weather = read(*study.weather, ahead=True, **options) if study.weather else None
    fitted = [each for each in study.resources if isinstance(each, FittedLoad)]
    return ResourceInputs(weather, {each.name: FittedParts.of(_model(each)) for each in fitted})


def resource_sources(study: Study) -> Iterator[Any]:
    """The paths or Python objects that `read_resource_inputs` reads."""
    if study.resources:
        yield from study.weather
        yield from (each.file for each in study.resources if isinstance(each, FittedLoad))


def _model(resource: FittedLoad) -> edci.Model:
    if isinstance(resource.file, edci.Model):
        return resource.file
    if not isinstance(resource.file, str | os.PathLike):
        raise InputError(f"The file of the resource {resource.name!r} must be a path or a fitted model.")
    return edci.load_model(resource.file)


_MOST_LISTED = 30


@dataclass(frozen=True)
class Site:
    """A `fraction` of a resource, which has one schedule and is spread over `buses` in shares."""

    name: str
    fraction: float
    buses: dict[str, float]


def load_shares(system: uc.System, areas: Sequence[str] = ()) -> dict[str, float]:
    """Each bus's share of the mean load, in some areas or in all."""
    loads = system.load.mean()
    loads = loads[[mw > 0 and (not areas or system.areas.get(bus) in areas) for bus, mw in loads.items()]]
    without = [area for area in areas if area not in map(system.areas.get, loads.index)]
    if loads.empty or without:
        where = f" in area {without[0]}" if without else ""
        raise InputError(f"{system.name} has no load{where} to place a resource beside. Name its buses.")
    return (loads / loads.sum()).to_dict()


def bus_shares(resource: Resource, system: uc.System) -> dict[str, float]:
    """Equal shares at named buses, and otherwise shares like those of the load."""
    _check_known(resource, "bus", resource.buses, system.buses, system)
    _check_known(resource, "area", resource.areas, list(dict.fromkeys(system.areas.values())), system)
    if resource.buses:
        return pd.Series(resource.buses).value_counts(sort=False, normalize=True).to_dict()
    return load_shares(system, resource.areas)


def sites(resource: Resource, system: uc.System) -> list[Site]:
    """What the market clears has a schedule of its own at each named bus or area. All else moves as one."""
    shares = pd.Series(bus_shares(resource, system))
    if resource.is_cleared and (len(set(resource.buses)) > 1 or len(set(resource.areas)) > 1):
        groups = shares.groupby(
            shares.index if resource.buses else shares.index.map(system.areas), sort=False
        )
        return [
            Site(f"{resource.name} at {place}", part.sum(), (part / part.sum()).to_dict())
            for place, part in groups
        ]
    return [Site(resource.name, 1.0, shares.to_dict())]


def _storage_sites(resource: Resource, system: uc.System, *, by_bus: bool) -> list[Site]:
    """Grid storage has a store at each named bus. Otherwise there is one for each area, as reserve has."""
    shares = pd.Series(bus_shares(resource, system))
    islands = system.network.islands if system.network else (system.buses,)
    island_of = {bus: island[0] for island in islands for bus in island}
    together = [
        bus if by_bus or resource.buses else (system.areas.get(bus), island_of[bus]) for bus in shares.index
    ]
    return [
        Site(f"{resource.name} at {part.idxmax()}", part.sum(), (part / part.sum()).to_dict())
        for _, part in shares.groupby(pd.factorize(pd.Series(together))[0])
    ]


def in_words(resource: Resource) -> str:
    if resource.buses:
        return f"at bus {', '.join(resource.buses)}"
    return "in proportion to it" + (f" in area {', '.join(resource.areas)}" if resource.areas else "")


def _check_known(
    resource: Resource, noun: str, given: Sequence[str], known: Sequence[str], system: uc.System
) -> None:
    if unknown := [name for name in given if name not in known]:
        shown = ", ".join(known[:_MOST_LISTED]) + (", ..." if len(known) > _MOST_LISTED else "")
        mend = f"Choose from {shown}" if known else "It has no areas, so name buses instead"
        raise InputError(
            f"The resource {resource.name!r} is at the unknown {noun} {unknown[0]!r}, which {system.name} "
            f"does not have. {mend.rstrip('.')}."
        )


FOLLOWS_SCHEDULE = Note.info(
    "follows_schedule",
    "Flexible loads are told the schedule that the market cleared, and follow it wherever that costs them "
    "nothing. A device behind a meter is told none. With follow_schedule=false they see only the price.",
)
_LOWEST_USUAL_RATE = 2.0  # per MWh; a tariff that is all below this was written per kWh


@dataclass(frozen=True, eq=False)
class PlacedResource:
    """One resource on one system."""

    load: Fleet | FittedResource
    sites: list[Site]
    weather: WeatherInputs
    notes: tuple[Note, ...]

    @property
    def settings(self) -> Resource:
        return self.load.settings

    @property
    def buses(self) -> dict[str, float]:
        return {bus: site.fraction * share for site in self.sites for bus, share in site.buses.items()}

    @property
    def is_grid_storage(self) -> bool:
        return isinstance(self.settings, Batteries) and bool(self.settings.real_time)


def placed_resources(
    study: Study,
    calendar: Calendar,
    inputs: ResourceInputs,
    dates: Sequence[dt.date],
    *,
    cleared: bool = True,
) -> list[PlacedResource]:
    """The study's resources. All that could refuse them on these dates is checked here, before any market.

    Unless prices are `cleared`, those on a price answer one that they do not move.
    """
    system, weather = calendar.system, None if inputs.weather is None else Weather(inputs.weather)
    taken = {each.name for each in (*system.resources, *system.dc_lines)}
    added = []
    for resource in study.resources:
        if resource.name in taken:
            raise InputError(f"{system.name} has something named {resource.name!r}. Rename the resource.")
        slope_is_given = resource.bid_slope is not None
        if resource.control == "price":
            slope = study.slope_of(resource.bid_slope, cleared=cleared)
            resource = resource.model_copy(update={"bid_slope": slope})
        if isinstance(resource, Batteries) and resource.real_time is None:
            is_redispatched = resource.control == "market" and not study.has_earlier_operation
            resource = resource.model_copy(update={"real_time": is_redispatched})
        load: Fleet | FittedResource
        if isinstance(resource, FittedLoad):
            load = FittedResource.of(
                resource,
                inputs.models[resource.name],
                tariff_of(resource, study.tariff),
                slope_is_given=slope_is_given,
            )
        else:
            load = fleet_of(resource, study.tariff, study.seed)
        buses = bus_shares(resource, system)
        areas = [system.areas[bus] for bus in buses if bus in system.areas]
        its_weather = WeatherInputs(calendar, weather, areas, inputs.is_meters_weather)
        notes = [*_notes(load, study, cleared), *its_weather.check(resource.name, load.drivers, dates)]
        is_store = isinstance(resource, Batteries) and resource.real_time
        places = (
            _storage_sites(resource, system, by_bus=study.has_earlier_operation)
            if is_store
            else sites(resource, system)
        )
        added.append(PlacedResource(load, places, its_weather, tuple(notes)))
    if doubt := _missing_pv(added, system):
        added[0] = replace(added[0], notes=(*added[0].notes, doubt))
    return added


def _missing_pv(added: Sequence[PlacedResource], system: uc.System) -> Note | None:
    """Home batteries charge from PV that something else must bring into the system."""
    stored = sum(each.load.pv_mw for each in added if isinstance(each.load, BatteryFleet))
    plants = [each.name for each in system.renewables if each.kind.lower() in SOLAR_KINDS]
    there = system.renewable_max[plants].max().sum()
    there += sum(each.load.power_mw for each in added if each.settings.kind == "pv")
    if stored <= there:
        return None
    return Note.warning(
        "home_pv_missing",
        f"The home batteries are taken to have {stored:,.6g} MW of PV, but the system and the added "
        f"resources have {there:,.6g}. Add that PV as a resource of the kind pv, or lower pv_mw.",
    )


def _notes(load: Fleet | FittedResource, study: Study, cleared: bool) -> Iterator[Note]:
    resource = load.settings
    yield Note.info(
        "resource_added",
        f"The resource {resource.name!r} (kind {resource.kind}, control {resource.control}) is added to the "
        f"system's own load, {in_words(resource)}.",
    )
    if load.tariff and not (resource.tariff or study.tariff):
        rates = ", ".join(f"{rate:g} for {span}" for span, rate in EXAMPLE_TARIFF.rates.items())
        yield Note.warning(
            "example_tariff",
            f"The resource {resource.name!r} runs on a tariff, but the study gives none. A made-up one is "
            f"used: {rates}, and {EXAMPLE_TARIFF.export:g} for exports. Give yours as [tariff].",
        )
    if load.tariff and 0 < max(load.tariff.rates.values()) < _LOWEST_USUAL_RATE:
        yield Note.warning(
            "tariff_per_kwh",
            "The tariff's rates are taken to be per MWh, but they look like rates per kWh. If they are, "
            "multiply them by 1,000.",
        )
    if resource.control == "price" and cleared and study.follow_schedule:
        yield FOLLOWS_SCHEDULE
    if isinstance(load, FittedResource):
        yield from load.notes


def settings_without_resources(study: Study) -> dict[str, str]:
    """The reason why each setting of resources has no effect in this study, if it has none."""
    if study.resources or "resources" in (*study.sweep, *study.sensitivity):
        return {}
    return dict.fromkeys(("weather", "tariff", "baseline"), "the study adds no resources")
