import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import uc.check
from tests.uc.check.helpers import found, nudged
from uc import Branch, Network, Outage, Penalties, Renewable, Storage, System, Unit, UnitState, solve
from uc.check import check

STEAM = Unit("steam", "a", 20, 150, ((20, 400), (100, 1600), (150, 2600)), initial=UnitState(True, 9, 60))
PEAKER = Unit(
    "peaker",
    "b",
    10,
    80,
    ((10, 900), (80, 4400)),
    startup_costs=((0, 50), (3, 90)),
    shutdown_cost=7,
    initial=UnitState(False, 2),
)
SYSTEM = System(
    "triangle",
    (STEAM, PEAKER),
    {"c": [60, 170, 190, 70], "d": [5, 5, 5, 5]},
    reserve_mw=10,
    renewables=(Renewable("wind", "c", curtailment_price=3),),
    renewable_max={"wind": [10, 10, 10, 10]},
    storage=(Storage("cell", "c", 5, 5, 6, 0.9, 0.9, 1, 1),),
    network=Network(
        tuple("abcd"),
        (
            Branch("ab", "a", "b", shift_degrees=0.5),
            Branch("bc", "b", "c"),
            Branch("ac", "a", "c", limit_mw=110, emergency_mw=500),
            Branch("spur", "c", "d"),
        ),
    ),
)


@pytest.fixture(scope="module")
def schedule():
    solved = solve(SYSTEM)
    assert solved.on["peaker"].tolist() == [0, 1, 1, 0]
    return solved


def with_part(schedule, name, **changes):
    """The same quantities in a system where one element has other data."""

    def changed(parts):
        return tuple(replace(part, **changes) if part.name == name else part for part in parts)

    system = schedule.system
    network = replace(system.network, branches=changed(system.network.branches))
    system = replace(system, units=changed(system.units), storage=changed(system.storage), network=network)
    return replace(schedule, system=system)


def test_a_solved_schedule_breaks_nothing(schedule):
    assert check(schedule) == []


@pytest.mark.parametrize(
    ("table", "period", "column", "by", "rule"),
    [
        ("on", 1, "steam", -0.3, "on_or_off"),
        ("power", 1, "steam", -50, "min_output"),
        ("power", 1, "peaker", 1, "max_output"),
        ("reserve", 1, "peaker", 1, "reserve_headroom"),
        ("reserve", 1, "peaker", -1, "negative_reserve"),
        ("renewable", 2, "wind", 1, "renewable_max"),
        ("renewable", 2, "wind", -11, "renewable_min"),
        ("storage_power", 2, "cell", 11, "storage_power"),
        ("storage_energy", 2, "cell", 7, "storage_energy"),
        ("storage_energy", 2, "cell", 0.1, "storage_balance"),
        ("storage_energy", 4, "cell", -0.5, "storage_final"),
        ("unserved", 3, "c", 1, "unserved"),
        ("surplus", 3, "c", 1, "surplus"),
        ("flows", 3, "bc", 1, "flow"),
        ("production_cost", 2, "steam", 1, "production_cost"),
        ("startup_cost", 2, "peaker", -40, "startup_cost"),
        ("shutdown_cost", 4, "peaker", -7, "shutdown_cost"),
        ("curtailment_cost", 1, "wind", 1, "curtailment_cost"),
        ("reserve_shortfall", 2, None, 1, "reserve_shortfall"),
        ("overload", 2, None, 1, "overload"),
        ("penalty_cost", 2, None, 1, "penalty_cost"),
    ],
)
def test_a_corrupted_value_is_named(schedule, table, period, column, by, rule):
    assert (rule, column or "system", period) in found(nudged(schedule, table, period, column, by))


@pytest.mark.parametrize(
    ("name", "changes", "rule", "periods"),
    [
        ("peaker", {"must_run": True}, "must_run", {1, 4}),
        ("peaker", {"min_up_hours": 2.5}, "min_up_time", {4}),
        ("peaker", {"min_down_hours": 3.5}, "min_down_time", {2}),
        ("peaker", {"startup_mw": 10}, "startup_limit", {2}),
        ("peaker", {"shutdown_mw": 20}, "shutdown_limit", {4}),
        ("steam", {"ramp_up_mw_per_hour": 50, "initial": None}, "ramp_up", {2}),
        ("steam", {"ramp_down_mw_per_hour": 50, "initial": UnitState(True, 9, 150)}, "ramp_down", {1, 4}),
        ("ac", {"limit_mw": 60}, "line_limit", {2, 3}),
    ],
)
def test_a_tighter_system_names_the_rule_and_the_periods(schedule, name, changes, rule, periods):
    named = found(with_part(schedule, name, **changes))
    assert named == {(rule, name, period) for period in periods}


@pytest.mark.parametrize(("left_mw", "rule"), [(0, "flow"), (50, "line_limit")])
def test_the_outage_of_a_branch_is_noticed_in_its_period(schedule, left_mw, rule):
    system = replace(SYSTEM, outages=[Outage("bc", 1, 2, available_mw=left_mw)])
    named = found(replace(schedule, system=system))
    assert (rule, "bc", 2) in named
    assert {period for _, _, period in named} == {2}


def test_minimum_times_that_are_just_met_pass(schedule):
    assert check(with_part(schedule, "peaker", min_up_hours=2, min_down_hours=3)) == []


def test_system_wide_rules(schedule):
    assert ("balance", "system", 2) in found(nudged(schedule, "power", 2, "steam", -0.01))
    assert ("load", "system", 2) in found(nudged(schedule, "load", 2, "c", -1))
    assert ("reserve_requirement", "system", 1) in found(replace(schedule, reserve=schedule.reserve * 0))
    assert found(replace(schedule, objective=schedule.objective + 1)) == {("objective", "system", None)}
    assert found(replace(schedule, bound=schedule.objective + 1)) == {("bound", "system", None)}


def test_incomplete_tables_are_reported_and_not_passed(schedule):
    assert found(nudged(schedule, "power", 2, "steam", np.nan)) == {("missing_value", "power of steam", 2)}
    assert found(replace(schedule, power=schedule.power.iloc[:, ::-1])) == {("table_layout", "power", None)}


def test_an_insecure_flow_names_both_branches_and_the_excess(schedule):
    secured = replace(schedule, n_minus_1=True)
    assert check(secured) == []
    (violation,) = check(with_part(secured, "ac", emergency_mw=170))
    # Without bc, everything that the two units make crosses ac.
    excess = schedule.power.loc[3].sum() - 170
    assert str(violation) == f"n_minus_1: ac after the loss of bc in period 3, by {excess:.6g} MW"


def test_a_priced_overload_passes_only_if_it_is_paid_for(schedule):
    tight = with_part(schedule, "spur", limit_mw=3).system
    soft = solve(tight, penalties=Penalties())
    assert soft.overload.tolist() == pytest.approx([2] * 4)
    assert check(soft) == []
    assert ("overload", "system", 1) in found(nudged(soft, "overload", 1, None, -1))


@given(
    st.sampled_from(
        ["on", "power", "renewable", "storage_power", "storage_energy", "load", "flows", "unserved"]
    ),
    st.integers(1, 4),
    st.integers(0, 3),
    st.floats(0.01, 100) | st.floats(-100, -0.01),
)
def test_no_single_quantity_can_change_unnoticed(schedule, table, period, column, by):
    columns = getattr(schedule, table).columns
    assert check(nudged(schedule, table, period, columns[column % len(columns)], by))


def test_the_checker_imports_nothing_of_the_model():
    trees = [ast.parse(file.read_text()) for file in Path(uc.check.__file__).parent.glob("*.py")]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    ours = {module.split(".")[1] for module in modules if module.startswith("uc.")}
    assert ours == {"check", "schedule", "system"}
