"""The system's own constraints, in the plan and in both kinds of real time."""

from dataclasses import replace

import numpy as np
import pytest

import uc
from edci import InputError
from tests.uc.market.helpers import EXACT, OFF, ON, plan_for, unit
from tests.uc.market.test_properties import assert_as_planned, disturbed, in_steps
from tests.uc.random_markets import SEEDS, random_market
from uc.check import check
from uc.market.dispatch import dispatch_in_steps

HYDRO, GAS = unit("hydro", 0, 100, 0), unit("gas", 0, 100, 50)
WATER = uc.Constraint("water", power={"hydro": 1}, high=600, over="day")
REAL_TIMES = {
    "steps": lambda plan: dispatch_in_steps(plan, plan.load, minutes=15),
    "whole day": lambda plan: uc.redispatch(plan, true_load(plan), adjustment_price=0, options=EXACT),
}


def true_load(plan):
    return plan.system.in_real_time(1).load


def towns(load, *constraints, gas_mw=300, **more):
    units = [replace(unit("coal", 0, 300, 20), bus="north"), replace(unit("gas", 0, gas_mw, 50), bus="south")]
    ties = [uc.Branch(name, "north", "south", limit_mw=100) for name in ("one", "two")]
    return uc.System(
        "towns", units, load, network=uc.Network(["north", "south"], ties), constraints=constraints, **more
    )


CORRIDOR = uc.Constraint("corridor", flow={"one": 1, "two": 1}, high=90)


@pytest.mark.parametrize("real_time", REAL_TIMES.values())
def test_an_interface_splits_the_prices_by_its_shadow_price(real_time):
    system = towns({"south": [150] * 2}, CORRIDOR, real_time=uc.RealTimeSeries(1, {"south": [160] * 2}))
    plan = uc.solve(system, penalties=uc.Penalties())
    for schedule in (plan, real_time(plan)):
        assert schedule.power["coal"].to_numpy() == pytest.approx(90)
        assert schedule.lmp.mean().tolist() == pytest.approx([20, 50])
        assert schedule.constraint_prices.to_numpy() == pytest.approx(30)
        assert not check(schedule)


def test_load_is_shed_behind_the_interface_that_it_would_overload():
    dear = replace(CORRIDOR, penalty=20_000)
    plan = uc.solve(towns({"north": [50], "south": [150]}, dear, gas_mw=40), penalties=uc.Penalties())
    assert plan.unserved.iloc[0].tolist() == pytest.approx([0, 20])
    broken = uc.solve(towns({"north": [50], "south": [150]}, CORRIDOR, gas_mw=40), penalties=uc.Penalties())
    assert broken.constraint_excess.iat[0, 0] == pytest.approx(20)
    assert broken.penalty_cost.sum() == pytest.approx(20 * 5000)


def test_without_penalties_a_rule_that_cannot_hold_is_named():
    with pytest.raises(uc.SolveError, match="constraint 'corridor' by up to 20 in period 1"):
        uc.solve(towns({"south": [150]}, CORRIDOR, gas_mw=40))


def test_each_calendar_day_has_its_budget_and_a_part_of_one_its_share():
    plan = plan_for([HYDRO, GAS], [80] * 36, constraints=[WATER], start="2030-01-01 18:00")
    used = np.add.reduceat(plan.power["hydro"].to_numpy(), [0, 6, 30])
    assert used == pytest.approx([150, 600, 150])
    assert plan.constraint_prices.to_numpy() == pytest.approx(50)


def test_real_time_spreads_a_budget_as_planned():
    units = [HYDRO, replace(GAS, max_mw=70, cost_curve=((0, 0), (70, 3500))), unit("oil", 0, 100, 200)]
    actual = [81.0] * 24
    plan = plan_for(units, [80] * 24, constraints=[WATER], real_time=uc.RealTimeSeries(1, {"a": actual}))
    real = REAL_TIMES["steps"](plan)
    hydro = real.power["hydro"].to_numpy().reshape(24, 4).mean(axis=1)
    assert np.abs(hydro - plan.power["hydro"]).sum() <= 2 * 24
    assert hydro.sum() == pytest.approx(600) and not real.penalty_cost.any() and not check(real)


def test_a_budget_gives_way_in_a_single_dear_step():
    units = [HYDRO, replace(GAS, max_mw=70, cost_curve=((0, 0), (70, 3500))), unit("oil", 0, 100, 200)]
    actual = np.where(np.arange(96) == 21, 165.0, 80.0)
    plan = plan_for(units, [80] * 24, constraints=[WATER], real_time=uc.RealTimeSeries(0.25, {"a": actual}))
    real = REAL_TIMES["steps"](plan)
    assert real.power["oil"].max() == pytest.approx(0) and real.power["hydro"].sum() / 4 == pytest.approx(600)


@pytest.mark.parametrize("real_time", REAL_TIMES.values())
def test_a_fast_unit_starts_to_keep_a_least_number_on(real_time):
    units = [
        unit("coal", 10, 100, 20, initial=ON(50)),
        unit("gas", 10, 100, 30),
        unit("oil", 10, 50, 90, fast=True, initial=OFF),
    ]
    rule = uc.Constraint("inertia", on=dict.fromkeys(["coal", "gas", "oil"], 1), low=2)
    plan = plan_for(units, [60] * 4, constraints=[rule], outages=[uc.Outage("gas", 2, planned=False)])
    real = real_time(plan)
    assert (real.on.sum(axis=1) == 2).all() and real.on["oil"].iloc[-1] and not check(real)


@pytest.mark.parametrize("real_time", REAL_TIMES.values())
def test_an_emission_cap_counts_the_curve_and_the_start(real_time):
    """After 30 t for the cold start and 10 t an hour at 20 MW, the other 130 t give 260 MWh at 0.5 t each."""
    emissions = {"emission_curve": ((20, 10), (60, 30), (100, 70)), "startup_emissions": ((0, 5), (12, 30))}
    coal = unit("coal", 20, 100, 10, initial=OFF, must_run=True, **emissions)
    cap = uc.Constraint("cap", emissions={"coal": 1}, high=400, over="day")
    plan = plan_for(
        [coal, GAS], [70] * 24, constraints=[cap], real_time=uc.RealTimeSeries(1, {"a": [75] * 24})
    )
    for schedule in (plan, real_time(plan)):
        assert schedule.emissions.to_numpy().sum() == pytest.approx(400)
        assert schedule.power["coal"].mean() * 24 == pytest.approx(24 * 20 + 260)
        assert not check(schedule)
    assert plan.constraint_prices.to_numpy() == pytest.approx((50 - 10) / 0.5)


def test_the_checker_finds_a_broken_rule_and_an_unpaid_penalty():
    free = plan_for([HYDRO, GAS], [80] * 24)
    ruled = plan_for([HYDRO, GAS], [80] * 24, constraints=[WATER])
    tables = {name: getattr(ruled, name) for name in ("constraint_excess", "constraint_prices", "system")}
    broken = replace(free, **tables, constraint_values=free.power[["hydro"]].set_axis(["water"], axis=1))
    assert [(each.rule, each.period, each.amount) for each in check(broken)] == [
        ("constraint", 24, 80 * 24 - 600)
    ]
    assert "penalty_cost" in {
        each.rule for each in check(replace(ruled, constraint_excess=ruled.constraint_excess + 1))
    }


def test_constraints_are_saved_and_read_back(tmp_path):
    budget = uc.Constraint(
        "mixed", power={"coal": 2}, on={"gas": -1}, low=(1, 2), high=900, over="day", penalty=70
    )
    system = towns({"south": [150] * 2}, CORRIDOR, budget)
    assert uc.load_system(uc.save_system(system, tmp_path)).constraints == system.constraints
    uc.save_schedule(uc.solve(system, penalties=uc.Penalties()), tmp_path / "solved")
    assert (
        (tmp_path / "solved/constraints.csv")
        .read_text()
        .startswith("period,constraint,value,excess,shadow_price")
    )


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"high": 1}, "no terms"),
        ({"power": {"coal": 1}}, "no limit"),
        ({"power": ["coal"], "high": 1}, "give each name its coefficient"),
        ({"power": {"coke": 1}, "high": 1}, "power has coke, but no resource"),
        ({"flow": {"coal": 1}, "high": 1}, "no branch or DC line"),
        ({"on": {"coal": 1}, "low": 2, "high": 1}, "low is above high"),
        ({"on": {"coal": 1}, "low": (1, 1, 1)}, "3 periods"),
        ({"on": {"coal": 1}, "low": 1, "over": "week"}, "'period' or 'day'"),
        ({"emissions": {"coal": 1}, "high": 1}, "emission rate"),
    ],
)
def test_a_mistake_is_refused(rule, message):
    with pytest.raises(InputError, match=message):
        towns({"south": [150] * 2}, uc.Constraint("rule", **rule))


@pytest.mark.parametrize("seed", SEEDS)
def test_random_rules_hold_or_are_paid_for_in_every_market(seed):
    rng = np.random.default_rng(seed)
    rules = [
        uc.Constraint(
            "cut",
            flow={"ab": 1, "ca": -1, "link": 0.5},
            high=rng.uniform(10, 80),
            penalty=rng.choice([300, 2e4]),
        ),
        uc.Constraint(
            "mix", power={"wind": 1, "cell": 1, "mill": -1}, on={"gas": -10}, low=5, high=rng.uniform(20, 60)
        ),
        uc.Constraint("cap", emissions={"steam": 1, "gas": 1}, high=rng.uniform(500, 2000), over="day"),
    ]
    system = random_market(seed)
    system = replace(
        system, constraints=rules, real_time=None, outages=[each for each in system.outages if each.planned]
    )
    plan = uc.solve(system, options=EXACT, penalties=uc.Penalties())
    assert_as_planned(in_steps(plan), plan, 3)
    plan = disturbed(plan, seed)
    assert not check(in_steps(plan))
    assert not check(uc.redispatch(plan, true_load(plan), rolling=True, intraday_commitment=True))

    # One more MW at a bus costs its price, also through an interface.
    more = system.load.assign(c=system.load["c"] + [0, 1e-3, 0])
    after = uc.solve(replace(system, load=more), options=EXACT, penalties=uc.Penalties(), commitment=plan.on)
    assert (after.objective - plan.objective) / 1e-3 == pytest.approx(plan.lmp.at[2, "c"], abs=0.1)


@pytest.mark.parametrize("real_time", REAL_TIMES.values())
def test_a_unit_that_is_free_to_keep_on_stays_off_if_a_rule_counts_it(real_time):
    one = uc.Constraint("one", on={"hydro": 1, "gas": 1}, high=1)
    plan = plan_for(
        [HYDRO, GAS], [50] * 4, constraints=[one], real_time=uc.RealTimeSeries(1, {"a": [51] * 4})
    )
    assert real_time(plan).penalty_cost.sum() == 0


def test_a_cap_with_room_to_spare_counts_only_what_was_emitted():
    coal = unit("coal", 0, 100, 10, emission_curve=((0, 0), (99, 99), (100, 101)))
    cap = uc.Constraint("cap", emissions={"coal": 1}, high=1300, over="day")
    true = uc.RealTimeSeries(1, {"a": [20] * 12 + [85] * 12})
    real = REAL_TIMES["steps"](plan_for([coal, GAS], [50] * 24, constraints=[cap], real_time=true))
    assert real.objective == pytest.approx(10 * 12 * (20 + 85))


def test_a_part_of_a_day_may_use_what_the_plan_gave_it():
    """The plan puts all the water in the morning, when oil is at the margin."""
    units = [HYDRO, unit("gas", 0, 60, 50), unit("oil", 0, 100, 200)]
    plan = plan_for(units, [110] * 12 + [50] * 12, constraints=[replace(WATER, high=(600,) * 24)])
    morning = plan.load.iloc[:12] + 1
    for real in (uc.redispatch(plan, morning, options=EXACT), dispatch_in_steps(plan, morning, minutes=30)):
        assert real.penalty_cost.sum() == 0 and not check(real)
        assert real.power["hydro"].mean() * 12 == pytest.approx(600)
