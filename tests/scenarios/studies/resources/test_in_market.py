from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import edci
import uc
from edci import InputError
from scenarios import run_market, simulate
from scenarios.reports.writing import page_of
from tests.scenarios.studies.resources.helpers import (
    COST,
    LOAD,
    NIGHT,
    SUN,
    battery,
    changes,
    coal_and_gas,
    drawn,
    weather,
    with_solar,
)


def market(system, *resources, **settings):
    return run_market(system=system, resources=list(resources), **{"days": 1, "gap": 0} | settings)


def codes(result):
    return {note.code for note in result.notes}


@pytest.mark.parametrize("keys", [{}, {"real_time": True}, {"control": "price", "diversity": 0}])
def test_a_battery_by_hand(keys):
    """It takes 25 MWh of coal to store 20, and gives 16 in place of gas."""
    result = market(coal_and_gas(), battery(**keys), follow_schedule="control" in keys)
    change, mw = changes(result), drawn(result, "batteries")
    assert result.days["cost"].tolist() == pytest.approx([COST - 16 * 50 + 25 * 20])
    assert change[["cost", "emissions_t"]].tolist() == pytest.approx([-300, 25 - 16 / 2])
    assert (mw.clip(min=0).sum(), mw[17:21].sum()) == pytest.approx((25, -16)) and abs(mw).max() <= 10 + 1e-9
    assert mw == pytest.approx(drawn(result, "batteries", "planned_mw"))
    bill = result.planning.bills.iloc[0]
    assert bill[["mwh", "bill", "savings", "savings_per_mw"]].tolist() == pytest.approx([9, -300, 300, 30])
    assert result.planning.effects.set_index("measure").at["cost", "change_per_mw"] == pytest.approx(-30)


def test_a_battery_agrees_with_grid_storage_wear_included():
    store = uc.Storage("store", "a", 10, 10, 20, 0.8, 0.8, 10, 10, cost_per_mwh=3)
    own = market(coal_and_gas(storage=[store]), days=2)
    added = market(coal_and_gas(), battery(initial_charge=0.5, cost_per_mwh=3), days=2, baseline=False)
    for name in ("cost", "day_ahead_cost", "emissions_t"):
        assert added.overall()[name] == pytest.approx(own.overall()[name])
    assert added.overall()["cost"] < 2 * COST


def test_resources_of_no_size_leave_the_system_as_it_is():
    kinds = [{"kind": kind, "power_mw": 0} for kind in ("battery", "pv", "ev")]
    result = market(with_solar(), *kinds)
    pd.testing.assert_frame_equal(result.days, market(with_solar()).days)
    assert set(result.resources["resource"]) == {"battery", "pv", "ev"} and not changes(result).any()


def test_devices_that_leave_the_cleared_schedule_say_by_how_much():
    """A large battery on sharp bids levels the price, and then has no reason to run."""
    large = battery(control="price", power_mw=50, hours=4, efficiency=1, diversity=0)
    sloped = market(coal_and_gas(), large, baseline=False)
    assert sloped.days["cost"][0] == pytest.approx(COST - 80 * 30, abs=200)
    large["bid_slope"] = 0
    kept, left = (
        market(coal_and_gas(), large, follow_schedule=follows, baseline=False) for follows in (True, False)
    )
    assert kept.days["cost"][0] == pytest.approx(COST - 80 * 30) and "left_the_schedule" not in codes(kept)
    assert left.days["cost"][0] == pytest.approx(COST) and "left_the_schedule" in codes(left)
    assert left.planning.bills["departure_mwh"][0] == pytest.approx(2 * 80)


def test_pv_follows_the_systems_own_plants_before_the_weather():
    sky = weather(irradiance=[0] * 12 + [500] + [0] * 11)
    result = market(with_solar(), {"kind": "pv", "power_mw": 40}, weather=sky)
    assert drawn(result, "pv") == pytest.approx(-5 * np.array(SUN))
    assert changes(result)[["cost", "emissions_t"]].tolist() == pytest.approx([-120 * 20, -120])
    assert result.days["min_net_load_mw"][0] == pytest.approx(90 - 8 - 40)
    from_weather = market(coal_and_gas(), {"kind": "pv", "power_mw": 40}, weather=sky, baseline=False)
    assert drawn(from_weather, "pv")[11:14].tolist() == pytest.approx([0, -20, 0])


def test_only_pv_that_the_market_schedules_is_curtailed():
    fixed, scheduled = (
        market(with_solar(), {"kind": "pv", "power_mw": 100, "control": control}, baseline=False).days.iloc[0]
        for control in ("none", "market")
    )
    assert (fixed["curtailment_mwh"], fixed["surplus_mwh"]) == pytest.approx((2 * 8, 2 * 10))
    assert (scheduled["curtailment_mwh"], scheduled["surplus_mwh"]) == pytest.approx((2 * 18, 0))


def test_a_tariff_makes_a_rebound_peak_and_the_market_removes_it():
    cars = {"name": "cars", "kind": "ev", "power_mw": 100, "daily_kwh": 14}
    runs = {
        control: market(coal_and_gas(3), cars | {"control": control}, days=2, tariff=NIGHT, baseline=False)
        for control in ("arrival", "tariff", "market")
    }
    steps = runs["tariff"].table("intervals")
    assert steps["load_mw"].max() > 140 and steps.at[steps["load_mw"].idxmax(), "timestamp"].hour in (22, 23)
    assert runs["market"].overall()["peak_mw"] == pytest.approx(max(LOAD))
    assert runs["market"].overall()["cost"] < runs["tariff"].overall()["cost"]
    assert runs["tariff"].planning.bills["bill"][0] == pytest.approx(
        100 * drawn(runs["tariff"], "cars").sum()
    )
    for run in runs.values():  # from noon to noon, which no stay crosses
        assert drawn(run, "cars")[12:36].sum() == pytest.approx(200)
        assert run.planning.bills["unmet_mwh"][0] == 0


def test_vehicles_that_cannot_be_filled_are_reported():
    cars = {"kind": "ev", "power_mw": 7, "daily_kwh": 20, "arrival": 9, "departure": 11, "diversity": 0}
    result = market(coal_and_gas(), cars | {"control": "market"}, baseline=False)
    assert result.planning.bills[["mwh", "unmet_mwh"]].iloc[0].tolist() == pytest.approx([14, 6])
    assert "need_not_met" in codes(result)


def test_heat_pumps_that_the_market_schedules_heat_ahead_of_the_peak():
    pumps = {"kind": "heat_pump", "power_mw": 10, "diversity": 0}
    cold = weather("2015-07-06", temperature=2.5)
    plain, scheduled = (
        market(coal_and_gas(), pumps | {"control": control}, weather=cold, baseline=False)
        for control in ("thermostat", "market")
    )
    mw = 10 * 0.5 * 42.5 / 55
    assert plain.days["cost"][0] == pytest.approx(COST + mw * (20 * 20 + 4 * 50))
    assert "weather_of_another_year" in codes(plain)
    assert drawn(scheduled, "heat_pump")[17:20] == pytest.approx(0, abs=1e-6)
    assert scheduled.days["cost"][0] < plain.days["cost"][0] - 3 * mw * 25


def test_home_batteries_store_pv_without_adding_it():
    homes = battery(control="self_consumption", pv_mw=30, home_load_mw=2, diversity=0)
    result = market(with_solar(), homes, tariff=NIGHT, baseline=False)
    mw, bill = drawn(result, "batteries"), result.planning.bills.iloc[0]
    assert mw[10:14].tolist() == pytest.approx([10, 10, 5, 0]) and mw.clip(max=0).sum() == pytest.approx(-16)
    assert "home_pv_missing" in codes(result)
    assert bill["savings"] == pytest.approx(-25 * 40 - 300 * mw[14:22].sum() - 100 * mw[22:].sum())


def two_areas():
    """The line from the coal at a to the load at b is full in the evening."""
    coal, gas = coal_and_gas().units
    return uc.System(
        "two areas",
        [replace(coal, max_mw=200, cost_curve=((0, 0), (200, 4000))), replace(gas, bus="b")],
        {"a": [30] * 48, "b": LOAD * 2},
        network=uc.Network(("a", "b"), [uc.Branch("ab", "a", "b", limit_mw=100)]),
        areas={"a": "north", "b": "south"},
        start="2020-07-06",
    )


@pytest.mark.parametrize(
    ("place", "share_at_b"),
    [
        ({"buses": "a"}, 0),
        ({"areas": ["south"]}, 1),
        ({"buses": ["a", "b"]}, 0.5),
        ({}, sum(LOAD) / (sum(LOAD) + 24 * 30)),
    ],
)
def test_a_resource_helps_only_beyond_the_full_line(place, share_at_b):
    result = market(two_areas(), battery(efficiency=1, **place), baseline=False)
    day = result.days.iloc[0]
    assert day["cost"] == pytest.approx(COST + 24 * 30 * 20 - share_at_b * 20 * 30)
    assert day["congested_hours"] >= 4 and set(result.resources["resource"]) == {"batteries"}


def test_profit_by_fuel_scarcity_ramps_and_price_duration():
    coal, gas = coal_and_gas().units
    short = replace(coal_and_gas(), units=(coal, replace(gas, max_mw=15, cost_curve=((0, 0), (15, 750)))))
    result = market(short, battery(hours=4, efficiency=1))
    effects = result.planning.effects.set_index("measure")
    assert effects.loc["scarcity_hours", ["without", "change"]].tolist() == [4, -4]
    assert effects.loc["unserved_mwh", ["without", "value"]].tolist() == pytest.approx([20, 0])
    assert effects.at["ramp_mw_per_hour", "without"] == 30
    profit = result.planning.profits.set_index("kind")
    assert profit.at["coal", "without"] == pytest.approx(4 * 100 * (10_000 - 20))
    curve = result.planning.price_duration.set_index("share_of_time")["real_time_price_without"]
    assert curve[[0.16, 0.17]].tolist() == [10_000, 20]


def test_half_hour_periods_with_shorter_real_time_steps():
    system = coal_and_gas(1, np.repeat(LOAD, 2), period_hours=0.5)
    cars = {"kind": "ev", "power_mw": 7, "control": "tariff", "tariff": NIGHT, "diversity": 0}
    result = market(system, battery(), cars, real_time_minutes=15, baseline=False)
    assert result.days["cost"][0] == pytest.approx(COST - 300 + 10 * 20)
    assert result.planning.bills["savings"].tolist() == pytest.approx([300, 10 * 200])
    assert drawn(result, "ev")[87:95].tolist() == pytest.approx([0, 7, 7, 7, 7, 6, 6, 0])


def test_forecast_errors_are_told_apart_and_can_be_left_out():
    """The evening peak never comes, so the battery's 16 MWh replace coal and not gas."""
    system = coal_and_gas(1, real_time=uc.RealTimeSeries(1, load={"a": np.minimum(LOAD, 90)}))
    real, perfect = (market(system, battery(), perfect_forecast=each) for each in (False, True))
    assert changes(real)[["cost", "day_ahead_cost"]].tolist() == pytest.approx([9 * 20, -300])
    assert changes(perfect)["cost"] == pytest.approx(-300)
    told = [
        [each for each in page_of(run).remarks if "--perfect-forecast" in each] for run in (real, perfect)
    ]
    assert "300 a day" in told[0][0] and not told[1]


def test_the_ramp_at_midnight_counts():
    result = market(coal_and_gas(load=np.linspace(30, 99, 24)), days=2)
    assert result.days["ramp_mw_per_hour"].tolist() == pytest.approx([3, 69])


@pytest.fixture(scope="module")
def fitted():
    table = simulate(days=14, seed=1)
    return edci.fit(table), table


def test_a_fitted_model_is_a_resource_with_its_components_scaled(fitted, tmp_path):
    model, table = fitted
    keys = {"kind": "model", "file": model.save(tmp_path / "m.json"), "scale": 0.02}
    system = replace(coal_and_gas(3), start="2022-07-10")
    scales = {"storage": 0, "pv": 3}
    result = market(system, keys | {"scales": scales}, weather=table, baseline=False)
    parts = model.predict(table, start="2022-07-10", days=1)
    expected = 0.02 * (3 * parts["pv"] + parts["thermostatic"] + parts["periodic"])
    assert drawn(result, "model") == pytest.approx(expected.to_numpy(), abs=1e-4)


@pytest.mark.parametrize("control", ["price", "market", "tariff"])
def test_a_fitted_models_batteries_run(fitted, control):
    model, table = fitted
    others = {name: 0 for name in model.components if name != "storage"}
    keys = {"kind": "model", "file": model, "scale": 0.02, "scales": others, "control": control}
    tariff = {"rates": {"17-21": 300, "21-17": 100}}
    system = replace(coal_and_gas(3), start="2022-07-10")
    told = {"follow_schedule": True} if control == "price" else {}
    result = market(system, keys, days=2, weather=table, tariff=tariff, baseline=False, **told)
    mw = drawn(result, "model")
    assert mw[41:45].sum() < -5 and abs(mw).max() <= 0.02 * model.summary["storage_mw"] + 1e-6
    assert result.overall()["cost"] < 2 * COST and result.planning.bills["departure_mwh"][0] < 1e-6


def test_a_resumed_run_equals_a_whole_one(tmp_path, fitted):
    resources = [
        {"kind": "ev", "power_mw": 100, "control": "market"},
        battery(control="tariff"),
        {"kind": "model", "file": fitted[0], "power_mw": 10},
    ]
    settings = {"weather": fitted[1], "tariff": NIGHT, "baseline": False}
    system, labels = coal_and_gas(3), []
    whole = market(system, *resources, days=2, **settings)
    run_market(system=system, resources=resources, days=1, gap=0, out=tmp_path, **settings)
    resumed = market(
        system, *resources, days=2, out=tmp_path, progress=lambda *a: labels.append(a[2]), **settings
    )
    assert ["saved day" in label for label in labels[1:]] == [True, False]
    pd.testing.assert_frame_equal(resumed.table("owners"), whole.table("owners"), check_dtype=False)
    assert {"owners.csv", "bills.csv", "effects.csv"} <= {path.name for path in tmp_path.iterdir()}


def test_a_tariff_that_is_missing_or_per_kwh_draws_a_warning():
    cars = {"kind": "ev", "power_mw": 1, "control": "tariff"}
    assert "example_tariff" in codes(market(coal_and_gas(), cars, baseline=False))
    assert "tariff_per_kwh" in codes(market(coal_and_gas(), cars, tariff="0-24=0.3", baseline=False))


@pytest.mark.parametrize(
    ("resource", "settings", "message"),
    [
        (battery(buses=["a", "z"]), {}, "unknown bus 'z'"),
        (battery(areas="west"), {}, "unknown area 'west'"),
        (battery(name="coal"), {}, "something named 'coal'"),
        ({"kind": "pv", "power_mw": 1}, {}, "needs the irradiance, since coal and gas has no solar"),
        ({"kind": "heat_pump", "power_mw": 1}, {}, "needs the temperature"),
        ({"kind": "heat_pump", "power_mw": 1}, {"weather": weather(irradiance=1)}, "needs the temperature"),
        (
            {"kind": "heat_pump", "power_mw": 1},
            {"weather": weather("2020-01-01", temperature=[1, 2])},
            "whole of 2020-07-06",
        ),
    ],
)
def test_what_the_system_or_the_weather_lacks_is_refused(resource, settings, message):
    with pytest.raises(InputError, match=message):
        market(coal_and_gas(), resource, **settings)
