import pandas as pd
import pytest

import uc
from edci import InputError
from tests.uc.market.helpers import OFF, ON, plan_for, real_time, unit

BASE = unit("base", 0, 100, 10, initial=ON(50))


@pytest.mark.parametrize("rolling", [False, True])
def test_a_true_forecast_needs_no_adjustment(rolling):
    peaker = unit("peaker", 10, 50, 50, startup_costs=((0, 400),), min_up_hours=2, fast=True, initial=OFF)
    plan = plan_for([BASE, peaker], [50, 130, 60, 50], reserve_mw=5)
    pd.testing.assert_frame_equal(real_time(plan, [50, 130, 60, 50], rolling=rolling).power, plan.power)


@pytest.mark.parametrize(("fast", "unserved"), [(False, 30), (True, 0)])
def test_only_fast_units_start_and_shortage_is_priced(fast, unserved):
    plan = plan_for([BASE, unit("spare", 10, 50, 50, fast=fast, initial=OFF)], [50, 50])
    real = real_time(plan, [50, 130])
    assert real.unserved["a"].tolist() == pytest.approx([0, unserved])
    assert uc.book_costs(plan, real)["penalty"].sum() == pytest.approx(10_000 * unserved)


def test_the_price_is_the_plans_or_else_includes_the_adjustment():
    real = real_time(plan_for([BASE], [50, 50, 50]), [50, 60, 40], adjustment_price=3)
    assert real.lmp["a"].tolist() == pytest.approx([10, 13, 7])


def test_a_slow_unit_stays_on_through_a_surplus():
    plan = plan_for([unit("slow", 40, 100, 10, initial=ON(50))], [50, 50])
    assert real_time(plan, [50, 25]).surplus["a"].tolist() == pytest.approx([0, 15])


def test_rolling_real_time_cannot_ramp_up_ahead_of_a_surprise():
    slow = unit("slow", 0, 200, 30, ramp_up_mw_per_hour=20, initial=ON(0))
    plan = plan_for([BASE, slow], [100, 100])
    foreseen, rolled = (real_time(plan, [100, 140], rolling=rolling) for rolling in (False, True))
    assert foreseen.power["slow"].tolist() == pytest.approx([20, 40])
    assert rolled.power["slow"].tolist() == pytest.approx([0, 20])
    assert rolled.unserved["a"].tolist() == pytest.approx([0, 20])


@pytest.mark.parametrize("rolling", [False, True])
@pytest.mark.parametrize("known", [2, 4], ids=["past midnight", "within the day"])
def test_real_time_can_still_ramp_to_a_planned_shut_down(rolling, known):
    steam = unit("steam", 20, 100, 15, 500, ramp_down_mw_per_hour=20, shutdown_mw=20, initial=ON(60))
    plan = plan_for([BASE, steam], [140, 130, 115, 50])
    assert plan.on["steam"].tolist() == [1, 1, 1, 0]
    real = real_time(plan, [190, 190, 115, 50][:known], rolling=rolling)
    # The extra load would be worth running flat out for, were it not for the stop after hour 3.
    assert real.power["steam"].tolist() == pytest.approx([60, 40, 20, 0][:known])
    assert len(uc.book_costs(plan, real)) == known


def test_a_bus_left_out_of_the_true_load_is_not_taken_as_zero():
    plan = uc.solve(uc.System("two buses", [BASE], {"a": [30, 30], "b": [20, 20]}))
    with pytest.raises(InputError, match="no column for bus 'b'"):
        uc.redispatch(plan, plan.load[["a"]])


def test_rolling_real_time_carries_stored_energy():
    store = uc.Storage("store", "a", 20, 20, 20)
    plan = plan_for([BASE, unit("dear", 0, 100, 90, initial=ON(0))], [50, 120], storage=[store])
    real = real_time(plan, [50, 120], rolling=True)
    assert real.storage_energy["store"].tolist() == pytest.approx([20, 0])


@pytest.mark.parametrize(
    ("load", "more", "message"),
    [
        ({"a": [1, 2, 3]}, {}, "3 periods"),
        ({"b": [1, 2]}, {}, "no bus"),
        ({"a": [1, None]}, {}, "period 2"),
        ({"a": [1, 2]}, {"adjustment_price": -1}, "0 or more"),
    ],
)
def test_bad_input_is_named(load, more, message):
    with pytest.raises(InputError, match=message):
        uc.redispatch(plan_for([BASE], [50, 50]), pd.DataFrame(load), **more)
