"""A market day as rows of the result's tables. The schedules themselves are not kept."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

import uc
from edci.components import component_names
from scenarios.settings.study import Study
from scenarios.studies.comparison import reserve
from scenarios.studies.comparison.bidding import LoadDay, MeteredLoads
from scenarios.studies.comparison.causes import causes
from scenarios.studies.comparison.errors import ErrorDistribution
from uc.market import MarketDay, Rules, book_costs


def day_records(
    method: str, bidder: MeteredLoads, rules: Rules, study: Study, held: MarketDay
) -> dict[str, pd.DataFrame]:
    """This day's rows of the result's tables, and its notes."""
    loads = _loads(bidder.metered)
    bare = bidder.without_reserve.plan(held, rules) if study.reserve_cost else held.plan
    spinning_mw = bidder.flat_mw if study.reserve_rule == "spinning" else 0.0
    hourly = (
        _hourly(held, loads)
        .join(_reserve(held, spinning_mw, bidder.expected_errors))
        .join(causes(held, rules.penalties, bare))
    )
    if not study.reserve_cost:  # it was not measured, which a zero would hide
        hourly = hourly.drop(columns="holding_reserve")
    tables = {"hourly": hourly, "loads": loads, "dispatch": _in_both_markets(held, _supply)}
    tables |= {name: _in_both_markets(held, _DETAILS[name]) for name in dict.fromkeys(study.keep)}
    records = {name: table.rename_axis("timestamp").reset_index() for name, table in tables.items()}
    records["indicators"] = _indicators(held, hourly).assign(
        departure_mwh=_departure_mwh(held, bidder.metered)
    )
    for table in records.values():
        table.insert(1, "method", method)
    notes = [note.to_json() for note in bidder.notes]
    return records | {"notes": pd.DataFrame(notes, columns=["code", "severity", "text"], dtype=object)}


def _loads(metered: list[LoadDay]) -> pd.DataFrame:
    parts = []
    for load in metered:
        columns = {"forecast": load.expected["total"], "load": load.true["total"]}
        for name in (name for name in component_names() if name in load.true):
            columns |= {name: load.expected.get(name, np.nan), f"true_{name}": load.true[name]}
        part = (pd.DataFrame(columns) * load.scale).assign(scale=load.scale)
        part.insert(0, "name", load.name)
        part.insert(1, "price", np.nan if load.price is None else load.price)
        parts.append(part)
    return pd.concat(parts)


def _hourly(held: MarketDay, loads: pd.DataFrame) -> pd.DataFrame:
    real = held.real_time
    metered = loads[["forecast", "load"]].groupby(level=0).sum()
    system = pd.DataFrame(
        {
            "system_load": real.load.sum(axis=1),
            "day_ahead_price": _mean_price(held.published).loc[real.load.index],
            "real_time_price": _mean_price(real),
        }
    )
    return pd.concat([metered, system.join(book_costs(held.plan, real)).set_axis(held.day.index)], axis=1)


def _mean_price(schedule: uc.Schedule) -> pd.Series:
    """Nodal prices weighted by load."""
    assert schedule.lmp is not None
    weights = schedule.load.abs() + 1e-12
    return (schedule.lmp * weights).sum(axis=1) / weights.sum(axis=1)


def _reserve(held: MarketDay, spinning_mw: float, errors: ErrorDistribution | None) -> pd.DataFrame:
    """What the plan held against forecast error, and what would cover 99% of the error that was expected.

    Extra spinning reserve is the first to fall short.
    """
    up, down = (reserve.held_mw(held.plan, name) for name in (reserve.UP, reserve.DOWN))
    up = up + (spinning_mw - held.plan.reserve_shortfall.to_numpy()).clip(0)
    table = pd.DataFrame({"reserve_up_mw": up, "reserve_down_mw": down})
    table["cover_99_up_mw"] = errors.exceeded_mw(0.01).clip(0) if errors else np.nan
    table["cover_99_down_mw"] = errors.mirrored().exceeded_mw(0.01).clip(0) if errors else np.nan
    return table.iloc[: len(held.day.index)].set_axis(held.day.index)


def _in_both_markets(held: MarketDay, rows_of: Callable[[uc.Schedule], pd.DataFrame]) -> pd.DataFrame:
    """The rows of the day itself, by timestamp. `rows_of` gives a schedule's rows by period."""
    parts, index = [], held.day.index
    for market, schedule in (("day_ahead", held.plan), ("real_time", held.real_time)):
        rows = rows_of(schedule)
        rows = rows[rows.index <= len(index)]
        rows.insert(0, "market", market)
        parts.append(rows.set_axis(index[rows.index.to_numpy(int) - 1]))
    return pd.concat(parts)


def _long(table: pd.DataFrame, key: str, value: str) -> pd.DataFrame:
    return table.melt(var_name=key, value_name=value, ignore_index=False).astype({value: float})


def _supply(schedule: uc.Schedule) -> pd.DataFrame:
    system = schedule.system
    supply = pd.concat(
        [schedule.power, schedule.renewable, schedule.storage_power, schedule.other_power], axis=1
    )
    kinds = {unit.name: unit.kind for unit in system.units}
    kinds |= {renewable.name: renewable.kind for renewable in system.renewables}
    kinds |= dict.fromkeys(schedule.storage_power, "storage")
    by_kind = supply.T.groupby(lambda name: kinds.get(name, "other"), sort=False).sum().T
    return _long(by_kind.assign(unserved=schedule.unserved.sum(axis=1)), "kind", "mw")


def _units(schedule: uc.Schedule) -> pd.DataFrame:
    rows = _long(schedule.on, "unit", "on").astype({"on": int})
    tables = {"mw": schedule.power, "reserve_mw": schedule.reserve}
    return rows.assign(**{name: table.to_numpy().ravel("F") for name, table in tables.items()})


_DETAILS: dict[str, Callable[[uc.Schedule], pd.DataFrame]] = {
    "units": _units,
    "flows": lambda schedule: _long(pd.concat([schedule.flows, schedule.dc_flows], axis=1), "branch", "mw"),
    "nodal_prices": lambda schedule: _long(schedule.lmp, "bus", "lmp"),
}


def _indicators(held: MarketDay, hourly: pd.DataFrame) -> pd.DataFrame:
    real = held.real_time
    hours = real.system.period_hours
    schedules: Sequence[uc.Schedule] = (held.published, held.plan, real)
    row = {
        "date": held.day.index[0].date().isoformat(),
        "error_mwh": (hourly["forecast"] - hourly["load"]).abs().sum() * hours,
        "peak_mw": hourly["system_load"].max(),
        "ramp_mw_per_hour": hourly["system_load"].diff().abs().max() / hours,
        "price_spread": np.ptp(hourly["day_ahead_price"]),
        "curtailment_mwh": _total(real.system.available_mw[real.renewable.columns] - real.renewable) * hours,
        "unserved_mwh": _total(real.unserved) * hours,
        "surplus_mwh": _total(real.surplus) * hours,
        "overload_mwh": _total(real.overload) * hours,
        **held.settlement().totals,
        "gap": max(schedule.gap for schedule in schedules),
        **hourly[["reserve_up_mw", "reserve_down_mw"]].mean(),
    }
    return pd.DataFrame([row])


def _departure_mwh(held: MarketDay, metered: list[LoadDay]) -> float:
    """NaN if the market cleared no schedule for any devices."""
    away = [load.scale * load.departure_mw.abs().sum() for load in metered if load.departure_mw is not None]
    return held.plan.system.period_hours * sum(away) if away else np.nan


def _total(table: pd.DataFrame | pd.Series) -> float:
    return float(table.to_numpy().sum())
