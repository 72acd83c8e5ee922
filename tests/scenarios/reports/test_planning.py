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
    assert market_sweep.finding(by_hours).splitlines()[0] == (
        f"Of the 2 cases with 10.0 MW of batteries, the cheapest (batteries.hours = 2) cost {COST - 300:,}, "
        f"and the dearest (batteries.hours = 1) cost {COST - 150:,}. The difference is 150."
    )
    assert "each added MW saved 30.0" in market_sweep.finding(by_hours)


def test_a_setting_that_makes_no_difference_is_not_credited(two_kinds):
    assert "the cheapest (batteries.hours = 2) cost" in market_sweep.finding(two_kinds)
    same = replace(two_kinds, variants=two_kinds.variants[:2])
    assert market_sweep.finding(same).startswith(
        "All 2 cases with 10.0 MW of batteries and 40.0 MW of pv cost"
    )


def test_the_megawatts_of_unlike_kinds_are_not_summed(two_kinds):
    page = market_sweep.market_sweep_page(two_kinds)
    tables = [each for section in page.sections for each in section.blocks if hasattr(each, "headings")]
    texts = [page.finding, *(text for each in tables for text in (each.title, *each.headings))]
    assert not any("added MW" in text for text in texts)


def test_a_heading_names_each_of_several_settings(two_kinds):
    assert market_sweep.main_table(two_kinds).headings[2] == "batteries.hours = 1, pv.control = tariff"


def test_each_bill_says_on_which_prices_it_is(two_kinds, by_hours):
    table = planning.bills_table(two_kinds)
    prices = [row[table.headings.index("Prices")] for row in table.rows]
    assert prices == ["wholesale", "retail", "wholesale", "wholesale"] * 2
    assert "cannot be compared" in table.footnotes[0] and not planning.bills_table(by_hours).footnotes


@pytest.mark.parametrize(("paid", "words"), [(109, "Loads paid 9.0% more."), (100.5, "")])
def test_a_notable_change_in_what_loads_pay_is_mentioned(by_hours, paid, words):
    effects = by_hours.effects.drop_duplicates("measure").copy()
    effects.loc[effects["measure"] == "load_payment", ["without", "value", "change"]] = 100, paid, paid - 100
    finding = planning.finding(effects, by_hours.bills, "batteries")
    assert finding.endswith(words) and ("Loads paid" in finding) == bool(words)


def test_a_kind_of_supply_without_profit_keeps_its_row(by_hours):
    """Gas sets the price whenever it runs."""
    profits = planning.money_section(by_hours).blocks[-1]
    assert [row[3:5] for row in profits.rows if row[2] == "gas"] == [["0", "0"]] * 4
