import numpy as np
import pandas as pd
import pytest
from scipy import stats

from scenarios.runner.differences import days_needed, differences, interval_of_mean


def days_of(totals, gap_cost=0.0):
    return pd.DataFrame({"date": range(len(totals)), "total": totals, "gap_cost": gap_cost})


def mean_change(margins):
    row = differences(days_of(100 + margins), days_of(np.full(len(margins), 100.0)), ["total"], 0.9).iloc[0]
    return row[["low", "high"]] / len(margins)


def test_a_difference_by_hand():
    row = differences(days_of([10.0, 12.0], 0.5), days_of([9.0, 10.0], 2.0), ["total"]).loc["total"]
    assert row[["value", "baseline", "change", "gap_cost", "within_gap"]].tolist() == [22, 19, 3, 4, True]


def test_the_interval_nears_students_for_many_independent_days():
    margins = np.random.default_rng(0).normal(3, 1, 2000)
    students = np.array(stats.ttest_1samp(margins, 0).confidence_interval(0.9))
    assert mean_change(margins).to_numpy() - 3 == pytest.approx(students - 3, rel=0.2)


@pytest.mark.parametrize("days", [3, 14, 31])
def test_the_interval_keeps_its_cover_when_days_are_skewed(days):
    runs = np.random.default_rng(0).lognormal(0, 1, (300, days))
    low, high = np.transpose([interval_of_mean(run, 0.9) for run in runs])
    assert 0.86 <= np.mean((low < np.exp(0.5)) & (np.exp(0.5) < high)) <= 0.98


def test_a_run_of_the_days_that_are_needed_can_mostly_tell():
    random = np.random.default_rng(0)
    needed = days_needed(np.array([-1.0, 3, 1, 2, -2, 3]), 0.9)  # a mean of 1, and a deviation of 2
    told = [interval_of_mean(random.normal(1, 2, int(needed)), 0.9)[0] > 0 for _ in range(100)]
    assert 14 <= needed <= 70 and 50 <= sum(told) < 100


def test_the_interval_keeps_its_cover_when_days_are_autocorrelated():
    random = np.random.default_rng(0)
    covered = 0
    for _ in range(100):
        low, high = mean_change(np.convolve(random.normal(size=80), 0.6 ** np.arange(21), "valid"))
        covered += low < 0 < high
    assert 80 <= covered <= 98


def test_one_day_has_no_interval():
    assert np.isnan(mean_change(np.array([2.0]))["low"])
