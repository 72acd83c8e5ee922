import pickle

import numpy as np
import pandas as pd
import pytest

from edci import InputError
from edci.sample import rms
from scenarios.loads.environment import correlated_noise, generate_environment
from scenarios.methods import fit_method
from scenarios.methods.ensemble import Days


@pytest.fixture(scope="module")
def wandering():
    """From Monday 4 July, a daily wave about a level that wanders for days."""
    table = generate_environment("2022-07-04", 32).drop(columns="irradiance")
    level = 60 * correlated_noise(table.index, 0, "level", 200)
    return table.assign(load=500 + 100 * np.sin(table.index.hour * np.pi / 12) + level)


@pytest.fixture(scope="module")
def model(wandering):
    return fit_method("ensemble", wandering, days=21)


def test_it_follows_the_latest_load(model, wandering):
    raised = wandering.assign(load=wandering["load"] + 40)
    usual, higher = (model.predict(each, start="2022-08-02", days=1)["total"] for each in (wandering, raised))
    assert 15 < (higher - usual).mean() < 45


def test_no_load_of_a_forecast_day_reaches_its_forecast(model, wandering):
    spoiled = wandering.copy()
    spoiled.loc["2022-07-28":, "load"] = -1e6
    first, second = (model.predict(each, start="2022-07-28", days=3) for each in (wandering, spoiled))
    pd.testing.assert_frame_equal(first, second)


def test_without_a_load_it_goes_by_the_training_days_and_survives_pickling(model, wandering):
    told = model.predict(wandering, start="2022-07-25", days=2)
    untold = pickle.loads(pickle.dumps(model)).predict(
        wandering.drop(columns="load").loc["2022-07-25":], days=2
    )
    assert untold["total"].to_numpy() == pytest.approx(told["total"].to_numpy())


def test_it_learns_from_a_prices_neighbours():
    table = generate_environment(days=16)[["price"]]
    table["price"] = np.random.default_rng(0).uniform(20, 80, len(table))
    table["load"] = 500 + 3 * (table["price"].shift(-2) - table["price"]).where(table.index.hour < 22, 0)
    forecast = fit_method("ensemble", table, days=14).predict(table, start="2022-07-15")["total"]
    # An interval's own price would leave 0.71 of the spread.
    assert rms(forecast - table["load"][forecast.index]) < 0.6 * table["load"].std()


def test_inputs_stop_at_the_gate_closure():
    """The load is 100 times the day's number plus the hour, and the gate closes at noon of day 8."""
    load = 100.0 * np.arange(10)[:, None] + np.arange(24)
    days = Days(np.zeros(10, int), {}, 24)
    inputs = days.load_inputs(load, np.zeros((3, 24)), day=9, gate=12)
    assert inputs["latest load"][[0, 11, 12, 23]].tolist() == [800, 811, 712, 723]
    assert inputs["load of the last like day"][[11, 12]].tolist() == [811, 712]
    assert (inputs["last reading"][0], inputs["load a week ago"][5]) == (811, 205)


def test_a_load_that_ends_at_noon_sets_the_gate(wandering):
    table = wandering.assign(load=wandering["load"].loc[:"2022-07-24 11:00"])
    model = fit_method("ensemble", table, days=21)
    at_noon, later = (model.predict(each, start="2022-07-25", days=1) for each in (table, wandering))
    assert model.gate == 12 and at_noon.equals(later)


@pytest.mark.parametrize("start", ["2022-03-09", "2022-11-02"])
def test_quarter_hours_gaps_and_a_change_of_clock(start):
    table = generate_environment(start, 7, interval_minutes=15)
    table["load"] = truth = pd.Series(100.0 + table.index.hour, table.index)
    table.iloc[100:150] = np.nan
    model = fit_method("ensemble", table, days=4)
    forecast = model.predict(table, start=table.index[4 * 96])["total"]
    assert forecast.to_numpy() == pytest.approx(truth.iloc[4 * 96 :].to_numpy())
    with pytest.raises(InputError, match="intervals of 15 minutes"):
        model.predict(generate_environment(start, 1))


def test_the_first_hot_day_is_not_swamped_by_an_input_that_barely_moved(wandering):
    table = wandering.assign(temperature=15 + 5 * np.sin(wandering.index.hour * np.pi / 12))
    table.loc["2022-07-20 15:00", ["temperature", "load"]] += [23.01 - table["temperature"].iloc[15], 80]
    table.loc["2022-07-25", "temperature"] += 8
    found = fit_method("ensemble", table, days=21).predict(table, start="2022-07-25", days=1)["total"]
    assert found.between(200, 900).all()
