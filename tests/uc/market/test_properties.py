"""What must hold of real time on any system. EDCI_RANDOM_CASES sets the number of seeded cases."""

import os
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import uc
from tests.uc.market.helpers import EXACT
from tests.uc.random_markets import random_market
from tests.uc.solver.random_cases import Case, random_case
from uc.check import check
from uc.market.dispatch import dispatch_in_steps

USUAL_CASES = 8
SEEDS = range(int(os.environ.get("EDCI_RANDOM_CASES", USUAL_CASES)))
DISPATCH = ("power", "renewable", "storage_power", "bids_served", "dc_flows")
STEPS = 3  # in each period


def case_of(seed):
    """Fleets with tight ramps and minimum times, in turn with small systems that have every feature."""
    return Case(replace(random_market(seed), real_time=None)) if seed % 2 else random_case(seed, soft=True)


@cache
def plan_of(seed, extended=False):
    case = case_of(seed)
    units = [
        replace(unit, fast=True, start_notice_minutes=20 * (seed % 3)) if i % 2 else unit
        for i, unit in enumerate(case.system.units)
    ]
    planned = [outage for outage in case.system.outages if outage.planned]
    arguments = case.arguments | ({} if extended else {"extend": None})
    try:
        return uc.solve(replace(case.system, units=units, outages=planned), options=EXACT, **arguments)
    except uc.SolveError as error:
        # The usual cases all have a plan. Of further ones, a few have rules that contradict each other.
        if seed < USUAL_CASES or "has no feasible schedule" not in str(error):
            raise
        pytest.skip("The case has no plan.")


def in_steps(plan, steps=STEPS, load=None):
    minutes = 60 * plan.system.period_hours / steps
    return dispatch_in_steps(plan, plan.load if load is None else load, minutes=minutes)


def disturbed(plan, seed, from_step=0):
    """The plan of a system whose load and wind err in every step, and which loses a unit."""
    system, rng = plan.system, np.random.default_rng(seed)

    def erring(table):
        steps = table.loc[table.index.repeat(STEPS)]
        errors = np.random.default_rng(0).uniform(0.8, 1.2, steps.shape)
        errors[from_step:] = rng.uniform(0.8, 1.2, steps.shape)[from_step:]
        return steps * errors

    hours = system.period_hours / STEPS
    series = uc.RealTimeSeries(hours, erring(plan.load), erring(system.renewable_max))
    unit, start = system.units[rng.integers(len(system.units))], hours * (from_step + rng.integers(4))
    left_mw = rng.choice([0, 0.7]) * unit.max_mw
    outage = uc.Outage(
        unit.name, start, start + hours * rng.integers(1, 6), available_mw=left_mw, planned=False
    )
    return replace(
        plan, system=replace(system, load=plan.load, real_time=series, outages=[*system.outages, outage])
    )


def assert_as_planned(real, plan, steps=1):
    for name in (*DISPATCH, "lmp"):
        assert getattr(real, name).to_numpy() == pytest.approx(
            getattr(plan, name).to_numpy().repeat(steps, axis=0), abs=1e-5
        ), name
    assert real.penalty_cost.sum() <= plan.penalty_cost.sum() + 1e-3


@pytest.mark.parametrize("seed", SEEDS)
def test_without_an_error_real_time_in_steps_is_the_plan(seed):
    plan = plan_of(seed)
    for steps in (1, STEPS):
        assert_as_planned(in_steps(plan, steps), plan, steps)


@pytest.mark.parametrize("seed", SEEDS)
def test_without_an_error_a_redispatch_is_the_plan(seed):
    plan = plan_of(seed, extended=True)
    assert_as_planned(uc.redispatch(plan, plan.load, adjustment_price=0, rolling=seed % 4 > 1), plan)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_tiny_error_moves_a_redispatch_by_little(seed):
    plan = plan_of(seed, extended=True)
    real = uc.redispatch(plan, plan.load + 1e-4, adjustment_price=1e4, rolling=seed % 4 > 1, options=EXACT)
    assert real.power.to_numpy() == pytest.approx(plan.power.to_numpy(), abs=1e-2)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_tiny_error_does_not_make_the_short_look_ahead_costly(seed):
    """The dispatch is free here, and only the plan's prices tell it what lies beyond the next step."""
    plan = plan_of(seed)
    held = replace(plan, commitment=plan.on.astype(float))
    real = dispatch_in_steps(held, plan.load + 1e-4, minutes=60 * plan.system.period_hours, lookahead_steps=1)
    left_over = (real.storage_energy - plan.storage_energy).iloc[-1].clip(lower=0).sum()
    assert real.objective - left_over * max(plan.lmp.min().max(), 0) <= plan.objective - plan.other_cost + 1


@pytest.mark.parametrize("seed", SEEDS)
def test_a_disturbed_day_passes_the_checker_and_its_accounts_balance(seed):
    plan = disturbed(plan_of(seed), seed)
    real = in_steps(plan)
    assert not check(real)
    money = uc.settle(plan, real).totals
    assert money["load_payment"] == pytest.approx(
        money["resource_revenue"] + money["congestion_rent"], abs=1e-3
    )


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_the_future_does_not_change_the_past(seed):
    known = 2 * STEPS + 1
    one, other = (in_steps(disturbed(plan_of(seed), future, known)) for future in (1, 2))
    for name in (*DISPATCH, "on", "lmp"):
        assert getattr(one, name).iloc[:known].equals(getattr(other, name).iloc[:known])
    assert not one.load.equals(other.load)


@pytest.mark.parametrize("seed", SEEDS)
def test_where_nothing_links_the_steps_the_dispatch_is_that_of_the_commitment_model(seed):
    case = case_of(seed)
    limits = ("ramp_up_mw_per_hour", "ramp_down_mw_per_hour", "startup_mw", "shutdown_mw")
    units = [replace(unit, fast=False, **dict.fromkeys(limits, np.inf)) for unit in case.system.units]
    system = replace(case.system, units=units, storage=(), outages=())
    rules = {"options": EXACT, "penalties": case.penalties, "n_minus_1": case.n_minus_1}
    real = in_steps(disturbed(uc.solve(system, **rules), seed))
    best = uc.solve(real.system, commitment=real.on, **rules)
    assert real.objective == pytest.approx(best.objective, abs=1e-2)
    assert real.lmp.to_numpy() == pytest.approx(best.lmp.to_numpy(), abs=1e-5)
