"""All of a study's resources, checked against a system and ready for its market."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

import uc
from edci.errors import InputError
from edci.notes import Note
from scenarios.loads.resources.batteries import BatteryFleet
from scenarios.loads.resources.fitted import FittedResource
from scenarios.loads.resources.fleet import Fleet
from scenarios.loads.resources.rates import EXAMPLE_TARIFF
from scenarios.loads.resources.simulation import fleet_of, tariff_of
from scenarios.settings.resources import Batteries, FittedLoad, Resource
from scenarios.settings.study import Study
from scenarios.studies.resources.inputs import ResourceInputs
from scenarios.studies.resources.participants import FleetInMarket, GridStorage, ModelInMarket
from scenarios.studies.resources.placement import Site, bus_shares, in_words, sites
from scenarios.studies.resources.surroundings import SOLAR_KINDS, Alignment, Surroundings, Weather
from uc.market import Calendar, Participant

_LOWEST_USUAL_RATE = 2.0  # per MWh; a tariff that is all below this was written per kWh


@dataclass(frozen=True, eq=False)
class Added:
    """One resource on one system."""

    load: Fleet | FittedResource
    sites: list[Site]
    buses: dict[str, float]
    surroundings: Surroundings
    notes: tuple[Note, ...]

    @property
    def settings(self) -> Resource:
        return self.load.settings

    @property
    def is_grid_storage(self) -> bool:
        return isinstance(self.settings, Batteries) and self.settings.real_time

    def participants(self, follows_schedule: bool) -> list[Participant]:
        if self.settings.is_empty:
            return []
        if isinstance(self.settings, Batteries) and self.is_grid_storage:
            return [GridStorage(tuple(_stores(self.settings, self.buses)))]
        load, around = self.load, self.surroundings
        if isinstance(load, FittedResource):
            return [ModelInMarket(load, site, around, follows_schedule) for site in self.sites]
        return [FleetInMarket(load, site, around, follows_schedule) for site in self.sites]


def added_resources(
    study: Study, system: uc.System, inputs: ResourceInputs, aligned: Alignment, dates: Sequence[dt.date]
) -> list[Added]:
    """The study's resources. All that could refuse them on these dates is checked here, before any market."""
    weather = None if inputs.weather is None else Weather(inputs.weather)
    taken = {each.name for each in (*system.resources, *system.dc_lines)}
    added = []
    for resource in study.resources:
        if resource.name in taken:
            raise InputError(f"{system.name} has something named {resource.name!r}. Rename the resource.")
        load: Fleet | FittedResource
        if isinstance(resource, FittedLoad):
            load = FittedResource.of(
                resource, inputs.models[resource.name], tariff_of(resource, study.tariff)
            )
        else:
            load = fleet_of(resource, study.tariff, study.seed)
        buses = bus_shares(resource, system)
        areas = [system.areas[bus] for bus in buses if bus in system.areas]
        surroundings = Surroundings(system, aligned, weather, areas)
        notes = [*_notes(load, study), *surroundings.check(resource.name, load.drivers, dates)]
        added.append(Added(load, sites(resource, system), buses, surroundings, tuple(notes)))
    if doubt := _missing_pv(added, system):
        added[0] = replace(added[0], notes=(*added[0].notes, doubt))
    return added


def _missing_pv(added: Sequence[Added], system: uc.System) -> Note | None:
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


def on_calendar(calendar: Calendar) -> Alignment:
    return partial(_aligned, calendar)


def _aligned(calendar: Calendar, values: np.ndarray, index: pd.DatetimeIndex) -> np.ndarray:
    """Beyond the ends of series that do not repeat, the nearest day stands in."""
    system = calendar.system
    rows = np.rint((index - system.start) / pd.Timedelta(hours=system.period_hours)).to_numpy(int)
    if calendar.repeats:
        return values[rows % len(values)]
    day, last = round(24 / system.period_hours), len(values) - 1
    rows = np.where(rows < 0, rows % day, np.where(rows > last, last - (last - rows) % day, rows))
    return values[rows.clip(0, last)]


def _stores(resource: Batteries, buses: dict[str, float]) -> Iterator[uc.Storage]:
    for bus, share in buses.items():
        power = share * (resource.power_mw or 0.0)
        energy, efficiency = power * resource.hours, resource.efficiency
        yield uc.Storage(
            f"{resource.name} at {bus}",
            bus,
            charge_mw=power,
            discharge_mw=power,
            energy_mwh=energy,
            charge_efficiency=efficiency,
            discharge_efficiency=efficiency,
            initial_mwh=resource.initial_charge * energy,
            final_mwh=resource.initial_charge * energy,
            cost_per_mwh=resource.cost_per_mwh,
        )


def _notes(load: Fleet | FittedResource, study: Study) -> Iterator[Note]:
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
    if isinstance(load, FittedResource):
        yield from load.notes
