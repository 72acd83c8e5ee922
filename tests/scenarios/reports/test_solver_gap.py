"""Every headline and table that states a difference says when it is within the solver's gap.

A made-up day costs about 1,000, so a gap of 1% is about 10 a day.
"""

from dataclasses import replace

import pandas as pd
import pytest

import scenarios
from scenarios.cli import console
from scenarios.reports import cost_of_error, market_sweep
from scenarios.reports.comparison import comparison_page, sensitivity_table
from scenarios.reports.cost_of_error import error_cost_table
from scenarios.reports.page import GAP_FOOTNOTE
from scenarios.reports.sweep import cases_table, sweep_page
from tests.scenarios.reports import made_up
from tests.scenarios.studies.resources.helpers import battery, coal_and_gas

DAILY = {"svm": [1200, 1300], "ensemble": [1006, 1008], "edci": [1003, 1003], "perfect": [1000, 1000]}


def marked(table):
    """The first cell of the row, and the heading, of each cell that has the mark."""
    cells = {
        (row[0], heading)
        for row in table.rows
        for heading, cell in zip(table.headings, row, strict=True)
        if cell.endswith("*")
    }
    assert (GAP_FOOTNOTE in table.footnotes) == bool(cells)
    return cells


def test_the_gap_in_currency_is_the_larger_of_two_markets_and_counts_the_hours_past_midnight():
    result = made_up.comparison({"edci": [1010, 1100], "perfect": [1000, 1000]})
    result.indicators["gap"] = [0.001, 0.02, 0.01, 0.0]
    result.settings["lookahead_hours"] = 6
    # Times 30/24, the gaps of edci are 1.2625 and 27.5, and those of perfect are 12.5 and 0.
    days = result.error_cost("day")
    assert days["gap_cost"].tolist() == pytest.approx([12.5, 27.5])
    assert days["within_gap"].tolist() == [True, False]
    assert result.error_cost().loc[0, ["gap_cost", "within_gap"]].tolist() == [pytest.approx(28.7625), False]
    assert result.differences().at[0, "gap_cost"] == pytest.approx(28.7625 / 2)


def test_the_files_mark_what_is_within_the_gap(tmp_path, monkeypatch):
    monkeypatch.setattr("scenarios.reports.write_report", lambda result, folder: None)
    made_up.comparison(
        {"ensemble": [1006], "edci": [1003], "naive": [1100], "perfect": [1000]}, gap=0.01
    ).save(tmp_path)
    expected = {
        "summary": ["edci", "perfect"],  # against ensemble
        "error_cost_by_method": ["ensemble", "edci"],
        "error_cost_by_day": ["ensemble", "edci"],
        "answers": ["ensemble", "edci"],
        "differences": ["ensemble", "ensemble", "edci"],
    }
    for name, methods in expected.items():
        assert pd.read_csv(tmp_path / f"{name}.csv").query("within_gap")["method"].tolist() == methods, name


@pytest.mark.parametrize(("svm", "verdict"), [(1108, "within the gap"), (1112, "lower")])
def test_a_difference_that_the_gap_could_explain_is_no_answer(svm, verdict):
    page = comparison_page(made_up.comparison({"svm": [svm] * 2, "edci": [1100] * 2}, gap=0.01))
    assert page.change.verdict == verdict and page.change.gap_cost == pytest.approx(0.02 * svm)
    said = [page.finding, page.key_figures[0].doubt]
    assert [("gap" in each) for each in said] == [verdict == "within the gap"] * 2


def test_every_table_of_differences_has_its_marks():
    page = comparison_page(made_up.comparison(DAILY, gap=0.01, truth=False))
    tables = {each.title: marked(each) for each in page.tables}

    def both(*headings):
        return {(method, heading) for method in ("ensemble", "edci") for heading in headings}

    assert {title: cells for title, cells in tables.items() if cells} == {
        "Cost of forecast error": both("Cost a day", "Cost per MWh"),
        "Cost of forecast error over all days": both("Adjustment", "Total", "Per MWh of error")
        | {("ensemble", "Removed by edci (%)")},
        "Cost of forecast error, by cause": both("Adjustment"),
        "Cost of one MWh of error": both("Cost"),
        "Cost of the meter's error for a year": both("Cost", "10% less error saves (estimate)"),
    }


def test_a_saving_within_the_gap_is_marked_in_a_sensitivity_run_too():
    result = made_up.comparison({"svm": [1105], "edci": [1100], "perfect": [1000]}, gap=0.01)
    table = sensitivity_table(replace(result, sensitivity=result.summary.assign(setting="seed", value=1)))
    assert [row[-1] for row in table.rows] == ["0.00", "0.45*", "9.50"]


def test_nothing_is_marked_without_a_gap():
    result = made_up.comparison(DAILY)
    assert not marked(error_cost_table(result)) and "gap" not in comparison_page(result).finding


def test_a_terminal_shows_the_mark_and_keeps_the_digits_in_line(capsys):
    console.begin(quiet=False)
    console.show(
        error_cost_table(made_up.comparison({"svm": [1200], "edci": [1003], "perfect": [1000]}, gap=0.01))
    )
    *_, svm, ours, footnote, _ = capsys.readouterr().out.splitlines()
    assert svm.index("200.0 ") + len("200.0") == ours.index("3.0*") + len("3.0")
    assert footnote == GAP_FOOTNOTE


def test_the_worth_of_a_better_forecast_is_called_an_estimate_until_it_is_measured():
    result = made_up.comparison({"edci": [1100], "perfect": [1000]}, gap=0.01)
    table = cost_of_error.yearly_table(result)
    assert "proportional estimate" in table.caption and "sensitivity.error_scale=0.9" in table.caption
    assert (table.headings[-1], table.rows[0][-1]) == ("10% less error saves (estimate)", "3,650")

    better = made_up.comparison({"edci": [1094], "perfect": [1000]}, gap=0.01).summary
    table = cost_of_error.yearly_table(
        replace(result, sensitivity=better.assign(setting="error_scale", value=0.9))
    )
    assert (table.headings[-1], table.rows[0][-2:]) == (
        "10% less error saves (measured)",
        ["3,650", "2,190*"],
    )


def test_a_sweep_says_which_changes_are_within_the_gap():
    above = {"perfect": [0, 0], "edci": [4, 50], "svm": [8, 200]}
    result = made_up.sweep(
        {"pv_mw": [0, 1]},
        lambda method, pv_mw: 1000 - 50 * pv_mw + above[method][pv_mw],
        methods=above,
        gap=0.01,
    )
    assert sweep_page(result).change.change == pytest.approx(192)
    table = cases_table(result)
    column = table.headings.index("Cost of forecast error")
    assert [row[column].endswith("*") for row in table.rows] == [False, True, True, False, False, False]


def test_a_sweep_of_resources_says_which_changes_are_within_the_gap():
    """Each MW of batteries saves 30, and the gap is set to 200."""
    grid = {"batteries.power_mw": [1, 2, 3, 4, 5, 10]}
    result = scenarios.sweep(
        system=coal_and_gas(), resources=[battery()], sweep=grid, days=1, gap=0, workers=1
    )
    result.variants[0].without.days["gap_cost"] = 200.0
    assert marked(market_sweep.main_table(result)) == {(size, "Change in cost") for size in "12345"}
    assert not market_sweep.market_sweep_page(result).change.within_gap

    few = replace(result, variants=result.variants[3:5])
    assert marked(market_sweep.main_table(few)) == {
        (measure, size) for measure in ("Cost", "Planned cost") for size in "45"
    }
    assert market_sweep.market_sweep_page(few).change.verdict == "within the gap"
