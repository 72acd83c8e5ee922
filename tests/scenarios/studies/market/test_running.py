import gc
import json
from dataclasses import replace

import pandas as pd
import pytest

import uc
from edci import InputError
from scenarios import MarketRun, run_market
from tests.scenarios.studies.market.helpers import two_buses


@pytest.fixture(scope="module")
def result():
    return run_market(system=two_buses(), keep_dispatch=True)


def test_a_day_by_hand(result):
    first = result.days.iloc[0]
    coal_mwh, gas_mwh = 12 * 50 + 12 * 60, 6 * 20 + 6 * 30
    assert list(result.days)[:9] == [
        *("date", "cost", "penalty", "unserved_mwh", "curtailment_mwh", "emissions_t", "peak_mw"),
        *("mean_price", "congestion_rent"),
    ]
    assert result.days["date"].tolist() == ["2020-07-01", "2020-07-02"]
    assert first["cost"] == pytest.approx(20 * coal_mwh + 50 * gas_mwh + 100)
    assert first["day_ahead_cost"] == pytest.approx(first["cost"] - 50 * 60)
    assert first["emissions_t"] == pytest.approx(coal_mwh + gas_mwh / 2)
    assert first["mean_price"] == pytest.approx((600 * 20 + 1020 * 50) / 1620)
    assert first["congestion_rent"] == pytest.approx(12 * 60 * (50 - 20))
    assert (first["peak_mw"], first["penalty"], first["make_whole"]) == pytest.approx((90, 0, 100))
    assert first["load_payment"] == pytest.approx(first["resource_revenue"] + first["congestion_rent"])


def test_the_tables_of_prices_accounts_and_dispatch(result):
    prices = result.prices
    assert list(prices) == ["timestamp", "market", "bus", "lmp"]
    assert prices["market"].value_counts().to_dict() == {"day_ahead": 2 * 2 * 2, "real_time": 2 * 24 * 2}
    noon = prices[prices["timestamp"] == "2020-07-02 12:00"]
    assert noon["lmp"].tolist() == [20, 50, 20, 50]
    accounts = result.totals("accounts", ["resource"]).set_index("resource")
    assert accounts.loc["gas", ["mwh", "starts", "profit"]].tolist() == pytest.approx([600, 2, 0])
    assert result.table("congestion")["hours_at_limit"].tolist() == [12, 12]
    dispatch = result.table("dispatch").query("market == 'real_time'").groupby("timestamp")["mw"].sum()
    assert dispatch.tolist() == pytest.approx(result.table("intervals")["load_mw"].tolist())


def test_storage_and_bids_are_listed_as_consumption():
    more = {"storage": [uc.Storage("store", "b", 5, 5, 60)], "bids": [uc.DemandBid("mill", "a", [(3, 25)])]}
    resources = run_market(system=two_buses(1, **more)).resources
    assert list(resources) == ["timestamp", "resource", "planned_mw", "actual_mw"]
    by_name = resources.groupby("resource")["actual_mw"].agg(list)
    assert by_name["store"] == pytest.approx([5] * 12 + [-5] * 12) and by_name["mill"] == [3] * 24


def test_a_carbon_price_changes_the_order_but_is_not_in_the_cost():
    day = run_market(system=two_buses(1), carbon_price=100).days.iloc[0]
    coal_mwh, gas_mwh = 6 * 30 + 6 * 40, 24 * 50
    assert day["cost"] == pytest.approx(20 * coal_mwh + 50 * gas_mwh + 100)
    assert day["carbon_cost"] == pytest.approx(100 * (coal_mwh + gas_mwh / 2))


def test_shortage_and_unused_settings_are_warned_of():
    system = two_buses(1, outages=[uc.Outage("gas", 22, planned=False)])
    result = run_market(system=system, share=0.5, version=2)
    assert result.days.at[0, "overload_mwh"] == pytest.approx(2 * 30)  # which costs less than shedding
    assert [note.code for note in result.notes if note.severity == "warning"] == [
        "unused_settings",
        "overload",
    ]
    assert result.table("outages")[["hours", "in_plan"]].to_numpy().tolist() == [[2, False]]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"days": 3}, "to 2020-07-02"),
        ({"start": "2021-01-01"}, "run from 2020-07-01"),
        ({"real_time_minutes": 7}, "does not divide"),
        ({"real_time_minutes": 1}, "real_time_minutes"),
        ({"forced_outages": True}, "No unit"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        run_market(system=two_buses(), out=tmp_path / "out", **settings)
    assert not (tmp_path / "out").exists()


def test_saved_days_are_used_for_a_longer_run_but_not_for_other_inputs(tmp_path, monkeypatch):
    monkeypatch.setattr(MarketRun, "save", lambda self, folder: None)

    def resumed(system, **settings):
        labels = []
        run_market(system=system, out=tmp_path, progress=lambda *state: labels.append(state[2]), **settings)
        return sum("saved day" in label for label in labels)

    system = two_buses(3)
    assert [resumed(system, days=1), resumed(system, days=3), resumed(system, days=2)] == [0, 1, 2]
    assert resumed(system, days=2, carbon_price=1) == 0
    assert resumed(replace(system, reserve_mw=1), days=1, carbon_price=1) == 0
    assert [path.name for path in (tmp_path / "saved_days").iterdir()] == ["2020-07-01.zip"]


def test_a_saved_run_keeps_no_day_in_memory(tmp_path):
    held = []

    def measure(done, total, label):
        if done in (2, total):
            gc.collect()
            held.append(sum(type(each) in (pd.DataFrame, uc.Schedule) for each in gc.get_objects()))

    run_market(system=two_buses(5), days=5, out=tmp_path, progress=measure)
    assert held[1] <= held[0]


def test_the_files_of_a_run(result, tmp_path):
    result.save(tmp_path)
    prices = pd.read_csv(tmp_path / "prices.csv", parse_dates=["timestamp"])
    pd.testing.assert_frame_equal(prices, result.prices, check_dtype=False)
    assert (tmp_path / "resources.csv").read_text() == "timestamp,resource,planned_mw,actual_mw\n"
    assert json.loads((tmp_path / "summary.json").read_text())["settings"]["real_time_minutes"] == 60
    assert "83,000" in (tmp_path / "report.html").read_text()
