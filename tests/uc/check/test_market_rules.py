"""The checker notices each rule of reserve, outages, DC lines, bids and offers when it is broken."""

from dataclasses import replace

import pytest

from tests.uc.check.helpers import found, nudged
from tests.uc.solver.cases import EXACT, unit
from uc import (
    DcLine,
    DemandBid,
    Network,
    Outage,
    Penalties,
    Renewable,
    ReserveProduct,
    Storage,
    System,
    UnitState,
    solve,
)
from uc.check import check
from uc.system import Resource

EVERYONE = ("online", "storage", "renewable")
SYSTEM = System(
    "market",
    [
        unit("steam", 10, min_mw=20, ramp_up_mw_per_hour=60, ramp_down_mw_per_hour=60, emissions_t_per_mwh=1),
        unit("peaker", 90, 30, min_mw=10, no_load=1e6, fast=True, initial=UnitState(False, 1)),
    ],
    {"a": [70, 70], "b": [10, 10]},
    network=Network(("a", "b")),
    areas={"a": "west", "b": "east"},
    renewables=[Renewable("wind", "a")],
    renewable_max={"wind": [10, 10]},
    storage=[Storage("cell", "a", 5, 5, 20, initial_mwh=10, final_mwh=10)],
    dc_lines=[DcLine("link", "a", "b", 20, loss_fraction=0.1)],
    bids=[DemandBid("mill", "a", [(5, 500)])],
    carbon_price=5,
    # Every holder is used in full, so any tighter rule is broken.
    reserves=[
        ReserveProduct("up", response_minutes=10, held_by=(*EVERYONE, "offline"), demand_curve=[(99, 3)]),
        ReserveProduct("down", 99, direction="down", response_minutes=10, held_by=EVERYONE),
    ],
)


@pytest.fixture(scope="module")
def schedule():
    return solve(SYSTEM, options=EXACT, penalties=Penalties(reserve=2))


@pytest.mark.parametrize(
    ("table", "column", "by", "rule", "element"),
    [
        ("reserve_held", ("up", "steam"), 1, "reserve_response", "steam"),
        ("reserve_held", ("up", "steam"), -1, "reserve_total", "steam"),
        ("reserve_held", ("up", "peaker"), 1, "offline_reserve", "peaker"),
        ("reserve_held", ("up", "wind"), 1, "reserve_headroom", "wind"),
        ("reserve_held", ("up", "wind"), -1, "negative_reserve", "wind for up"),
        ("reserve_held", ("up", "cell"), 1, "reserve_headroom", "cell"),
        ("reserve_held", ("down", "steam"), 1, "reserve_response", "steam"),
        ("reserve_held", ("down", "steam"), 60, "reserve_footroom", "steam"),
        ("reserve_held", ("down", "wind"), 1, "reserve_footroom", "wind"),
        ("reserve_held", ("down", "cell"), 1, "reserve_footroom", "cell"),
        ("reserve_held", ("down", "cell"), -1, "reserve_requirement", "down"),
        ("reserve_shortfalls", "up", 1, "reserve_shortfall", "system"),
        ("scarcity_cost", "up", -1, "scarcity_cost", "up"),
        ("dc_flows", "link", 10, "dc_line_limit", "link"),
        ("dc_flows", "link", 1, "balance", "island of bus b"),
        ("bids_served", "mill", 1, "bid_quantity", "mill"),
        ("forgone_value", "mill", 1, "forgone_value", "mill"),
        *((table, "steam", 1, table, "steam") for table in ("emissions", "carbon_cost", "markup")),
        *(("variable_cost", name, 1, "variable_cost", name) for name in ("wind", "cell", "link")),
    ],
)
def test_a_corrupted_value_is_named(schedule, table, column, by, rule, element):
    assert (rule, element, 2) in found(nudged(schedule, table, 2, column, by))


def changed(part, name, **changes):
    return {part: [replace(each, **changes) if each.name == name else each for each in getattr(SYSTEM, part)]}


@pytest.mark.parametrize(
    ("changes", "rule", "element"),
    [
        ({"outages": [Outage("steam", 0, 0.1)]}, "outage", "steam"),
        ({"unit_max": {"steam": [50, 100]}}, "max_output", "steam"),
        ({"outages": [Outage("peaker", 0, available_mw=20)]}, "offline_reserve", "peaker"),
        ({"outages": [Outage("wind", 0, available_mw=5)]}, "renewable_max", "wind"),
        ({"outages": [Outage("link", 0, available_mw=5)]}, "dc_line_limit", "link"),
        ({"cost_adder": {"steam": [1, 0]}}, "production_cost", "steam"),
        (changed("units", "peaker", min_down_hours=2), "offline_reserve", "peaker"),
        (changed("units", "peaker", start_notice_minutes=11), "reserve_eligibility", "peaker for up"),
        (changed("reserves", "up", areas="east"), "reserve_eligibility", "steam for up"),
        (changed("reserves", "up", eligible="storage"), "reserve_eligibility", "steam for up"),
        (changed("reserves", "down", held_by="online"), "reserve_eligibility", "wind for down"),
        (changed("reserves", "up", sustain_hours=50), "reserve_energy", "cell"),
        (changed("reserves", "down", sustain_hours=50), "reserve_energy", "cell"),
    ],
)
def test_a_tighter_system_names_the_rule(schedule, changes, rule, element):
    named = found(replace(schedule, system=replace(SYSTEM, **changes)))
    assert (rule, element) in {each[:2] for each in named}


def test_an_outage_that_was_not_planned_breaks_no_plan(schedule):
    assert check(replace(schedule, system=replace(SYSTEM, outages=[Outage("steam", 0, planned=False)]))) == []


def test_nothing_escapes_under_an_unknown_name(schedule):
    renamed = schedule.reserve_held.rename(columns={"cell": "ghost"})
    assert found(replace(schedule, reserve_held=renamed)) == {("table_layout", "reserve_held", None)}
    system = replace(SYSTEM, other_resources=[Resource("new", "a")])
    assert ("kind_without_rules", "new", None) in found(replace(schedule, system=system))
