"""The metered loads as they truly are: their size, their place, and how they answer a price."""

import logging
import math
from dataclasses import dataclass, field

import pandas as pd

import uc
from edci import LinearResponse
from edci.components import Component, component_names
from edci.data import DRIVERS, PV_REFERENCE, require
from edci.days import WARM_UP, step_hours
from edci.errors import InputError
from edci.known import Known
from edci.notes import Note
from scenarios.days import DAY, between
from scenarios.loads.environment import generate_environment
from scenarios.loads.simulation import price_answering, simulate
from scenarios.settings.scales import short_keys
from scenarios.settings.simulation import Simulation
from scenarios.settings.study import LoadSettings, Study
from scenarios.studies.comparison.forecast_files import GivenForecast
from scenarios.studies.comparison.horizon import Horizon
from scenarios.studies.comparison.identified import identified_load
from scenarios.studies.comparison.inputs import Inputs, study_methods
from scenarios.studies.comparison.own_forecasts import forecast_doubts
from scenarios.studies.comparison.periods import market_table
from uc.market.following import follow_together

_log = logging.getLogger(__name__)

SUNSHINE = ("irradiance", PV_REFERENCE)  # the columns that an error in the forecast of the sun bears on

# A simulated load keeps its stated MW at the default share of the default system.
_SIMULATED_PEAK_MW = 0.3 * 2850


@dataclass(frozen=True, eq=False)
class MeteredLoad:
    """A load in the meter's MW, which the system sees multiplied by `scale`.

    Under cleared prices `table` leaves out the `price_answering` components, which wait for the price.
    """

    name: str
    table: pd.DataFrame
    price_answering: tuple[Component, ...]
    scale: float
    peak_mw: float  # in the system, before any component is scaled
    buses: dict[str, float]
    notes: tuple[str, ...]
    sizes_mw: dict[str, float] = field(default_factory=dict)  # of its components, in the system
    known: Known = field(default_factory=dict)  # the capacities that the user has stated

    def response(self, prices: pd.Series | None, fixed: pd.Series) -> LinearResponse:
        """A fixed profile, and on top of it the components that wait for the price."""
        return sum(self._responses(prices, fixed.index).values(), LinearResponse(fixed))

    def truth(
        self, index: pd.DatetimeIndex, prices: pd.Series | None, target_mw: pd.Series | None = None
    ) -> pd.DataFrame:
        """`total` and the known components. Where the price leaves devices free, they follow any target."""
        rows = self.table.loc[index]
        known = {name: rows[f"true_{name}"] for name in component_names() if f"true_{name}" in rows}
        drawn = _answers(self._responses(prices, index), target_mw)
        return pd.DataFrame({"total": rows["load"] + sum(drawn.values())} | known | drawn)

    def departure_mw(self, total_mw: pd.Series, prices: pd.Series, target_mw: pd.Series) -> pd.Series:
        """How far the devices in a true load were from the schedule that was cleared for them."""
        return total_mw - self.response(prices, self.table["load"].loc[total_mw.index]).fixed - target_mw

    def _responses(self, prices: pd.Series | None, index: pd.DatetimeIndex) -> dict[str, LinearResponse]:
        """`prices` reach back before `index`, since some owners bid on the prices that they have seen."""
        drivers = self.table.loc[index[0] - WARM_UP : index[-1]].filter(DRIVERS).assign(price=prices)
        return {part.name: part.response(drivers, len(drivers) - len(index)) for part in self.price_answering}


def _answers(responses: dict[str, LinearResponse], target_mw: pd.Series | None) -> dict[str, pd.Series]:
    """The target is for the devices alone, without what is fixed."""
    free = {name: each for name, each in responses.items() if each.flexible and target_mw is not None}
    drawn = {name: each.profile() for name, each in responses.items() if name not in free}
    if target_mw is None or not free:
        return drawn
    loads = list(free.values())
    followed = follow_together(loads, loads[0].price, target_mw + sum(each.fixed for each in loads))
    return drawn | dict(zip(free, followed, strict=True))


def metered_loads(study: Study, inputs: Inputs, horizon: Horizon) -> list[MeteredLoad]:
    settings = study.metered_loads()
    if len({load.name for load in settings}) < len(settings):
        raise InputError("Two of the study's loads have the same name. Give each its own.")
    if (shares := sum(load.share for load in settings)) > 1 + 1e-9:
        raise InputError(f"The loads' shares add up to {shares:g}. Lower them to at most 1 in all.")
    timezone = next((table.index.tz for table in inputs.tables if table is not None), "America/New_York")
    loads = []
    for load, table in zip(settings, inputs.tables, strict=True):
        if table is None:
            days, minutes = (horizon.last - horizon.first_history).days + 2, study.period_minutes
            table = generate_environment(
                horizon.first_history, days, seed=study.seed, timezone=timezone, interval_minutes=minutes
            )
        table = table.drop(columns=[name for name in DRIVERS if name in table and table[name].isna().all()])
        loads.append(_prepared(load, table.tz_convert(timezone), study, inputs, horizon))
    indexes = [between(load.table, horizon.start, horizon.last).index for load in loads]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise InputError("The study's loads have unlike intervals. Raise period_minutes to the longest.")
    return loads


def _prepared(
    load: LoadSettings, whole: pd.DataFrame, study: Study, inputs: Inputs, horizon: Horizon
) -> MeteredLoad:
    cleared, system = study.prices == "cleared", inputs.system
    _check_settings(load)
    table = market_table(whole, horizon, study.period_minutes)
    waiting: tuple[Component, ...] = ()
    doubts: list[str] = []
    sizes_mw: dict[str, float] = {}
    if load.simulated:
        peak_mw, sizes = _SIMULATED_PEAK_MW, load.simulation
        sizes_mw = {key.removesuffix("_mw"): mw for key, mw in sizes if key.endswith("_mw")}
        if cleared:
            sizes, waiting = price_answering(sizes)
        table = simulate(between(table, horizon.first_history, horizon.last + DAY), **sizes.model_dump())
    else:
        peak_mw = _measured_peak(table, horizon)
        if study.samples > 1:  # all seasons must fit the system, at one size
            peak_mw = whole["load"].resample(table.index[1] - table.index[0]).mean().abs().max()
        if cleared or load.scales.given:
            table, waiting, sizes_mw, found = identified_load(load, table, study, horizon)
            doubts += found
    system_mw = system.load.sum(axis=1).max()
    scale = load.scale or load.share * system_mw / peak_mw
    if scale <= 0:
        raise InputError(
            f"{load.name} would have no size. Give it a share of a system with load, or a scale."
        )
    sizes_mw = {name: scale * mw for name, mw in sizes_mw.items()}
    note = _placement_note(load, system, scale, sizes_mw)
    doubts += _idle_settings(load, table, study)
    for name, forecast in inputs.forecasts.items():
        if isinstance(forecast, GivenForecast):
            doubts += forecast_doubts(name, forecast.total, table["load"], load.simulated)
    for doubt in doubts:
        _log.warning(doubt)
    notes = (*table.attrs.get("notes", ()), note, *doubts)
    return MeteredLoad(
        load.name,
        table,
        waiting,
        scale,
        scale * peak_mw,
        _bus_shares(load, system),
        notes,
        sizes_mw,
        load.known,
    )


def _placement_note(load: LoadSettings, system: uc.System, scale: float, sizes_mw: dict[str, float]) -> Note:
    share = f"{load.share:.0%} of the {system.load.sum(axis=1).max():,.0f} MW peak of {system.name}"
    if load.scale:
        size = f"is multiplied by {scale:.4g} as asked"
    elif math.isclose(scale, 1):
        size = f"stands for {share}"
    else:
        size = f"is multiplied by {scale:.4g} to stand for {share}"
    place = f"in equal parts at bus {', '.join(load.buses)}" if load.buses else "like the system's own load"
    held = ", ".join(f"{name} {mw:,.0f} MW" for name, mw in sizes_mw.items() if mw)
    text = f"The metered {load.name} {size}, and is placed {place}."
    return Note.info("load_scaled", f"{text} In the system, its components are: {held}." if held else text)


def _check_settings(load: LoadSettings) -> None:
    """A setting that would have no effect is refused, so that a sweep over it cannot come out flat."""
    if load.simulated and load.scales.given:
        raise InputError(
            f"{next(iter(load.scales.given))}_scale scales a component identified in a meter file, but "
            f"the load is simulated. Set one of {', '.join(Simulation.model_fields)} instead."
        )
    if load.known and load.scales.given:
        raise InputError("known capacities no longer hold once a component is scaled. Leave out either.")
    if not load.simulated and (given := sorted(load.simulation.model_fields_set - {"seed"})):
        raise InputError(
            f"{given[0]} sizes a simulated load, but this one is measured. Set {', '.join(short_keys())} to "
            "scale its components, or simulate = true to simulate a load on its prices and weather."
        )


def _idle_settings(load: LoadSettings, table: pd.DataFrame, study: Study) -> list[str]:
    """A note for each setting that this load's data leaves without effect."""
    source, minutes = table.attrs.get("source") or "the data", round(60 * step_hours(table.index), 6)
    notes = [
        f"{driver}_error has no effect on {source}, which has no {driver}."
        for driver, columns in (("irradiance", SUNSHINE), ("temperature", ["temperature"]))
        if getattr(study, f"{driver}_error") and not table.columns.isin(columns).any()
    ]
    if load.known and "edci" not in study_methods(study):
        notes.append("known has no effect on any forecast, since edci is not among the methods.")
    if minutes > study.period_minutes:
        notes.append(
            f"The market's periods last {minutes:g} minutes, not {study.period_minutes}, since {source} is "
            "read at that interval. If the load is measured more often, give --interval-minutes."
        )
    return [Note.warning("setting_without_effect", note) for note in notes]


def _measured_peak(table: pd.DataFrame, horizon: Horizon) -> float:
    """The largest magnitude before the first market day, once the data is known to suffice."""
    require(between(table, horizon.start, horizon.last), ["load"], "the market study")
    used = between(table, horizon.first_history, horizon.last)
    drivers = [name for name in DRIVERS if name in table]
    require(used, drivers, "the market study")
    training = between(table, horizon.first_training(horizon.start), horizon.start - DAY)
    if training["load"].isna().mean() > 0.5:
        require(training, ["load"], "training")
    peak_mw = between(table["load"], horizon.first_peak, horizon.start - DAY).abs().max()
    if not peak_mw > 0:
        raise InputError(
            f"The load in {table.attrs.get('source')} is zero or missing from {horizon.first_peak} to "
            f"{horizon.start - DAY}, so it cannot be sized. Check it, or choose another --start."
        )
    return peak_mw


def _bus_shares(load: LoadSettings, system: uc.System) -> dict[str, float]:
    if unknown := [bus for bus in load.buses if bus not in system.buses]:
        shown = ", ".join(system.buses[:30]) + (", ..." if len(system.buses) > 30 else "")
        raise InputError(f"{system.name} has no bus {unknown[0]!r}. Choose --buses from {shown}.")
    weights = pd.Series(load.buses).value_counts(sort=False) if load.buses else system.load.mean()
    weights = weights[weights > 0]
    if weights.empty:
        raise InputError(f"{system.name} has no load to place {load.name} beside. Name its --buses.")
    return (weights / weights.sum()).to_dict()
