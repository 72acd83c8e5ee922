"""The facts that each report's first screen states. The numbers are worked out by hand."""

from dataclasses import replace

import pandas as pd
import pytest

import edci
import scenarios
from edci.notes import Note
from scenarios.figures.labels import in_currency_of
from scenarios.reports import wording
from scenarios.reports.page import settings_in_use
from scenarios.reports.writing import page_of
from tests.scenarios.reports import made_up

WIN = {"svm": [1200, 1300], "edci": [1050, 1150], "perfect": [1000, 1000]}


def compared(daily, settings=None, **options):
    result = made_up.comparison(daily, **options)
    return page_of(replace(result, settings=result.settings | (settings or {})))


def doubts(page):
    return " ".join(page.remarks)


def figures(page):
    return [each.value.replace("\N{MINUS SIGN}", "-") for each in page.key_figures]


def test_a_win_has_its_daily_size_and_its_share_of_the_cost_of_error():
    page = compared(WIN)
    assert (page.change.verdict, page.change.change, page.change.days) == ("lower", pytest.approx(-300), 2)
    assert page.finding.index("edci") < page.finding.index("svm")
    assert "150 a day" in page.finding and "60%" in page.finding
    # A day has 120 MWh of error.
    assert figures(page)[0] == "-150 a day" and [float(each) for each in figures(page)[1:]] == pytest.approx(
        [100 / 120, 250 / 120], abs=0.1
    )


def test_a_loss_names_the_winner_first():
    page = compared({"svm": [1100, 1100], "edci": [1210, 1210], "perfect": [1000, 1000]})
    assert page.change.verdict == "higher" and page.finding.index("svm") < page.finding.index("edci")


@pytest.mark.parametrize(
    ("daily", "settings", "rival_total"),
    [
        ({"svm": [2000], "edci": [1080], "naive": [1200]}, {}, 1200),
        ({"mine": [1900], "edci": [1080], "naive": [1200]}, {"forecasts": {"mine": "mine.csv"}}, 1900),
        ({"perfect": [1000], "naive": [1100]}, {}, 1000),
        ({"edci-profile": [1090], "edci": [1080], "svm": [1300], "perfect": [1000]}, {}, 1300),
    ],
)
def test_the_rival_is_the_users_forecast_or_else_the_strongest_baseline(daily, settings, rival_total):
    assert compared(daily, settings).change.baseline == pytest.approx(rival_total)


def test_a_cheaper_third_method_is_told():
    daily = {"mine": [1500], "edci": [1200], "naive": [1080]}
    assert "naive" in doubts(compared(daily, {"forecasts": {"mine": "mine.csv"}}))


def test_one_method_has_its_cost_and_no_difference():
    page = compared({"edci": [1100, 1300]})
    assert page.change is None and "1,200 a day" in page.finding


@pytest.mark.parametrize("svm", [[1200], [1300, 1100], [1400, 1150, 1050]])
def test_days_that_cannot_tell_say_so_and_how_many_would(svm):
    page = compared({"svm": svm, "edci": [1110] * len(svm)})
    assert page.change.verdict == "too few days" and page.change.days_needed >= 14
    assert "cannot tell" in page.finding and wording.days_in_words(page.change.days_needed) in page.finding
    assert not any(character.isdigit() for character in page.finding)


@pytest.mark.parametrize(("spent", "share"), [(0, "All"), (50, "75%"), (1000, None)])
def test_the_assumed_part_of_a_difference_is_told_if_it_is_large(spent, share):
    remarks = [each for each in compared(WIN, spent={"svm": spent}).remarks if "assumed" in each]
    assert [each.split()[0] for each in remarks] == ([share] if share else [])


def test_the_scale_of_the_load_is_told():
    result = made_up.comparison(WIN)
    assert "0.0769" in doubts(page_of(replace(result, loads=result.loads.assign(scale=1 / 13))))
    assert "multiplied" not in doubts(page_of(result))


def test_a_yearly_figure_leads_only_if_the_days_cover_most_of_a_year():
    def yearly(days):
        page = compared({"svm": [1200] * days, "edci": [1100] * days, "perfect": [1000] * days})
        return [each for each in figures(page) if "year" in each]

    assert (yearly(31), yearly(280)) == ([], ["36,500 a year"])


def test_scaled_errors_are_the_first_doubt():
    assert "0.9" in compared(WIN, {"error_scale": 0.9}).remarks[0]
    assert "error_scale" not in doubts(compared(WIN))
    result = made_up.sweep({"pv_mw": [0, 5]}, lambda method, pv_mw: 1234)
    assert "0.9" in page_of(replace(result, settings=result.settings | {"error_scale": 0.9})).remarks[0]


def test_warnings_that_differ_only_in_their_numbers_are_given_once():
    notes = tuple(Note.warning("short", f"On 2022-07-0{day}, {day}0 MWh were shed.") for day in (7, 8))
    page = compared(WIN, notes=notes)
    assert [note in page.remarks for note in notes] == [True, False] and notes[1] in page.assumptions


@pytest.mark.parametrize(("currency", "text"), [("€", "€150 a day"), ("CHF", "150 CHF a day")])
def test_money_is_in_the_studys_currency(currency, text):
    page = compared(WIN, {"currency": currency})
    assert text in page.finding and currency in page.pictures[0].figure.axes[0].get_xlabel()


def test_data_without_prices_has_no_devices_that_respond_to_them():
    result = made_up.comparison({"edci": [1100]}, truth=False)
    assert "prices in the data" in page_of(result).subject
    without = replace(result, loads=result.loads.assign(price=float("nan")))
    assert page_of(without).subject == "1 day from 2022-07-07 on tiny"


def test_a_fit_gives_its_intervals_and_doubts_a_wide_one():
    model = edci.fit(scenarios.simulate(days=6), correction=False)

    def page(low, high):
        ends = dict(model.uncertainty.capacities) | {"storage_mw": (150, 250), "storage_mwh": (low, high)}
        return page_of(replace(model, uncertainty=replace(model.uncertainty, capacities=ends)))

    wide, narrow = page(100, 2000), page(700, 900)
    assert [each.doubt.partition(": ")[2] for each in wide.key_figures[:2]] == ["150 to 250", "100 to 2,000"]
    assert "2,000 MWh" in doubts(wide) and "MWh" not in doubts(narrow)


@pytest.mark.parametrize(
    ("errors", "verdict", "first"),
    [
        ({"edci": [2, 6], "svm": [5, 5]}, "too few days", "edci"),
        ({"edci": [7, 7.1], "svm": [5, 5], "mlp": [6, 6]}, "lower", "svm"),
        ({"edci": [3], "svm": [4]}, "too few days", "edci"),
    ],
)
def test_a_backtest_names_the_most_accurate_if_its_windows_can_tell(errors, verdict, first):
    page = page_of(made_up.backtest(errors))
    assert page.change.verdict == verdict and ("cannot tell" in page.finding) == (verdict != "lower")
    assert first in page.key_figures[0].label


def test_a_backtest_of_one_method_has_its_error():
    assert "4.00%" in page_of(made_up.backtest({"naive": [3, 5]})).finding


def test_a_backtest_says_when_its_test_days_overlap():
    result = made_up.backtest({"edci": [2, 3], "svm": [5, 5]})
    assert not page_of(result).remarks
    (remark,) = page_of(replace(result, settings=result.settings | {"test_days": 3})).remarks
    assert "4 different days" in remark and "--step-days 3" in remark


def test_a_fixed_tariff_is_cautioned_against_beside_the_finding():
    table = scenarios.simulate(days=9)
    table["price"] = 40.0 + 30 * (table.index.hour > 16)
    assert "fixed tariff" in doubts(page_of(scenarios.backtest(table, methods=["edci"])))


def test_a_sweep_goes_from_the_least_value_to_the_largest_and_finds_a_dip():
    costs = {0: 1000, 100: 700, 200: 900}
    result = made_up.sweep(
        {"seed": [0, 1], "storage_mw": [200, 0, 100]},
        lambda method, storage_mw, seed: costs[storage_mw] + (method == "svm") * (1 - 2 * seed),
        methods=("svm", "edci"),
        notes=(Note.warning("favours_edci", "This favours EDCI."), "The time limit is no warning here."),
    )
    page = page_of(result)
    assert (page.change.baseline, page.change.value) == (1000, 900) and "from 0 to 200" in page.finding
    assert "at 100" in doubts(page) and page.remarks[-1] == "This favours EDCI."


def test_a_sweep_from_no_resources_tells_what_it_costs_not_to_see_them():
    above = {"perfect": [0, 0], "edci": [40, 50], "ensemble": [30, 230], "svm": [80, 400]}
    result = made_up.sweep(
        {"storage_mw": [0, 200]},
        lambda method, storage_mw: 900 + above[method][storage_mw > 0],
        methods=above,
    )
    page = page_of(result)
    assert "ensemble" in page.finding and "200 MW of storage" in page.finding
    assert figures(page) == ["200 a day", "10.0 a day", "320 a day"]


def test_a_failed_case_does_not_pass_for_a_saving():
    result = made_up.sweep(
        {"pv_mw": [0, 100], "seed": [0, 1]},
        lambda method, pv_mw, seed: 1000 + 500 * seed,
        fails=lambda pv_mw, seed: pv_mw and seed,
    )
    page = page_of(result)
    assert page.change.verdict == "same" and "1 of the 4 cases failed" in doubts(page)


def test_a_sweep_of_one_case():
    assert "1,230" in page_of(made_up.sweep({"pv_mw": [5]}, lambda method, pv_mw: 1234)).finding


@pytest.mark.parametrize(
    ("storage", "width", "facts", "may_be_noise"),
    [
        ([10, 10, 30], 1, "from 10.0 to 30.0 MW", False),
        ([10, 30], 15, "from 10.0 to 30.0 MW", True),
        ([None, 10, 30, None], 1, "from 10.0 to 30.0 MW", False),
        ([10], 1, "10.0 MW of storage", False),
        ([0, 0], 1, "up to 1.00 MW", False),
    ],
)
def test_tracking(storage, width, facts, may_be_noise):
    page = page_of(made_up.tracked(storage, width))
    assert facts in page.finding + doubts(page) and ("noise" in page.finding) == may_be_noise


def test_numbers_are_rounded_to_what_is_known_of_them():
    amounts = [wording.amount(value) for value in (1234567.8, 12.34, 0.004567, 0, -1e-12, 99.99)]
    assert amounts == ["1,230,000", "12.3", "0.00457", "0", "0", "100"]
    with in_currency_of(replace(made_up.comparison(WIN), settings={"currency": "$"})):
        assert wording.money(39_652_352, 25e6) == "$40 million"
        assert wording.money_range(14_561_788, 64_742_917) == "$15 million to $65 million"
    columns = ([0.0021, 0.05], [110, 71, 24.0], [449_390, 28, 0.5])
    written = [wording.column_format(pd.Series(each))(each[0]) for each in columns]
    assert written == ["0.0021", "110.0", "449,400"]


def test_the_settings_never_say_that_a_simulated_load_is_not():
    assert "simulate" not in settings_in_use({"data": [], "simulate": False})
    assert settings_in_use({"data": ["meter.csv"], "simulate": False})["simulate"] is False
    assert settings_in_use({"loads": [{"name": "a", "simulate": False}]})["loads"] == [{"name": "a"}]


def test_settings_that_had_no_effect_are_left_out():
    settings = {"data": ["meter.csv"], "simulation": {"pv_mw": 270}, "pv_scale": 1, "baseline": True}
    assert settings_in_use(settings, ["pv_scale"]) == {"data": ["meter.csv"]}
    simulated = {"simulation": {"pv_mw": 270, "noise": 0.06}}
    assert settings_in_use(simulated, ["pv_mw"]) == {"simulation": {"noise": 0.06}}


def test_a_fit_that_cannot_tell_says_so_in_its_answer():
    table = scenarios.simulate(days=6, pv_mw=0)
    page = page_of(edci.fit(table.assign(price=40.0 + 30 * (table.index.hour > 16))))
    assert "cannot tell" in page.finding and "up to" in page.finding and "no storage" not in page.finding


def test_days_that_scatter_more_than_the_gap_are_not_blamed_on_it():
    page = compared({"svm": [1400, 810], "edci": [1100, 1100]}, gap=0.01)
    assert page.change.within_gap and page.change.verdict == "too few days"
