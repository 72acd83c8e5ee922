"""A market day as rows of tables. Every study reads its results from these, and keeps no schedule.

`DayRecord` has a method for each table. A case names those that it needs, and its participants then add what
only they know, such as an owner's bill or a method's forecast.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property

import numpy as np
import pandas as pd

import uc
from edci.notes import Note, as_note
from scenarios.runner.differences import CHEAP_PRICE, GAIN_COLUMNS
from uc.market import MarketDay
from uc.market.costs import book_costs, periods_of_steps
from uc.market.idle_units import kept_on
from uc.model.costs import offer_segments
from uc.system.resources import bus_matrix
from uc.system.series import profile_array
from uc.system.summary import resource_kinds
from uc.system.validation import listing

DAY_AHEAD, REAL_TIME = "day_ahead", "real_time"
SOLAR_KINDS = ("solar", "pv")
_DECIMALS = 6  # beyond these a solver's numbers are noise
_VARIABLE_KINDS = ("wind", *SOLAR_KINDS)  # the net load is the load less what these could give
_LEAST_PRICE = 1e-3  # per MWh; a limit that is worth less separates no prices
_NEGLIGIBLE = 1e-3  # MW or MWh


class _MarketView:
    """One of a day's two markets, without the look-ahead."""

    def __init__(self, schedule: uc.Schedule, start: pd.Timestamp, periods: int) -> None:
        self.schedule, self.system, self.hours = schedule, schedule.system, schedule.system.period_hours
        self.index = pd.date_range(start, periods=periods, freq=pd.Timedelta(hours=self.hours).round("s"))
        self.power = self.cut(schedule.resource_power)
        self.demand = self.cut(schedule.load.sum(axis=1) + schedule.bids_served.sum(axis=1))
        served = schedule.bids_served.to_numpy(float) @ bus_matrix(self.system, self.system.bids)
        weights = self.cut(schedule.load + served).abs()
        weights = weights.where(weights.sum(axis=1) > 0, 1.0, axis=0)
        self.price = (self.cut(schedule.lmp) * weights).sum(axis=1) / weights.sum(axis=1)
        available = self.system.available_mw[schedule.renewable.columns]
        self.curtailed = self.cut(available - schedule.renewable).sum(axis=1)

    def cut(self, table: pd.DataFrame | pd.Series | None) -> pd.DataFrame:
        assert table is not None
        return table.iloc[: len(self.index)].set_axis(self.index)

    def total(self, *names: str) -> float:
        return float(sum(self.cut(getattr(self.schedule, name)).to_numpy().sum() for name in names))

    @property
    def cost(self) -> float:
        """What production, starts and stops really cost, whatever was offered."""
        return self.total("production_cost", "startup_cost", "shutdown_cost", "variable_cost")

    @property
    def stored_gain_mwh(self) -> float:
        """What it would take to charge the stores from where they began to where they end."""
        stores, ending = self.system.storage, self.cut(self.schedule.storage_energy).iloc[-1]
        return sum((ending[each.name] - each.initial_mwh) / each.charge_efficiency for each in stores) + 0.0

    @cached_property
    def congested(self) -> pd.DataFrame:
        """Whether each branch, DC line and interface has a limit that binds, which its shadow price tells."""
        schedule, lines = self.schedule, self.system.dc_lines if self.system.network else ()
        assert schedule.lmp is not None and schedule.constraint_prices is not None
        of_lines = {}
        for line in lines:
            start, end = schedule.lmp[line.from_bus], schedule.lmp[line.to_bus]
            flow, kept = schedule.dc_flows[line.name], 1 - line.loss_fraction
            forward, backward = kept * end - start, kept * start - end
            of_lines[line.name] = forward.where(flow > 0, backward).where(flow != 0, 0.0) - line.cost_per_mwh
        interfaces = [each.name for each in self.system.constraints if each.flow]
        prices = [
            schedule.branch_prices,
            pd.DataFrame(of_lines),
            schedule.constraint_prices[interfaces].abs(),
        ]
        return self.cut(pd.concat(prices, axis=1)) > _LEAST_PRICE

    @property
    def mean_price(self) -> float:
        weights = self.demand.abs()
        return float(np.average(self.price, weights=weights if weights.any() else None))


class DayRecord:
    """The tables of one day. Those with a `market` column have rows for both markets."""

    def __init__(self, day: MarketDay, penalties: uc.Penalties) -> None:
        self._day, self._penalties, start = day, penalties, day.day.index[0]
        self._plan = _MarketView(day.plan, start, len(day.day.index))
        self._real = _MarketView(day.real_time, start, day.real_time.system.periods)

    def tables(self, names: Iterable[str]) -> dict[str, pd.DataFrame]:
        """The tables of these names, and the day's `notes`."""
        system_notes = self._day.day.system.notes
        notes = [as_note(note) for note in self._real.system.notes if note not in system_notes]
        notes += _compromises(self._day, self._plan, self._real, self._penalties)
        return {name: getattr(self, name)() for name in names} | {"notes": notes_table(notes)}

    def days(self) -> pd.DataFrame:
        return self._dated(_day_totals(self._day, self._plan, self._real, self._settlement))

    def costs(self) -> pd.DataFrame:
        """For each day-ahead period: the load, the prices, the costs by their cause, and each penalty."""
        day, real, prices = self._day, self._real, self._penalties
        schedule, period_of = real.schedule, periods_of_steps(day.plan, day.real_time)
        published = _MarketView(day.published, day.day.index[0], len(day.day.index))
        penalties = real.hours * pd.DataFrame(
            {
                "penalty_unserved": prices.unserved * schedule.unserved.sum(axis=1),
                "penalty_surplus": prices.surplus * schedule.surplus.sum(axis=1),
                "penalty_overload": prices.overload * schedule.overload,
            }
        )
        fines = [prices.of_constraint(each) for each in schedule.system.constraints]
        penalties["penalty_overload"] += schedule.constraint_excess.to_numpy(float) @ np.array(fines)
        penalties["penalty_reserve"] = schedule.penalty_cost - penalties.sum(axis=1)
        columns = {
            "system_load": schedule.load.sum(axis=1).groupby(period_of).mean(),
            "day_ahead_price": published.price.to_numpy(),
            "real_time_price": real.price.groupby(period_of).mean(),
            **book_costs(day.plan, schedule),
            "starts": switching_cost(schedule).groupby(period_of).sum(),
            **penalties.groupby(period_of).sum(),
        }
        return pd.DataFrame(columns).set_axis(day.day.index).rename_axis("timestamp").reset_index()

    def intervals(self) -> pd.DataFrame:
        return _rounded(_intervals(self._plan, self._real))

    def resources(self) -> pd.DataFrame:
        return _rounded(_resources(self._day, self._plan, self._real))

    def accounts(self) -> pd.DataFrame:
        return self._dated(_accounts(self._real, self._settlement))

    def congestion(self) -> pd.DataFrame:
        return self._dated(_congestion(self._real, self._settlement))

    def constraints(self) -> pd.DataFrame:
        return self._in_both_markets(_constraints)

    def outages(self) -> pd.DataFrame:
        return self._dated(_outages(self._plan, self._real))

    def prices(self) -> pd.DataFrame:
        return self._in_both_markets(lambda market: _long("bus", lmp=market.cut(market.schedule.lmp)))

    nodal_prices = prices

    def supply(self) -> pd.DataFrame:
        return self._in_both_markets(_supply)

    def reserves(self) -> pd.DataFrame:
        return self._in_both_markets(_reserves)

    def dispatch(self) -> pd.DataFrame:
        return self._in_both_markets(_dispatch)

    def units(self) -> pd.DataFrame:
        return self._in_both_markets(_units)

    def flows(self) -> pd.DataFrame:
        return self._in_both_markets(_flows)

    @cached_property
    def _settlement(self) -> uc.Settlement:
        return self._day.settlement()

    def _dated(self, table: pd.DataFrame) -> pd.DataFrame:
        table.insert(0, "date", self._day.day.date.isoformat())
        return _rounded(table)

    def _in_both_markets(self, rows_of: Callable[[_MarketView], pd.DataFrame]) -> pd.DataFrame:
        parts = [rows_of(self._plan), rows_of(self._real)]
        for market, part in zip((DAY_AHEAD, REAL_TIME), parts, strict=True):
            part.insert(1, "market", market)
        return _rounded(pd.concat([part for part in parts if len(part)] or parts[:1]))


def notes_table(notes: Iterable[Note]) -> pd.DataFrame:
    return pd.DataFrame(
        [note.to_json() for note in notes], columns=["code", "severity", "text"], dtype=object
    )


def notes_of(tables: Mapping[str, pd.DataFrame]) -> list[Note]:
    return [as_note(row) for row in tables["notes"].to_dict("records")]


def switching_cost(schedule: uc.Schedule) -> pd.Series:
    """The cost of starts and stops in each period."""
    return (schedule.startup_cost + schedule.shutdown_cost).sum(axis=1)


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    numbers = table.select_dtypes(float)
    return table.assign(**(numbers.round(_DECIMALS) + 0.0)).reset_index(drop=True)


def _long(key: str, **tables: pd.DataFrame) -> pd.DataFrame:
    """A row for each timestamp and column of tables that share their shape."""
    first = next(iter(tables.values()))
    labels = {
        "timestamp": first.index.repeat(first.shape[1]),
        key: np.tile(first.columns.to_numpy(dtype=object), len(first)),
    }
    return pd.DataFrame(labels | {name: table.to_numpy(float).ravel() for name, table in tables.items()})


def _day_totals(
    day: MarketDay, plan: _MarketView, real: _MarketView, settlement: uc.Settlement
) -> pd.DataFrame:
    money, solved = settlement.totals, (day.published, day.plan, day.real_time)
    unplanned_starts = _unplanned_starts(plan, real)
    fast = [unit.name for unit in real.system.units if unit.fast]
    row = {
        "cost": real.cost,
        "penalty": real.total("penalty_cost"),
        "unserved_mwh": real.total("unserved") * real.hours,
        "curtailment_mwh": real.curtailed.sum() * real.hours,
        "emissions_t": real.total("emissions"),
        "peak_mw": real.demand.max(),
        "mean_price": real.mean_price,
        "congestion_rent": money["congestion_rent"],
        "load_mwh": real.demand.sum() * real.hours,
        "day_ahead_cost": plan.cost,
        "day_ahead_price": plan.mean_price,
        "carbon_cost": real.total("carbon_cost"),
        "surplus_mwh": real.total("surplus") * real.hours,
        "overload_mwh": real.total("overload") * real.hours,
        "reserve_shortfall_mwh": real.total("reserve_shortfall") * real.hours,
        "fast_starts": int(unplanned_starts[fast].to_numpy().sum()),
        "load_payment": money["load_payment"],
        "resource_revenue": money["resource_revenue"],
        "make_whole": money["make_whole"],
        "gap": max(schedule.gap for schedule in solved),
        "gap_cost": max(schedule.gap * abs(schedule.objective) for schedule in solved),
        "slow_starts": int(unplanned_starts.drop(columns=fast).to_numpy().sum()),
        "day_ahead_penalty": plan.total("penalty_cost"),
        **dict(zip(GAIN_COLUMNS, (real.stored_gain_mwh, plan.stored_gain_mwh), strict=True)),
        CHEAP_PRICE: _cheap_price(plan),
    }
    return pd.DataFrame([row])


def _cheap_price(plan: _MarketView) -> float:
    """The lower quartile of the day's prices. A penalty that sets them is no price of energy."""
    dearest = max((offer.prices.max(initial=0.0) for offer in offer_segments(plan.system)), default=0.0)
    return float(np.clip(plan.price.quantile(0.25), 0.0, dearest))


def _starts(real: _MarketView) -> pd.DataFrame:
    on = real.cut(real.schedule.on).astype(float)
    before = {unit.name: float(unit.initial.on) for unit in real.system.units if unit.initial}
    return on - on.shift().fillna(before) > 0


def _unplanned_starts(plan: _MarketView, real: _MarketView) -> pd.DataFrame:
    """The starts of units that the plan had off. One that is only kept on because that is free has none."""
    planned_on = plan.cut(kept_on(plan.schedule)).reindex(real.index, method="ffill")
    return _starts(real) & (planned_on == 0)


def _compromises(
    day: MarketDay, plan: _MarketView, real: _MarketView, penalties: uc.Penalties
) -> Iterator[Note]:
    """What a hard day gave up, and what real time assumed. Equal notes of several days are told once."""
    schedule = plan.schedule
    short = {"supply": "unserved", "reserve": "reserve_shortfall", "line capacity": "overload"}
    if lacking := [what for what, table in short.items() if plan.total(table) > _NEGLIGIBLE]:
        yield Note.warning(
            "plan_short",
            f"The day-ahead plan was short of {' and '.join(lacking)}, so penalties "
            "set its prices, and with them what loads pay.",
        )
    ending = schedule.storage_energy.iloc[-1]
    if stores := [
        each.name for each in plan.system.storage if ending[each.name] < each.final_mwh - _NEGLIGIBLE
    ]:
        yield Note.warning(
            "final_charge_missed",
            f"The plan left {listing(stores)} below final_mwh, at a penalty of "
            f"{penalties.final_charge:,g} per MWh.",
        )
    for rule in real.system.constraints:
        if any(
            each.cut(each.schedule.constraint_excess[rule.name]).sum() > _NEGLIGIBLE for each in (plan, real)
        ):
            price = penalties.of_constraint(rule)
            text = (
                f"The constraint {rule.name!r} could not be kept, and was broken at a penalty of {price:,g}."
            )
            yield Note.warning("constraint_broken", text)
    if any(each.status == "time_limit" for each in (day.published, day.plan, day.real_time)):
        yield Note.warning("time_limit", "The time limit ended a solve, whose best schedule so far was used.")
    started = _unplanned_starts(plan, real).any()
    if any(started[each.name] and not (each.fast or each.start_notice_minutes) for each in real.system.units):
        yield Note.info(
            "no_start_notice",
            "A slow unit without start_notice_minutes was started within the day, and so came on at once.",
        )


def _constraints(market: _MarketView) -> pd.DataFrame:
    schedule = market.schedule
    tables = {
        "value": schedule.constraint_values,
        "excess": schedule.constraint_excess,
        "shadow_price": schedule.constraint_prices,
    }
    return _long("constraint", **{name: market.cut(table) for name, table in tables.items()})


def _resources(day: MarketDay, plan: _MarketView, real: _MarketView) -> pd.DataFrame:
    """What the participants' loads, the storage and the demand bids consume."""
    names = [*day.plan.storage_power, *day.plan.bids_served]
    planned = pd.concat([day.planned_mw.set_axis(plan.index), -plan.power[names]], axis=1)
    drawn = day.actual_mw.set_axis(plan.index).reindex(real.index, method="ffill")
    return _long(
        "resource",
        planned_mw=planned.reindex(real.index, method="ffill"),
        actual_mw=pd.concat([drawn, -real.power[names]], axis=1),
    )


def _intervals(plan: _MarketView, real: _MarketView) -> pd.DataFrame:
    schedule = real.schedule
    variable = [each.name for each in real.system.renewables if each.kind.lower() in _VARIABLE_KINDS]
    columns = {
        "planned_load_mw": plan.demand.reindex(real.index, method="ffill"),
        "load_mw": real.demand,
        "day_ahead_price": plan.price.reindex(real.index, method="ffill"),
        "real_time_price": real.price,
        "curtailment_mw": real.curtailed,
        "unserved_mw": real.cut(schedule.unserved).sum(axis=1),
        "surplus_mw": real.cut(schedule.surplus).sum(axis=1),
        "reserve_shortfall_mw": real.cut(schedule.reserve_shortfall),
        "overload_mw": real.cut(schedule.overload),
        "net_load_mw": real.demand - real.cut(real.system.available_mw[variable]).sum(axis=1),
        "full_branches": real.congested.sum(axis=1),
    }
    return pd.DataFrame(columns, dtype=float).rename_axis("timestamp").reset_index()


def _supply(market: _MarketView) -> pd.DataFrame:
    power = market.power.drop(columns=[bid.name for bid in market.system.bids])
    by_kind = power.T.groupby(resource_kinds(market.system), sort=False).sum().T
    return _long("kind", mw=by_kind.assign(unserved=market.cut(market.schedule.unserved).sum(axis=1)))


def _reserves(market: _MarketView) -> pd.DataFrame:
    schedule, system = market.schedule, market.system
    required = pd.DataFrame(
        {each.name: profile_array(each.requirement_mw, system.periods) for each in system.reserve_products},
        system.load.index,
    )
    held = schedule.reserve_held.T.groupby(level="product").sum().T
    tables = {"required_mw": required, "held_mw": held, "price": schedule.reserve_prices}
    alike = {name: market.cut(table).reindex(columns=required.columns) for name, table in tables.items()}
    return _long("product", **alike).fillna({"held_mw": 0.0})


def _accounts(real: _MarketView, settlement: uc.Settlement) -> pd.DataFrame:
    names = real.power.columns
    money = settlement.resources.reindex(names)
    columns = {
        "kind": resource_kinds(real.system),
        "bus": pd.Series({each.name: each.bus for each in real.system.resources}),
        "mwh": real.power.sum() * real.hours,
        "emissions_t": real.schedule.emissions.sum().reindex(names, fill_value=0.0),
        "starts": _starts(real).sum().reindex(names, fill_value=0).astype(int),
        "revenue": money["total"],
        "cost": money["cost"],
        "profit": money["profit"],
    }
    return pd.DataFrame(columns, names).rename_axis("resource").reset_index()


def _congestion(real: _MarketView, settlement: uc.Settlement) -> pd.DataFrame:
    """The lines and interfaces whose limit bound at some time. An interface has the rent of its lines."""
    hours, of_lines = real.congested.sum() * real.hours, settlement.congestion_rent["total"]
    rent = of_lines.to_dict() | {
        each.name: of_lines[list(each.flow)].sum() for each in real.system.constraints
    }
    table = pd.DataFrame({"hours_at_limit": hours, "rent": hours.index.map(rent)}, hours.index, dtype=float)
    return table[table["hours_at_limit"] > 0].rename_axis("branch").reset_index()


def _outages(plan: _MarketView, real: _MarketView) -> pd.DataFrame:
    """Each outage's part of the day, and whether the day's plan knew of it."""
    rows = []
    for outage in plan.system.outages:
        covered = real.index[outage.covers(len(real.index), real.hours)]
        if len(covered):
            hours = len(covered) * real.hours
            rows.append((outage.resource, covered[0], hours, outage.available_mw, outage.planned))
    return pd.DataFrame(rows, columns=["resource", "timestamp", "hours", "available_mw", "in_plan"])


def _dispatch(market: _MarketView) -> pd.DataFrame:
    on = market.cut(market.schedule.on).reindex(columns=market.power.columns, fill_value=1)
    return _long("resource", on=on, mw=market.power).astype({"on": int})


def _units(market: _MarketView) -> pd.DataFrame:
    schedule = market.schedule
    tables = {"on": schedule.on, "mw": schedule.power, "reserve_mw": schedule.reserve}
    return _long("unit", **{name: market.cut(table) for name, table in tables.items()}).astype({"on": int})


def _flows(market: _MarketView) -> pd.DataFrame:
    schedule = market.schedule
    return _long("branch", mw=market.cut(pd.concat([schedule.flows, schedule.dc_flows], axis=1)))
