import pytest

import uc
from edci import InputError
from tests.uc.market.helpers import EXACT, OFF, ON, next_day, plan_for, real_time, unit

BASE = unit("base", 0, 100, 10, must_run=True, initial=ON(50, hours=5))


def states(system):
    return {each.name: each.initial for each in system.units}


def test_a_unit_that_never_switched_adds_the_day_to_its_hours():
    plan = plan_for([BASE, unit("idle", 10, 50, 90, initial=OFF)], [50, 60, 70])
    assert states(next_day(plan, [50])) == {
        "base": uc.UnitState(True, 8, 70),
        "idle": uc.UnitState(False, 27, 0),
    }


def test_a_unit_that_switched_in_the_first_period_forgets_its_hours():
    plan = plan_for([BASE, unit("late", 10, 50, 90, initial=OFF)], [120, 120], period_hours=0.5)
    assert states(next_day(plan, [50]))["late"] == uc.UnitState(True, 1, 20)


def test_a_unit_without_history_is_not_bound_the_next_day():
    plan = plan_for([BASE, unit("free", 10, 50, 90, min_up_hours=8)], [120, 120])
    assert uc.solve(next_day(plan, [50, 50]), options=EXACT).on["free"].tolist() == [0, 0]


def test_a_minimum_time_spans_midnight():
    peaker = unit("peaker", 10, 50, 90, min_up_hours=3, fast=True, initial=OFF)
    real = real_time(plan_for([BASE, peaker], [50, 50, 50]), [50, 50, 120])
    assert uc.solve(next_day(real, [50] * 4), options=EXACT).on["peaker"].tolist() == [1, 1, 0, 0]


def test_the_next_day_ramps_from_real_time_and_not_from_the_plan():
    steam = unit("steam", 0, 100, 20, ramp_down_mw_per_hour=30, must_run=True, initial=ON(0))
    real = real_time(plan_for([BASE, steam], [50, 50]), [50, 180])
    assert uc.solve(next_day(real, [60] * 3), options=EXACT).power["steam"].tolist() == pytest.approx(
        [50, 20, 0]
    )


def test_a_schedule_of_another_system_is_refused():
    plan = plan_for([BASE], [50])
    with pytest.raises(InputError, match="schedule has no 'other'"):
        uc.carry_state(uc.System("test", [unit("other", 0, 9, 1)], [5]), plan)
    with pytest.raises(InputError, match="periods 1 to 1"):
        uc.carry_state(plan.system, plan, 2)


def test_a_unit_without_a_history_is_still_cold_on_the_next_day_by_every_kind_of_tier():
    spare = unit("spare", 10, 50, 90, startup_offers=((0, 100), (48, 900)))
    plan = plan_for([BASE, spare], [50, 50])
    assert states(uc.carry_state(plan.system, plan))["spare"].hours >= 48
