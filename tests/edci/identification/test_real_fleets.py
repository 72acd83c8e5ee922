"""Fleets that do not follow the paper's model: generated ones that are built otherwise, and measured ones."""

import numpy as np
import pandas as pd
import pytest

import edci
from edci.batteries import fleet_response
from scenarios.loads.environment import correlated_noise, generate_environment
from tests.edci.helpers import nrmse
from tests.edci.test_response import embedded, minimise

TEST_DAY = "2022-07-29"


def codes(model):
    return [note.code for note in model.notes]


def town_over(days):
    """A smooth load of about 1000 MW, and 300 MW of owners who mostly repeat last week, and often stray."""
    table = generate_environment("2022-07-01", days)[["price"]]
    hour, days = table.index.hour.to_numpy(), table["price"].groupby(table.index.date)
    today = ((table["price"] - days.transform("mean")) / days.transform("std")).to_numpy()
    usual = pd.Series(today).groupby(hour).transform(lambda same: same.rolling(7, min_periods=1).mean())
    stray = correlated_noise(table.index, 0, "stray", 2)
    fleet = -300 * np.tanh(0.15 * today + 0.35 * usual.to_numpy() + 0.15 * stray)
    rest = 1000 - 120 * np.cos((hour - 3) * np.pi / 12) - 60 * np.cos((hour - 3) * np.pi / 6)
    rest = rest + 10 * correlated_noise(table.index, 0, "rest", 8)
    return table.assign(load=rest + fleet, true_storage=fleet)


@pytest.fixture(scope="module")
def town():
    return town_over(31)


@pytest.fixture(scope="module")
def model(town):
    return edci.fit(town, days=28)


def test_of_a_fleet_that_mostly_repeats_itself_some_is_found_and_the_interval_holds_the_rest(town, model):
    forecast, truth = model.predict(town, start=TEST_DAY), town["true_storage"][TEST_DAY:]
    assert 0.3 < forecast["storage"].std() / truth.std() < 1.3
    assert nrmse(forecast["storage"], truth) < 0.7 * nrmse(0, truth)
    _, low, high = model.capacities().loc["storage_mw"]
    power_mw = town["true_storage"].abs().quantile(0.99)
    assert low < power_mw < high < 3 * power_mw
    assert {"storage_from_pattern", "storage_may_be_hidden"} & {*codes(model)}


def test_a_long_record_gives_a_growing_fleet_its_last_size():
    steady = town_over(84)
    lacking = steady["true_storage"] * np.linspace(0.7, 0, len(steady))
    whole, growing = (
        edci.fit(steady.assign(load=load), intervals=False, correction=False)
        for load in (steady["load"], steady["load"] - lacking)
    )
    assert "storage_grew" in codes(growing) and "storage_grew" not in codes(whole)
    # Its mean size is 0.65 of the last.
    sizes = [each.predict(steady, start="2022-09-16")["storage"].std() for each in (growing, whole)]
    assert sizes[0] == pytest.approx(sizes[1], rel=0.2)


def test_the_same_load_without_the_fleet_has_none(town):
    model = edci.fit(town.assign(load=town["load"] - town["true_storage"]), days=28)
    assert model.summary["storage_mw"] == 0 and model.capacities()["high"]["storage_mw"] < 100


def test_its_block_yields_the_prediction_and_its_file_the_model(town, model, tmp_path):
    drivers = town.drop(columns="load")
    response = model.response(drivers, start=TEST_DAY, days=2)
    pull = np.random.default_rng(0).normal(0, 1000, 48)
    expected = model.predict(drivers, start=TEST_DAY, days=2)["total"].to_numpy()
    assert minimise(embedded(response), pull) == pytest.approx(expected, abs=1e-6)
    assert edci.load_model(model.save(tmp_path / "model.json")) == model


def test_cleared_at_a_price_its_block_does_what_it_would_at_that_price(town, model):
    response = model.response(town.drop(columns="load"), start=TEST_DAY, days=1)
    price = response.price + np.random.default_rng(0).normal(0, 5, 24)
    cleared = minimise(embedded(response.at(None)), price)
    assert cleared == pytest.approx(response.at(price).profile().to_numpy(), abs=5)
    assert np.abs(cleared - response.profile()).max() > 5


def test_the_number_of_batteries_can_be_capped(town):
    model = edci.fit(town, days=28, batteries=2, intervals=False)
    storage = model.predict(town, start=TEST_DAY)["storage"]
    assert len(model.batteries) <= 2 and storage.corr(town["true_storage"]) > 0.85


def test_a_fleets_own_meter_is_recognised(town):
    model = edci.fit(town.assign(load=town["true_storage"] + 2), days=28)
    forecast = model.predict(town.drop(columns="load"), start=TEST_DAY)
    assert "meter_is_storage" in codes(model)
    assert forecast["periodic"].std() < 0.25 * forecast["storage"].std()


def test_a_home_whose_pv_nets_to_zero_is_no_battery(town):
    sun = generate_environment("2022-07-01", 31)["irradiance"]
    model = edci.fit(town.assign(load=sun.mean() - sun), days=28, intervals=False)
    assert "meter_is_storage" not in codes(model)


@pytest.fixture(scope="module")
def price_setter(town):
    """The fleet is small beside a load that is high whenever the price is."""
    price = town["price"]
    load = town["load"] + 4000 + 500 * (price - price.mean()) / price.std()
    return town.assign(load=load + 60 * correlated_noise(town.index, 0, "region", 3))


def test_where_the_load_sets_the_price_the_upper_limit_holds_the_fleet(price_setter):
    model = edci.fit(price_setter, days=28)
    assert model.capacities()["high"]["storage_mw"] > price_setter["true_storage"].abs().quantile(0.99)
    assert "storage_may_be_hidden" in codes(model)


def test_a_known_capacity_brings_out_a_fleet_that_the_load_hides(price_setter):
    model = edci.fit(price_setter, days=28, known={"storage_mw": 280})
    assert model.capacities().loc["storage_mw"].tolist() == pytest.approx([280] * 3)
    truth = price_setter["true_storage"][TEST_DAY:]
    assert nrmse(model.predict(price_setter, start=TEST_DAY)["storage"], truth) < 0.7 * nrmse(0, truth)
    assert "storage_may_be_hidden" not in codes(model)


def test_plain_batteries_get_no_bidders(town):
    storage = fleet_response([edci.Battery(200, 400, 300, 0.95)], town["price"])
    model = edci.fit(town.assign(load=town["load"] - town["true_storage"] + storage), days=14)
    estimate, low, high = model.capacities().loc["storage_mw"]
    assert not model.components["storage"].bidders and 180 < low < estimate < high < 220


def test_known_power_that_the_load_has_no_room_for_is_idle(town):
    steady = town.assign(load=town["load"] - town["true_storage"])
    model = edci.fit(steady, days=28, known={"storage_mw": 900}, correction=False)
    assert model.summary["storage_mw"] == pytest.approx(900) and "known_storage_not_all_seen" in codes(model)
    assert model.predict(steady, start=TEST_DAY)["storage"].abs().max() < 20


@pytest.mark.parametrize(
    ("name", "start"),
    [("germany_2024h1", "2024-05-01"), ("britain_2016", "2016-10-01"), ("tokyo_2026", "2026-03-01")],
)
def test_measured_fleets(shared_data, name, start):
    table = edci.read(shared_data / "measured" / f"feeder_{name}.csv")[start:][: 31 * 24]
    truth, power_mw = table["true_storage"], table["true_storage"][: 28 * 24].abs().quantile(0.99)

    def fitted(load, **options):
        model = edci.fit(table.assign(load=load), days=28, correction=False, **options)
        return model, model.predict(table.drop(columns="load"))["storage"]

    model, storage = fitted(table["load"])
    _, low, high = model.capacities().loc["storage_mw"]
    assert nrmse(storage, truth) < nrmse(0, truth) and low < power_mw < high
    _, told = fitted(table["load"], known={"storage_mw": power_mw}, intervals=False)
    assert nrmse(told, truth) < nrmse(0, truth)
    assert 0 < model.summary["storage_assumed_mw"] < model.summary["storage_mw"] / 2
    _, false = fitted(table["load"] - table["true_storage"], intervals=False)
    assert np.sqrt(np.square(false).mean()) < 0.02 * table["load"].max()
