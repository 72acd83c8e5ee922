"""The operator's day in whole studies. EDCI_RANDOM_CASES sets the number of seeded cases."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import scenarios
import uc
from scenarios.reports.writing import page_of
from tests.uc.market.helpers import unit
from tests.uc.random_markets import SEEDS, random_market
from uc.errors import TimeLimitError
from uc.market import clearing

COAL = unit("coal", 0, 150, 20)
CARS = {"name": "cars", "kind": "ev", "vehicles": 10_000, "control": "market", "diversity": 0}


def market(system, *resources, **settings):
    added = {"resources": resources, "baseline": False} if resources else {}
    return scenarios.run_market(system=system, **{"days": 1, "gap": 0, "workers": 1} | added | settings)


def codes(run):
    return {note.code for note in run.notes}


def hourly(load):
    return uc.RealTimeSeries(1.0, load={"a": load})


def two_towns(branches=(), load=None, **more):
    units = [replace(COAL, bus="north"), replace(unit("gas", 0, 300, 50), bus="south")]
    network = uc.Network(["north", "south"], branches)
    return uc.System("towns", units, load or {"south": [150] * 24}, network=network, **more)


TIES = [uc.Branch(name, "north", "south", limit_mw=60) for name in ("one", "two")]


@pytest.mark.parametrize(
    ("system", "settings", "limits", "mw"),
    [
        (two_towns(TIES[:1], outages=[uc.Outage("one", 0, 24, available_mw=30)]), {}, {"one"}, 30),
        (two_towns(TIES), {"n_minus_1": True}, {"one", "two"}, 60),
        (two_towns(dc_lines=[uc.DcLine("link", "south", "north", 40)]), {}, {"link"}, 40),
        (
            two_towns(TIES, constraints=[uc.Constraint("cut", flow={"one": 1, "two": 1}, high=90)]),
            {},
            {"cut"},
            90,
        ),
    ],
)
@pytest.mark.parametrize("error_mw", [0, 5])
def test_whatever_limit_splits_the_prices_is_congestion(system, settings, limits, mw, error_mw):
    run = market(
        replace(system, real_time=uc.RealTimeSeries(1, {"south": [150 + error_mw] * 24})), **settings
    )
    assert run.days["congested_hours"][0] == 24
    assert run.days["congestion_rent"][0] == pytest.approx(24 * 30 * mw)
    assert set() < set(run.table("congestion")["branch"]) <= limits


def test_the_mean_price_weights_served_bids():
    system = two_towns(TIES[:1], {"north": [10] * 24}, bids=[uc.DemandBid("mill", "south", [(90, 500)])])
    assert market(system).days["mean_price"][0] == pytest.approx((10 * 20 + 90 * 50) / 100)


@pytest.mark.parametrize(
    "study",
    [market, lambda system: scenarios.compare(system=system, days=1, meter_system=True, methods="naive")],
)
def test_a_system_without_thermal_units_runs(study):
    sun = np.array([0] * 8 + [30] * 8 + [0] * 8)
    system = uc.System(
        "microgrid",
        [],
        [5] * 24,
        renewables=[uc.Renewable("roof", "a", "solar")],
        renewable_max={"roof": sun},
        storage=[uc.Storage("cells", "a", 30, 30, 200, initial_mwh=100, final_mwh=100)],
        real_time=uc.RealTimeSeries(1, renewable_max={"roof": 0.9 * sun}),
    )
    result = study(system)
    assert getattr(result, "indicators", getattr(result, "days", None))["unserved_mwh"].sum() == 0


@pytest.mark.parametrize("extend", [None, lambda model: None], ids=["steps", "redispatch"])
@pytest.mark.parametrize(("short_hours", "unmet_mwh"), [(4, 0), (7, 100)])
def test_managed_cars_yield_and_make_up_what_they_can_before_they_leave(extend, short_hours, unmet_mwh):
    """They need 100 MWh by 07:00, and the plan has them charge in the cheap hours after midnight."""
    load = np.array([60] * 4 + [140] * 20)
    units = [unit("coal", 0, 100, 20), unit("gas", 0, 100, 50)]
    actual = np.where(np.arange(24) < short_hours, 200, load)
    run = market(
        uc.System("short", units, load, real_time=hourly(actual)), CARS, extend=extend, lookahead_hours=8
    )
    assert run.days["unserved_mwh"][0] == 0 and run.table("owners")["unmet_mwh"][0] == pytest.approx(
        unmet_mwh, abs=1e-3
    )
    assert run.resources["actual_mw"].iloc[:7].sum() == pytest.approx(100 - unmet_mwh)
    assert run.days["penalty"][0] == pytest.approx(2000 * unmet_mwh)
    assert ("need_not_met" in codes(run)) == bool(unmet_mwh)


def test_managed_heat_pumps_yield_before_firm_load():
    index = pd.date_range("1999-12-25", periods=24 * 14, freq="h", tz="UTC")
    pumps = {"kind": "heat_pump", "power_mw": 20, "control": "market", "hours": 0, "diversity": 0}
    system = uc.System("cold", [COAL], [100] * 24, real_time=hourly([100] * 10 + [145] * 2 + [100] * 12))
    run = market(system, pumps, weather=pd.DataFrame({"temperature": -10.0}, index))
    assert run.days["unserved_mwh"][0] == 0 and run.table("owners")["unmet_mwh"][0] == pytest.approx(2 * 15)


def test_a_market_battery_is_redispatched_and_holds_reserve_unless_the_study_is_older():
    reserve = uc.ReserveProduct("spin", 10, held_by=("online", "storage"))
    system = uc.System(
        "peak", [COAL], [145] * 24, reserves=[reserve], real_time=hourly([145] * 18 + [155] + [145] * 5)
    )
    battery = {"kind": "battery", "power_mw": 30, "initial_charge": 0.5}
    assert market(system, battery).days["penalty"][0] == 0
    assert market(system, battery, version=2).days["unserved_mwh"][0] == pytest.approx(5)


def test_energy_that_a_run_leaves_in_store_or_takes_from_it_is_valued():
    """The battery's 50 MWh are free to use, and would cost 20 each to put back."""
    battery = uc.Storage("battery", "a", 20, 20, 80, initial_mwh=50)
    days = market(uc.System("flat", [COAL], [100] * 48, storage=[battery], start="2030-01-01"), days=2).days
    assert days["cost"].sum() == pytest.approx(48 * 100 * 20)
    assert days["energy_credit"].tolist() == pytest.approx([0, -50 * 20])


def test_managed_charging_is_not_dearer_than_a_tariff_or_charging_on_arrival():
    units = [unit("base", 0, 1500, 20), unit("peak", 0, 2000, 80)]
    system = uc.System("evening", units, ([1600] * 20 + [1000] * 4) * 3)
    cars = CARS | {"vehicles": 50_000, "diversity": 1}
    cost = {
        control: market(system, cars | {"control": control}, days=2, tariff="22-7=100,7-22=250")
        .days["cost"]
        .sum()
        for control in ("market", "tariff", "arrival")
    }
    assert cost["market"] < min(cost["tariff"], cost["arrival"])


def test_cars_behind_a_small_cable_go_short_at_a_penalty():
    system = two_towns(
        load={"north": [100] * 24, "south": [2] * 24}, dc_lines=[uc.DcLine("cable", "north", "south", 5)]
    )
    run = market(replace(system, units=system.units[:1]), CARS | {"buses": ["south"]}, days=2)
    assert run.days["unserved_mwh"].sum() == 0
    assert run.table("owners")["unmet_mwh"][1] == pytest.approx(100 - 13 * 3, abs=1e-3)


def test_a_final_charge_out_of_reach_is_told():
    battery = uc.Storage("battery", "a", 20, 20, 400, final_mwh=400)
    run = market(uc.System("tight", [COAL], [145] * 24, storage=[battery]), lookahead_hours=0)
    assert run.days["day_ahead_penalty"][0] == pytest.approx((400 - 24 * 5) * 1000)
    assert run.days["unserved_mwh"][0] == 0 and "final_charge_missed" in codes(run)


@pytest.mark.parametrize("planned", [True, False])
def test_a_minimum_flow_that_cannot_be_supplied_is_broken_and_told(planned):
    link, outage = uc.DcLine("link", "north", "south", 100, 40), uc.Outage("coal", 10, 12, planned=planned)
    run = market(two_towns(dc_lines=[link], outages=[outage]))
    assert run.days[["unserved_mwh", "penalty"]].iloc[0].tolist() == pytest.approx([0, 2 * 40 * 2000])
    assert "constraint_broken" in codes(run)


def test_a_time_limit_that_comes_before_any_schedule_does_not_end_the_run(monkeypatch):
    def solve(*arguments, options, **keywords):
        if options.time_limit:
            raise TimeLimitError
        return uc.solve(*arguments, options=options, **keywords)

    monkeypatch.setattr(clearing, "solve", solve)
    run = market(uc.System("flat", [COAL], [100] * 24), time_limit=1)
    assert run.days["cost"][0] == pytest.approx(2400 * 20) and "time_limit" in codes(run)


def test_a_shortage_in_the_plan_is_told():
    assert "plan_short" in codes(market(uc.System("tight", [COAL], [145] * 24, reserve_mw=6)))


def random_days(seed):
    """Three days of a random system, with slow units to spare, managed loads and rules of its own."""
    rng, system = np.random.default_rng(seed), random_market(seed)
    system = system.resampled(rng.integers(3, size=9).repeat(8), period_hours=1, start="2030-01-01")
    times = {
        "min_up_hours": rng.integers(5),
        "min_down_hours": rng.integers(5),
        "start_notice_minutes": 60 * rng.integers(3),
    }
    rules = [
        uc.Constraint("water", power={"gas": 1}, high=rng.uniform(300, 2000), over="day"),
        uc.Constraint("cut", flow={"ab": 1, "ca": -1}, high=rng.uniform(40, 120)),
    ]
    link = replace(system.dc_lines[0], min_mw=rng.choice([-20, 5]))
    system = replace(
        system,
        units=[each if each.fast else replace(each, **times) for each in system.units],
        constraints=rules[: seed % 3],
        dc_lines=[link],
        outages=[each for each in system.outages if each.planned],
    )
    resources = [
        CARS | {"vehicles": 3000, "diversity": seed % 2},
        {"kind": "battery", "power_mw": 15, "initial_charge": 0.6},
    ]
    return system, resources, rng


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_without_an_error_real_time_is_the_plan_on_every_day(seed):
    system, resources, _ = random_days(seed)
    run = market(system, *resources, days=2, gap=0.02, real_time_minutes=30, keep_dispatch=True)
    mw = run.table("dispatch").pivot_table("mw", "timestamp", ["market", "resource"]).ffill()
    assert mw["real_time"].to_numpy() == pytest.approx(mw["day_ahead"].to_numpy(), abs=1e-4)
    assert run.days["cost"].tolist() == pytest.approx(run.days["day_ahead_cost"].tolist())


@pytest.mark.parametrize("seed", SEEDS)
def test_no_hard_day_ends_a_run(seed):
    system, resources, rng = random_days(seed)
    erring = [
        table * rng.uniform(0.3, 1.9, (24, 1)).repeat(3, axis=0)
        for table in (system.load, system.renewable_max)
    ]
    units = [replace(each, forced_outage_rate=0.2, repair_hours=5) for each in system.units]
    system = replace(system, units=units, real_time=uc.RealTimeSeries(1, *erring))
    days = market(
        system, *resources, days=2, gap=0.02, forced_outages=True, seed=seed, real_time_minutes=30
    ).days
    assert np.isfinite(days.select_dtypes("number").to_numpy(float)).all()
    paid = days["resource_revenue"] + days["congestion_rent"]
    assert days["load_payment"].tolist() == pytest.approx(paid.tolist(), abs=0.01)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_load_is_shed_beside_a_resource_that_could_have_served_it_in_time(seed):
    """The load rises for good at a random hour, on one bus and without ramp limits."""
    rng = np.random.default_rng(seed)
    units = [
        unit(
            f"unit {number}",
            rng.uniform(0, 15),
            rng.uniform(30, 70),
            rng.uniform(10, 90),
            no_load=rng.uniform(10, 200),
            startup_costs=((0, rng.uniform(0, 900)),),
            min_up_hours=rng.integers(5),
            min_down_hours=rng.integers(1, 4),
            fast=number == 0,
            start_notice_minutes=60 * rng.integers(4) * (number > 0),
        )
        for number in range(5)
    ]
    load, rise = 70 + 30 * np.sin(np.arange(72) * np.pi / 12 + rng.uniform(0, 6)), rng.integers(1, 30)
    actual = load + rng.uniform(40, 170) * (np.arange(72) >= rise)
    system = uc.System("rising", units, load, real_time=hourly(actual), start="2030-01-01")
    battery = {"kind": "battery", "power_mw": 10, "hours": 2}
    run = market(system, battery, CARS | {"vehicles": 2000}, days=2, gap=0.01, keep="units")
    shed = run.table("intervals")["unserved_mw"].to_numpy() > 1
    table = run.table("units").query("market == 'real_time'")
    on, mw = (table.pivot(index="timestamp", columns="unit", values=name) for name in ("on", "mw"))
    for each in units:
        running = on[each.name].to_numpy() == 1
        assert mw[each.name][shed & running].to_numpy() == pytest.approx(each.max_mw)
        for hour in np.flatnonzero(shed & ~running):
            # Each plan is made on the old forecast, so each day learns of the rise anew.
            known_for = hour - max(rise, hour // 24 * 24)
            resting = running[max(0, hour - int(each.min_down_hours)) : hour].any() and not running[hour - 1]
            assert known_for < each.start_notice_minutes / 60 or resting, (each.name, hour)
    drawn = run.resources.pivot(index="timestamp", columns="resource", values="actual_mw")
    assert (drawn[shed] < 1e-3).all(axis=None)


@pytest.mark.parametrize("planned", [True, False])
def test_a_dc_line_that_is_out_owes_no_minimum_flow(planned):
    outage = uc.Outage("link", 10, 12, planned=planned)
    run = market(two_towns(dc_lines=[uc.DcLine("link", "north", "south", 100, 40)], outages=[outage]))
    assert run.days["penalty"].item() == 0


def test_stored_energy_is_never_valued_at_a_penalty():
    battery = uc.Storage("battery", "a", 20, 20, 80, initial_mwh=50)
    run = market(uc.System("short", [COAL], [160] * 24, storage=[battery]), lookahead_hours=0)
    assert run.days["energy_credit"].item() == pytest.approx(-50 * 20)


@pytest.mark.parametrize("settings", [{"lookahead_hours": 0}, {"penalties": {"overload": 50}}])
def test_at_a_flat_price_managed_cars_cost_their_energy(settings):
    run = market(uc.System("flat", [COAL], [50] * 24), CARS, days=2, **settings)
    assert run.days["cost"].sum() == pytest.approx(2 * (50 * 24 + 100) * 20)


def test_a_fleet_that_misses_its_final_charge_begins_the_next_day_without_it():
    fleet = {"kind": "battery", "power_mw": 20, "initial_charge": 0.5, "real_time": False}
    run = market(uc.System("short", [COAL], [160] * 24), fleet, days=2, lookahead_hours=0)
    assert run.table("owners")["mwh"].tolist() == pytest.approx([-40 * 0.92, 0])


def test_cars_that_have_left_are_not_made_up_for():
    """With or without a night of shortage, what they draw and lack is their three days' need."""
    load = np.tile([60.0] * 4 + [140] * 16 + [60] * 4, 4)
    true = np.where((np.arange(96) >= 44) & (np.arange(96) < 54), 200, load)
    units = [unit("coal", 0, 100, 20), unit("gas", 0, 100, 50)]
    totals = []
    for actual in (load, true):
        system = uc.System("night", units, load, real_time=hourly(actual), start="2030-01-01")
        run = market(system, CARS | {"diversity": 1}, days=3, lookahead_hours=8)
        owners = run.table("owners")
        totals.append(owners[["mwh", "unmet_mwh"]].sum().sum() - run.days["energy_credit"].sum() / 20)
    assert totals == pytest.approx([300, 300], abs=2)


def test_a_constraint_that_binds_is_told_with_its_shadow_price():
    rules = [
        uc.Constraint(name, flow={"one": 1, "two": 1}, high=mw) for name, mw in (("cut", 90), ("idle", 110))
    ]
    page = page_of(market(two_towns(TIES, constraints=rules)))
    (remark,) = [each for each in page.remarks if "'cut'" in each]
    assert "30.0" in remark and "idle" not in remark
    assert page.tables[-1].rows == [["cut", "90.0", "30.0"], ["idle", "90.0", "0.0"]]


def test_a_penalty_that_sets_the_mean_price_is_told():
    page = page_of(market(uc.System("short", [COAL], [100] * 24, real_time=hourly([100] * 23 + [150.1]))))
    assert any("20.0 day-ahead" in each for each in page.remarks)
