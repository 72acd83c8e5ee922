from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import scenarios
from edci import InputError
from edci.batteries import fleet_response
from scenarios.loads.simulation import fleet
from scenarios.reports.sweep import sweep_page
from scenarios.settings.components import Simulation
from scenarios.settings.files import load_study
from scenarios.studies.comparison.forecasting import guessed_price
from scenarios.studies.comparison.horizon import horizons
from scenarios.studies.comparison.metered_loads import load_inputs, metered_loads, study_methods
from scenarios.studies.sweep import _comparison_points
from tests.scenarios.studies.comparison.helpers import CONGESTED, SMALL, compare, of
from uc.market import Market, clearing

CLEARED = {"prices": "cleared", "devices": 4, "days": 1, "train_days": 2}


def test_devices_answer_the_price_that_their_own_market_published():
    result = compare(**CLEARED, bid_slope=0)
    for method in result.methods:
        loads = of(result.loads, method).set_index("timestamp")
        np.testing.assert_allclose(loads["price"], of(result.hourly, method)["day_ahead_price"], atol=0.006)
        answer = fleet_response(fleet(Simulation(devices=4)), loads["price"])
        np.testing.assert_allclose(loads["true_storage"], answer, atol=1e-6)
    assert of(result.costs, "perfect")["adjustment"].item() < 1e-3


def test_without_the_second_pass_ties_cost_even_a_perfect_model_unless_devices_follow():
    alone, following = (
        compare(**CLEARED, methods="perfect", second_pass=False, follow_schedule=follow, bid_slope=0)
        .costs["adjustment"]
        .item()
        for follow in (False, True)
    )
    assert following < 1e-3
    assert alone > 1000


def test_history_holds_the_markets_prices_and_the_second_pass_gets_the_published_one():
    calls = []

    def recorder(history, drivers):
        calls.append((history, drivers["price"].to_numpy()[:24]))
        return np.full(len(drivers), 400.0)

    result = compare(**CLEARED, methods="", forecasts={"mine": recorder}, version=1)
    (history, guess), (_, published) = calls
    assert len(history) == 48
    assert history["load"].notna().all()
    assert history["price"].between(15, 90).all()
    np.testing.assert_array_equal(guess, history["price"][24:])
    np.testing.assert_array_equal(published, result.loads["price"])


def test_each_load_has_its_own_model_and_nodal_price():
    loads = [{"name": "town", "buses": "north"}, {"name": "city", "buses": "south", "pv_mw": 0}]
    result = compare(**CLEARED | {"train_days": 3}, system=CONGESTED, loads=loads, methods="edci")
    town, city = (
        result.loads[result.loads["name"] == name].set_index("timestamp") for name in ("town", "city")
    )
    assert (city["price"] >= town["price"]).all()
    assert (city["price"] - town["price"]).max() > 5
    assert city["true_pv"].min() == 0 > town["true_pv"].min()
    np.testing.assert_allclose(result.hourly["load"], town["load"] + city["load"])
    assert result.indicators["congestion_rent"].item() > 0


def test_a_measured_load_answers_through_its_identified_devices():
    result = compare(
        data=scenarios.simulate(days=7), prices="cleared", days=1, methods="perfect", scale=1, bid_slope=0.5
    )
    assert result.loads["true_storage"].abs().max() == pytest.approx(200, rel=0.25)
    assert "favours EDCI" in " ".join(result.notes)


def test_at_the_same_published_prices_the_true_load_is_the_same_in_every_market(monkeypatch):
    solve = clearing.solve

    def at_set_prices(system, **more):
        schedule = solve(system, **more)
        prices = 30 + 6 * np.sin(np.arange(system.periods) / 3 + system.start.day)
        return replace(schedule, lmp=schedule.lmp.mul(0).add(prices, axis=0))

    monkeypatch.setattr(clearing, "solve", at_set_prices)
    result = compare(
        **CLEARED | {"train_days": 3, "days": 2},
        methods="naive,edci,perfect",
        resources=[{"kind": "ev", "vehicles": 20_000, "control": "price", "diversity": 0}],
        share=0.3,
        extra_reserve=0,
    )
    true, planned = (
        result.loads.pivot(index="timestamp", columns="method", values=name) for name in ("load", "forecast")
    )
    assert np.ptp(true, axis=1).max() < 1e-9 and np.ptp(planned, axis=1).max() > 20
    assert (result.loads[["true_storage", "true_resources"]].max() > 20).all()


def test_the_plan_and_sloped_devices_agree_without_a_schedule_or_a_second_pass():
    result = compare(**CLEARED, methods="perfect", second_pass=False, bid_slope=7)
    assert result.loads["true_storage"].abs().max() > 50
    assert (result.loads["forecast"] - result.loads["load"]).abs().max() <= 200 / 12 / 2 + 0.5  # half a step


@pytest.mark.parametrize(("version", "knew_the_load"), [(2, True), (3, False)])
def test_the_history_is_cleared_on_an_ordinary_forecast(version, knew_the_load, monkeypatch):
    errors, day_ahead = [], Market.day_ahead

    def recorded(market, date):
        ahead = day_ahead(market, date)
        errors.append((ahead.planned_mw - ahead.actual_mw).abs().max(axis=None))
        return ahead

    monkeypatch.setattr(Market, "day_ahead", recorded)
    compare(**CLEARED | {"train_days": 9}, methods="perfect", storage_mw=0, version=version)
    assert [error < 1e-6 for error in errors[1:9]] == [knew_the_load] * 8


@pytest.mark.parametrize(
    ("levels", "expected"),
    [(range(21), 20), ([10, 50] * 10 + [10], 190 / 7), (([0] * 5 + [90] * 2) * 3, 0)],
    ids=["a trend", "a cobweb", "a weekly pattern"],
)
def test_tomorrows_price_is_guessed_by_the_rule_that_has_done_best(levels, expected):
    index = pd.date_range("2022-07-04", periods=22 * 24, freq="h", tz="UTC")
    published = pd.Series(np.repeat(levels, 24), index[:-24], float)
    assert guessed_price(published, index[-24:]).tolist() == pytest.approx([expected] * 24)


def test_the_profile_is_compared_by_default_and_each_price_is_set_against_perfects():
    assert study_methods(load_study(prices="cleared")) == (
        "svm",
        "ensemble",
        "edci-profile",
        "edci",
        "perfect",
    )
    assert "edci-profile" not in study_methods(load_study(prices="cleared", version=2))
    result = compare(**CLEARED)
    swing = of(result.hourly, "naive")["day_ahead_price"] - of(result.hourly, "perfect")["day_ahead_price"]
    assert result.summary["price_swing"].tolist() == pytest.approx([np.sqrt((swing**2).mean()), 0])
    assert swing.any()


def test_following_a_schedule_is_noted_and_excludes_a_slope():
    notes = compare(**CLEARED, methods="perfect", follow_schedule=True).notes
    assert "follows_schedule" in [note.code for note in notes]
    with pytest.raises(InputError, match="cannot follow a schedule"):
        compare(**CLEARED, follow_schedule=True, bid_slope=3)


def test_a_sweep_of_sizes_says_what_not_seeing_them_costs():
    settings = CLEARED | {"system": SMALL, "methods": "naive,perfect", "extra_reserve": 0, "workers": 1}
    result = scenarios.sweep(**settings, sweep={"storage_mw": [0, 400]})
    totals = result.summary.set_index(["storage_mw", "method"])["total"].unstack()
    excess = totals["naive"] - totals["perfect"]
    assert result.unseen["unseen"].tolist() == pytest.approx([0, excess[400] - excess[0]]) and excess[0] > 0
    assert sweep_page(result).change.change == pytest.approx(excess[400] - excess[0])


@pytest.mark.parametrize(("given", "slope"), [({"bid_slope": 2}, 2), ({}, 20)])
def test_a_measured_load_keeps_its_drivers_and_the_slope_that_is_found_unless_one_is_given(given, slope):
    data = scenarios.simulate(days=16, bid_slope=20, devices=2)
    data["pv_reference"] = data["irradiance"] / 1000
    study = load_study(
        data=data, prices="cleared", days=1, train_days=2, start=data.index[-48].date(), **given
    )
    inputs = load_inputs(study)
    [load] = metered_loads(study, inputs, next(iter(horizons(study, list(inputs.tables), []))))
    found = load.price_answering[0].bid_slope
    assert found == pytest.approx(slope, rel=0.2) and f"move by {found:.3g} per" in " ".join(load.notes)
    assert "pv_reference" in load.table


def test_without_a_second_pass_trial_days_are_forecast_at_a_guess_of_the_price():
    def prices_seen(second_pass):
        seen = {}
        own = {"mine": lambda history, day: seen.setdefault(day.index[0].date(), day["price"]) * 0 + 500}
        compare(
            **CLEARED | {"train_days": 8},
            methods="perfect",
            forecasts=own,
            second_pass=second_pass,
            reserve="curve",
        )
        return seen[sorted(seen)[-2]].iloc[:24].to_numpy()

    assert not np.allclose(prices_seen(True), prices_seen(False))


def test_a_sweep_does_not_reuse_a_case_that_had_other_methods():
    settings = {**CLEARED, "sweep": {"seed": [0]}}
    usual, named = (
        next(_comparison_points(load_study(**settings | more))).key
        for more in ({}, {"methods": "svm,ensemble,edci,perfect"})
    )
    assert usual != named
