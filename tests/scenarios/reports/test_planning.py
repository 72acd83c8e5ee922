"""What is said of added resources. Coal costs 20 and gas 50, so each MW of batteries saves 30."""

from dataclasses import replace

import pytest

from scenarios import sweep
from scenarios.reports import market_sweep, planning
from tests.scenarios.studies.resources.helpers import COST, NIGHT, battery, coal_and_gas, with_solar


def swept(grid, *resources, system, **settings):
    return sweep(system=system, resources=list(resources), sweep=grid, days=1, gap=0, workers=1, **settings)


@pytest.fixture(scope="module")
def by_hours():
    return swept({"batteries.power_mw": [5, 10], "batteries.hours": [1, 2]}, battery(), system=coal_and_gas())


@pytest.fixture(scope="module")
def two_kinds():
    grid = {"batteries.hours": [1, 2], "pv.control": ["tariff", "market"]}
    return swept(grid, battery(), {"kind": "pv", "power_mw": 40}, system=with_solar(), tariff=NIGHT)


def test_the_cases_of_the_largest_size_are_compared(by_hours):
    page = market_sweep.market_sweep_page(by_hours)
    assert (page.change.value, page.change.baseline) == pytest.approx((COST - 300, COST - 150))
    assert "10 MW of batteries" in page.finding
    assert page.finding.index("hours = 2") < page.finding.index("hours = 1")


def test_a_setting_that_makes_no_difference_is_not_credited(two_kinds):
    finding = market_sweep.market_sweep_page(two_kinds).finding
    assert "hours = 2" in finding and "control" not in finding
    same = market_sweep.market_sweep_page(replace(two_kinds, variants=two_kinds.variants[:2]))
    assert "10 MW of batteries and 40 MW of PV" in same.finding and "All 2 cases" in same.finding


def test_cars_are_counted_as_cars():
    cars = {"name": "cars", "kind": "ev", "vehicles": 2000}
    result = swept({"cars.control": ["arrival", "market"]}, cars, system=coal_and_gas())
    finding = market_sweep.market_sweep_page(result).finding
    assert "2,000 cars" in finding and "MW" not in finding


def test_the_megawatts_of_unlike_kinds_are_not_summed(two_kinds):
    page = market_sweep.market_sweep_page(two_kinds)
    texts = [page.finding, *(text for each in page.tables for text in (each.title, *each.headings))]
    assert not any("added MW" in text for text in texts)


def test_a_heading_names_each_of_several_settings(two_kinds):
    assert market_sweep.main_table(two_kinds).headings[2] == "batteries.hours = 1, pv.control = tariff"


def test_each_bill_says_on_which_prices_it_is(two_kinds, by_hours):
    table = planning.bills_table(two_kinds)
    prices = [row[table.headings.index("Prices")] for row in table.rows]
    assert prices == ["wholesale", "retail", "wholesale", "wholesale"] * 2
    assert "cannot be compared" in table.footnotes[0] and not planning.bills_table(by_hours).footnotes


@pytest.mark.parametrize(("factor", "told"), [(2.0, ["100%"]), (1.05, [])])
def test_a_notable_change_in_what_loads_pay_is_told(by_hours, factor, told):
    case = by_hours.variants[0]
    days = case.tables.days.assign(load_payment=factor * case.without.days["load_payment"])
    *_, remarks = planning.effect(replace(case, tables=replace(case.tables, days=days)), "batteries")
    assert [word for each in remarks if "loads pay" in each for word in each.split() if "%" in word] == told


def test_a_kind_of_supply_without_profit_keeps_its_row(by_hours):
    """Gas sets the price whenever it runs."""
    profits = planning.money_section(by_hours).blocks[-1]
    assert [row[3:5] for row in profits.rows if row[2] == "gas"] == [["0", "0"]] * 4
