import pytest

import edci
import scenarios
from scenarios.reports import write_report
from scenarios.reports.comparison import comparison_page
from scenarios.reports.model import model_page
from scenarios.reports.page import MOST_ROWS
from scenarios.reports.sweep import sweep_page
from tests.scenarios.reports import made_up


def test_the_same_result_gives_the_same_files(tmp_path):
    for name in "ab":
        assert write_report(made_up.tracked([1, 2]), tmp_path / name) == tmp_path / name / "report.html"
    for file in ("report.html", "figures/tracking.svg", "figures/tracking.png"):
        assert (tmp_path / "a" / file).read_bytes() == (tmp_path / "b" / file).read_bytes()


def test_an_earlier_reports_figures_go_and_the_users_stay(tmp_path):
    write_report(made_up.tracked([1, 2]), tmp_path)
    (tmp_path / "figures" / "costs.png").write_text("mine")
    write_report(made_up.sweep({"pv_mw": [0, 1]}, lambda method, pv_mw: 5), tmp_path)
    names = {file.name for file in (tmp_path / "figures").iterdir()}
    assert names == {"costs.png", "cost.png", "cost.svg", "sweep_pv_mw.png", "sweep_pv_mw.svg"}


def test_what_is_no_result_is_refused_and_nothing_is_written(tmp_path):
    for result in ("costs.csv", made_up.tracked([1]).drop(columns="start")):
        with pytest.raises(edci.InputError, match=r"edci\.track"):
            write_report(result, tmp_path)
    assert not list(tmp_path.iterdir())


def test_the_cost_table_holds_the_sums():
    page = comparison_page(made_up.comparison({"svm": [1200, 1300], "edci": [1050, 1150]}, truth=False))
    costs = next(table for table in page.tables if "Day-ahead" in table.headings)
    assert costs.headings[:4] == ["Method", "Total", "Day-ahead", "Adjustment"]
    assert [row[:4] for row in costs.rows] == [
        ["svm", "2,500", "2,000", "500"],
        ["edci", "2,200", "2,000", "200"],
    ]
    assert [picture.name for picture in page.pictures] == [
        "differences",
        "costs",
        "forecasts",
        "dispatch",
        "prices",
    ]


def test_a_year_makes_no_longer_a_page_than_a_month():
    def size(days):
        page = comparison_page(made_up.comparison({"edci": [1100] * days, "perfect": [1000] * days}))
        lines = [line for one in page.pictures for axes in one.figure.axes for line in axes.lines]
        return len(page.pictures), sum(len(table.rows) for table in page.tables), lines

    (month_pictures, month_rows, _), (pictures, rows, lines) = size(31), size(365)
    assert (pictures, rows) == (month_pictures, month_rows)
    assert max(len(line.get_xdata()) for line in lines) == 7 * 24 + 1


def test_hundreds_of_cases_are_cut_short_and_say_so():
    grid = {"storage_mw": list(range(20)), "pv_mw": list(range(15)), "seed": [0, 1]}
    notes = tuple(f"Note {number}." for number in range(500))
    page = sweep_page(made_up.sweep(grid, lambda method, **case: 1 + sum(case.values()), notes=notes))
    cases = page.tables[-1]
    assert (len(cases.rows), cases.left_out) == (MOST_ROWS, 600 - MOST_ROWS)
    assert len(page.assumptions) == MOST_ROWS + 1
    assert len(page.pictures[-1].figure.axes[0].lines) == 8


def test_a_models_page_steers_round_gaps_and_shows_no_zero_for_what_it_could_not_see():
    table = scenarios.simulate(days=12, pv_mw=0)[["load", "price", "temperature"]].copy()
    table.loc[["2022-07-03 12:00", "2022-07-09 12:00"], "price"] = float("nan")
    page = model_page(edci.fit(table, intervals=False), table)
    _, picture = page.pictures
    assert "5 of the 12 training days" in picture.caption
    assert "PV" not in [axes.get_title("left") for axes in picture.figure.axes]
    assert page.tables[0].rows[2] == ["PV at 1000 W/m² (MW)", "cannot tell"]
