import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import uc
from edci import InputError
from tests.uc.market.helpers import OFF, ON, plan_for, real_time, unit

BASE = unit("base", 20, 100, 10, initial=ON(80), adjust_up_price=3, adjust_down_price=2)
PEAKER = unit("peaker", 10, 50, 50, startup_costs=((0, 400),), shutdown_cost=30, fast=True, initial=OFF)


def booked(plan, load, **more):
    return uc.book_costs(plan, real_time(plan, load, **more)).sum().to_dict()


def test_costs_agree_with_a_hand_calculation():
    plan = plan_for([BASE, PEAKER], [80, 90, 80])
    # Hour 2 needs 10 MW more of the base unit and 20 of the peaker; hour 3 needs 10 MW less.
    assert booked(plan, [80, 120, 70], adjustment_price=5) == pytest.approx(
        {
            "day_ahead": 250 * 10,
            "adjustment": 10 * 3 + 20 * 5 + 10 * 2,
            "start_stop": 400 + 30,
            "energy_change": 10 * 10 + 20 * 50 - 10 * 10,
            "penalty": 0,
            "total": 2500 + 150 + 430 + 1000,
        }
    )


def test_a_cancelled_start_is_refunded_in_the_energy_change():
    plan = plan_for([BASE, PEAKER], [80, 120, 80])
    costs = booked(plan, [80, 100, 80], adjustment_price=5)
    assert costs["day_ahead"] == pytest.approx(2600 + 1000 + 430)
    assert costs["start_stop"] == 0
    assert costs["energy_change"] == pytest.approx(-1000 - 430)
    assert costs["adjustment"] == pytest.approx(20 * 5)


def test_half_hours_halve_the_energy():
    plan = plan_for([BASE], [80, 80], period_hours=0.5)
    costs = booked(plan, [90, 80])
    assert (costs["day_ahead"], costs["adjustment"], costs["energy_change"]) == pytest.approx((800, 15, 50))


def test_a_plan_is_not_its_own_redispatch():
    plan = plan_for([BASE, PEAKER], [80])
    with pytest.raises(InputError, match="redispatch"):
        uc.book_costs(plan, plan)


@settings(max_examples=10)
@given(st.lists(st.tuples(st.integers(0, 170), st.integers(0, 170)), min_size=2, max_size=4), st.booleans())
def test_the_total_is_what_real_time_cost_plus_the_adjustment(loads, rolling):
    expected, true = map(list, zip(*loads, strict=True))
    plan = plan_for([BASE, PEAKER], expected)
    real = real_time(plan, true, rolling=rolling)
    costs = uc.book_costs(plan, real)
    base, peaker = real.power["base"], real.on["peaker"].to_numpy()
    switches = np.diff(peaker, prepend=0)
    by_hand = (
        10 * base.sum() + 50 * real.power["peaker"].sum() + 400 * sum(switches > 0) + 30 * sum(switches < 0)
    )
    by_hand += 10_000 * real.unserved["a"].sum() + 1000 * real.surplus["a"].sum()
    assert (costs["total"] - costs["adjustment"]).sum() == pytest.approx(by_hand)
    assert (costs[["adjustment", "start_stop", "penalty"]] >= 0).all(axis=None)
