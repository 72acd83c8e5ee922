import numpy as np
import pandas as pd
import pytest

from edci import InputError
from scenarios.runner.differences import interval_of_mean
from tests.scenarios.reports import made_up
from tests.scenarios.studies.comparison.helpers import compare


def test_the_splits_of_an_error_in_one_hour_agree_with_a_hand_calculation():
    """A plan that is 40 MW too low in one hour is adjusted at 20 per MWh, and burns the same fuel."""
    hours = pd.date_range("2022-07-01", periods=8 * 24, freq="h", tz="UTC", name="timestamp")
    data = pd.DataFrame({"load": 100.0}, hours)
    forecast = data["load"] - 20.0 * (hours == "2022-07-08 15:00Z")
    result = compare(data=data, scale=2, methods="perfect", forecasts={"mine": forecast}, extra_reserve=0)
    row = result.error_cost().iloc[0]
    assert row[["excess", "spent", "error_mwh", "per_mwh"]].tolist() == pytest.approx(
        [800, 0, 40, 20], abs=1e-6
    )
    assert result.error_cost("day")["excess"].tolist() == pytest.approx([0, 800], abs=1e-6)
    assert result.error_cost("hour")["excess"].tolist() == pytest.approx(
        800 * (np.arange(24) == 15), abs=1e-6
    )
    answers = result.answers().iloc[0]
    expected = {
        "error_mwh": 20,
        "rmse_mw": 20 / 48**0.5,
        "bias_mw": -20 / 48,
        "mape": 20 / 48,
        "per_mwh": 20,
        "per_year": 365 * 400 / 2,
        "worth_of_10_percent": 7300,
    }
    assert answers[list(expected)].to_dict() == pytest.approx(expected)


def test_the_intervals_of_the_answers_are_that_of_the_daily_excess():
    totals = [1300.0, 1100, 1400, 1150, 1500]
    answers = made_up.comparison({"edci": totals, "perfect": [1000] * 5}).answers().iloc[0]
    low, high = interval_of_mean(np.array(totals) - 1000, 0.9)
    assert answers[["per_year_low", "per_year_high"]].tolist() == pytest.approx([365 * low, 365 * high])
    assert answers[["per_mwh_low", "per_mwh_high"]].tolist() == pytest.approx([low / 120, high / 120])


def test_the_only_varying_component_gets_the_blame():
    flat = {"flat": lambda history, drivers: np.zeros(len(drivers))}
    result = compare(methods="perfect", forecasts=flat, pv_mw=0, thermostatic_mw=0, periodic_mw=0)
    excess = result.error_cost("component").set_index("component")["excess"]
    (whole,) = result.error_cost()["excess"]
    assert whole > 0 and excess["storage"] == pytest.approx(whole)


def test_the_cost_of_error_needs_perfect():
    with pytest.raises(InputError, match="needs `perfect`"):
        compare(methods="naive", days=1).error_cost()
