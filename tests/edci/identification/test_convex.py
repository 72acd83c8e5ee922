import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import edci
from edci import Battery
from edci.batteries import fleet_response
from edci.components.thermostatic import ThermalTerm, thermal_loads
from tests.edci.helpers import batteries, nrmse, site

FLEET = [Battery(40, 92, 56), Battery(60, 30, 102)]


def fit(table, **options):
    return edci.fit(table, intervals=False, **options)


def adding(table, component, values):
    return table.assign(
        **{"load": table["load"] + values, f"true_{component}": table[f"true_{component}"] + values}
    )


def forecast_errors(table, days, **options):
    """The NRMSE of each component on the days after the first `days`."""
    start = table.index[0].date() + pd.Timedelta(days=days)
    forecast = fit(table, days=days, **options).predict(table, start=start)
    truth = table.loc[forecast.index].rename(columns={"load": "true_total"})
    known = [name for name in forecast if f"true_{name}" in truth and truth[f"true_{name}"].any()]
    return {name: nrmse(forecast[name], truth[f"true_{name}"]) for name in known}


@pytest.mark.parametrize("paper_model", [False, True])
def test_noise_free_parameters_are_recovered(clean_site, paper_model):
    model = fit(clean_site, days=6, paper_model=paper_model)
    found = [model.summary[name] for name in ("storage_mw", "storage_mwh", "pv_mw")]
    assert found == pytest.approx([100, 280, 120], rel=0.002)
    (term,) = model.components.thermostatic
    assert term.curve == "compressor" and term.mw == pytest.approx(400, rel=0.002)
    assert nrmse(model.predict(clean_site)["total"], clean_site["load"]) < 0.02


@settings(max_examples=15)
@given(st.lists(batteries, max_size=3), st.integers(0, 1000), st.sampled_from([0, 5, 40]), st.integers(1, 5))
def test_training_loss_is_never_above_newtons(fleet, seed, noise, count):
    table = site(4, pv=120, cooling=400, noise=noise, seed=seed)
    table["load"] += fleet_response([b.scaled(50 / b.power_mw) for b in fleet], table["price"])
    newton = fit(table, method="newton", batteries=count).training.rmse_mw
    assert fit(table, paper_model=True).training.rmse_mw <= newton + 1e-7


@pytest.mark.parametrize("kind", [{"efficiency": 0.93}, {"efficiency": 0.97, "wear_cost": 12}])
def test_losses_and_wear_are_identified(kind):
    table = site(17, pv=120, cooling=400, noise=4)
    fleet = [Battery(10, 8 + 3 * n, 25 - n, **kind) for n in range(10)]
    table = adding(table, "storage", fleet_response(fleet, table["price"]))
    assert forecast_errors(table, 14)["storage"] < 8 < forecast_errors(table, 14, paper_model=True)["storage"]


@pytest.mark.parametrize("seed", range(4))
def test_no_storage_is_found_where_there_is_none(seed):
    assert fit(site(6, pv=120, cooling=400, noise=15, seed=seed)).summary["storage_mw"] == 0


def test_set_points_and_lag_are_learned():
    table = site(24, noise=2)
    table["temperature"] -= 6
    terms = [
        ThermalTerm(300, "heating", 16, "linear", lag_hours=4),
        ThermalTerm(500, "cooling", 22, "linear"),
    ]
    table = adding(table, "thermostatic", thermal_loads(terms, table["temperature"]).sum(axis=1))
    found = fit(table, days=21).components.thermostatic
    for true in terms:
        largest = max((term for term in found if term.side == true.side), key=lambda term: term.mw)
        assert (largest.setpoint_c, largest.lag_hours) == (true.setpoint_c, true.lag_hours)
    assert forecast_errors(table, 21)["thermostatic"] < 4


def test_weekends_and_public_holidays_are_learned():
    table = site(21, noise=3, start="2022-06-14")  # 20 June and 4 July are holidays in the United States
    resting = (table.index.dayofweek >= 5) | table.index.strftime("%m-%d").isin(["06-20", "07-04"])
    table["load"] -= 100 * (resting & (abs(table.index.hour - 13) < 5))
    with_holidays, without = (fit(table, days=18, country=c).predict(table)["total"] for c in ("US", None))
    assert nrmse(with_holidays["2022-07-02":], table["load"]["2022-07-02":]) < 2
    assert without["2022-07-04 12:00"] == pytest.approx(400, abs=15)


def test_day_types_are_not_invented():
    assert fit(site(14, noise=10)).components.periodic.day_types == {}


def test_forecast_follows_a_drifting_level():
    table = site(30, noise=3)
    table = adding(table, "periodic", np.linspace(0, 90, len(table)))
    assert forecast_errors(table, 28)["total"] < 3  # the mean of the training days would miss by 9


def test_outliers_and_an_odd_day_hardly_move_the_fit():
    table = site(14, fleet=FLEET, pv=120, cooling=400, noise=5)
    table.loc[table.index[[30, 100, 205]], "load"] = [50_000, 0, -900]
    table.loc["2022-07-13", "load"] *= 0.3
    summary = fit(table).summary
    assert (summary["storage_mw"], summary["pv_mw"]) == pytest.approx((100, 120), rel=0.07)
    assert forecast_errors(table, 11)["total"] < 2


def test_missing_intervals_are_left_out(clean_site):
    truth = clean_site.copy()
    clean_site.loc["2022-07-05 03:00":"2022-07-06 08:00", "load"] = np.nan
    clean_site.loc["2022-07-08 12:00", "price"] = np.nan
    clean_site.loc["2022-07-09 12:00", "temperature"] = np.nan
    model = fit(clean_site)
    assert "55 of 216 intervals" in model.notes[0]
    assert nrmse(model.predict(truth)["total"], truth["load"]) < 0.1


@pytest.mark.parametrize(("minutes", "start"), [(15, "2022-07-04"), (30, "2022-11-03"), (60, "2022-03-10")])
def test_other_intervals_and_clock_changes(minutes, start):
    table = site(9, pv=120, cooling=400, noise=3, minutes=minutes, start=start)
    errors = forecast_errors(adding(table, "storage", fleet_response(FLEET, table["price"])), 6)
    assert errors["storage"] < 2 and errors["total"] < 1.5


def test_prices_that_change_every_quarter_hour():
    table = site(9, noise=3, minutes=15)
    table["price"] += np.random.default_rng(0).normal(0, 5, len(table))
    assert forecast_errors(adding(table, "storage", fleet_response(FLEET, table["price"])), 6)["storage"] < 8


def test_capacities_scale_with_the_load_and_ignore_the_currency():
    table = site(6, fleet=FLEET, pv=120, cooling=400, noise=10)
    other = table.assign(load=table["load"] * 1e-5, price=table["price"] * 150)
    expected = fit(table).capacities()["estimate"].to_numpy() * 1e-5
    assert fit(other).capacities()["estimate"].to_numpy() == pytest.approx(expected, rel=1e-3)


def test_a_constant_load_is_all_periodic(clean_site):
    forecast = fit(clean_site.assign(load=7.0)).predict(clean_site)
    assert forecast[["periodic", "total"]].to_numpy() == pytest.approx(7)


@pytest.mark.parametrize(("name", "every", "total", "storage"), [("paper", 1, 3.15, 4), ("lossy", 4, 4.2, 7)])
def test_benchmarks_from_six_days(shared_data, name, every, total, storage):
    table = edci.read(shared_data / "benchmark" / f"{name}.csv")
    windows = (table[str(day.date()) :][: 9 * 24] for day in pd.date_range("2022-07-01", periods=31)[::every])
    means = pd.DataFrame(forecast_errors(window, 6) for window in windows).mean()
    assert means["total"] <= total and means["storage"] <= storage
