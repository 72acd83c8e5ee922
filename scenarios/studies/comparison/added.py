"""Added resources in a comparison.

Every method sees those that the market schedules. The others sit behind a meter, where each method must find
them for itself: the study's first metered load, or else the system's own load at their place.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

import uc
from edci import LinearResponse
from edci.data import DRIVERS, WEATHER, require
from edci.days import step_hours
from edci.errors import InputError
from edci.notes import Note
from scenarios.days import DAY, between, dates
from scenarios.loads.environment import generate_environment
from scenarios.loads.resources.daily import DailyResource
from scenarios.loads.resources.fitted import FittedResource
from scenarios.loads.resources.rates import import_rates
from scenarios.loads.resources.simulation import simulated
from scenarios.settings.study import Study
from scenarios.studies.comparison.background import Background
from scenarios.studies.comparison.horizon import Horizon
from scenarios.studies.comparison.inputs import Inputs
from scenarios.studies.comparison.loads import MeteredLoad
from scenarios.studies.resources.placement import Site, load_shares
from scenarios.studies.resources.portfolio import Added, added_resources
from scenarios.studies.resources.surroundings import Surroundings, Weather
from uc.market import Bid, Day, Participant


@dataclass(frozen=True, eq=False)
class Scheduled(Participant):
    """One site of a resource that the market schedules, each day by itself."""

    resource: DailyResource
    site: Site

    def bid(self, day: Day) -> Bid:
        response = self.resource.response(pd.DataFrame(index=day.index)).scaled(self.site.fraction)
        return Bid([uc.ResponsiveLoad(self.site.name, response, self.site.buses)])


@dataclass(frozen=True, eq=False)
class CountedTwice(Participant):
    """Takes the system's own load at `seen` out again, since a meter's forecast includes it.

    So the system's load stays at its buses, and only the resources and the error are at the meter's.
    """

    name: str
    seen: tuple[str, ...]
    buses: dict[str, float]

    def bid(self, day: Day) -> Bid:
        own_mw = day.system.load[list(self.seen)].sum(axis=1).to_numpy()
        return Bid([uc.ResponsiveLoad(self.name, LinearResponse(pd.Series(-own_mw)), self.buses)])


def with_resources(
    study: Study, inputs: Inputs, horizon: Horizon, background: Background, loads: list[MeteredLoad]
) -> tuple[list[MeteredLoad], list[Participant], list[Note]]:
    """The meters with the resources behind them, those who take part besides, and notes."""
    if not (study.resources or study.meters_system):
        return loads, [], []
    days = dates(horizon.first_history, horizon.last + DAY)
    given = inputs.resources
    if given.weather is None and loads and loads[0].table.columns.isin(WEATHER).any():
        given = replace(given, weather=loads[0].table)
    aligned = partial(_aligned, background)
    added = added_resources(study, background.system, given, aligned, days[:-1])
    weather = None if given.weather is None else Weather(given.weather)
    drivers = _drivers(study, horizon, loads, Surroundings(background.system, aligned, weather))

    participants = [each for one in added for each in _scheduled(one, drivers.index)]
    places: dict[tuple, list[Added]] = {}
    for each in (each for each in added if each.settings.control != "market"):
        places.setdefault((each.settings.buses, each.settings.areas), []).append(each)
    meters = list(loads)
    if meters and (unplaced := places.pop(((), ()), None)):
        meters[0] = _behind(meters[0], unplaced, study)
    for number, hidden in enumerate([*places.values()] or [[]] * (not meters)):
        name = "system" if not (meters or number) else f"system with {hidden[0].settings.name}"
        meter, seen = _system_meter(name, hidden, background, drivers)
        meters.append(_behind(meter, hidden, study))
        participants.append(CountedTwice(f"{name}, counted twice", seen, meter.buses))
    _check_names(study, meters, len(loads), inputs)
    return meters, participants, [*(note for each in added for note in each.notes), *_notes(added, study)]


def _aligned(background: Background, values: np.ndarray, index: pd.DatetimeIndex) -> np.ndarray:
    return values[background.rows(index)].mean(axis=1)


def _drivers(study: Study, horizon: Horizon, loads: list[MeteredLoad], around: Surroundings) -> pd.DataFrame:
    """The price and the weather that an operator has, on the study's clock."""
    first, last = horizon.first_history, horizon.last + DAY
    if loads:
        return between(loads[0].table, first, last).filter(DRIVERS)
    generated = generate_environment(
        first, (last - first).days + 1, seed=study.seed, timezone="UTC", interval_minutes=study.period_minutes
    )
    known = [name for name in DRIVERS if around.has(name, dates(first, horizon.last))]
    table = around.periods(generated.index, step_hours(generated.index), known).table
    if "price" not in table and any(each.control == "price" for each in study.resources):
        table["price"] = generated["price"]
        text = (
            "The resources respond to generated prices, which know nothing of the system. Use cleared ones."
        )
        table.attrs["notes"] = [Note.warning("prices_generated", text)] * (study.prices == "given")
    return table


def _system_meter(
    name: str, hidden: Sequence[Added], background: Background, drivers: pd.DataFrame
) -> tuple[MeteredLoad, tuple[str, ...]]:
    """The system's own load where these resources sit, and the buses that it is the sum of."""
    own = background.over(drivers.index).load
    buses = hidden[0].buses if hidden else load_shares(background.system)
    placed = hidden and (hidden[0].settings.buses or hidden[0].settings.areas)
    seen = tuple(buses) if placed and own[list(buses)].any(axis=None) else tuple(own.columns)
    table = drivers.assign(load=own[list(seen)].sum(axis=1).to_numpy())
    where = f" at bus {', '.join(seen)}" if len(seen) < len(own.columns) else ""
    note = Note.info("system_metered", f"The metered {name} is the system's own load{where}, as it is.")
    notes = (note, *drivers.attrs.get("notes", ()))
    return MeteredLoad(name, table, (), 1.0, table["load"].abs().max(), buses, notes), seen


def _behind(meter: MeteredLoad, hidden: Sequence[Added], study: Study) -> MeteredLoad:
    """The meter with resources added. Under cleared prices, those that answer the price wait for it."""
    if meter.known and hidden:
        raise InputError("known capacities no longer hold once resources join the load. Leave out either.")
    table, waiting = meter.table.copy(), list(meter.price_answering)
    for each in (each for each in hidden if not each.settings.is_empty):
        days = table[table.filter(DRIVERS).notna().all(axis=1)[::-1].cummin()[::-1]]  # since the last gap
        resource = _daily(each, days.index).scaled(1 / meter.scale)
        if each.settings.control == "price" and study.prices == "cleared":
            waiting.append(resource)
        else:
            table["load"] += pd.Series(_load(resource, days), days.index).reindex(table.index)
    return replace(meter, table=table, price_answering=tuple(waiting))


def _load(daily: DailyResource, table: pd.DataFrame) -> np.ndarray:
    resource, periods = daily.resource, daily.periods
    if resource.settings.control == "price":
        require(table, ["price"], f"the resource {resource.settings.name!r}")
        periods = replace(periods, table=periods.table.assign(price=table["price"]))
    if not isinstance(resource, FittedResource):
        return daily.factor * simulated(resource, periods).to_numpy()
    if resource.tariff and resource.settings.control == "tariff":
        table = table.assign(price=import_rates(resource.tariff, table.index, periods.hours))
    return daily.load(table)


def _daily(added: Added, index: pd.DatetimeIndex) -> DailyResource:
    return DailyResource(added.load, added.surroundings.periods(index, step_hours(index), added.load.drivers))


def _scheduled(added: Added, index: pd.DatetimeIndex) -> list[Participant]:
    if added.settings.control != "market" or added.settings.is_empty:
        return []
    if added.is_grid_storage:
        return added.participants(follows_schedule=True)
    return [Scheduled(_daily(added, index), site) for site in added.sites]


def _check_names(study: Study, meters: list[MeteredLoad], given: int, inputs: Inputs) -> None:
    if taken := {each.name for each in study.resources} & {each.name for each in meters}:
        raise InputError(
            f"A resource and a metered load are both named {taken.pop()!r}. Rename the resource."
        )
    if inputs.forecast_spans and (
        len(meters) > given or any(each.control != "market" for each in study.resources)
    ):
        raise InputError(
            "A forecast given as numbers knows nothing of resources that are added behind a meter. Give them "
            "the control market, or give the forecast as a Python function."
        )


def _notes(added: Sequence[Added], study: Study) -> list[Note]:
    hidden = [each.settings.name for each in added if each.settings.control != "market"]
    text = f"No method is told of {', '.join(hidden)}. Each sees only the metered load that includes them."
    return [Note.info("resources_unseen", text)] * bool(hidden)
