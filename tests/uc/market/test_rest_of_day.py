"""Slow starts and the course of stores once the day has left its plan, on cases worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

import uc
from tests.uc.market.helpers import EXACT, OFF, ON, plan_for, unit
from uc.check import check
from uc.market.dispatch import dispatch_in_steps

COAL = unit("coal", 0, 100, 20, initial=ON(90))
STEAM = unit("steam", 20, 100, 40, startup_costs=((0, 500),), min_up_hours=4, min_down_hours=4, initial=OFF)
OIL = unit("oil", 0, 100, 200, fast=True)


def real_time(kind, units, planned, actual, commits=True, **more):
    plan = plan_for(units, planned, real_time=uc.RealTimeSeries(1, {"a": actual}), **more)
    if kind in (15, 60):
        real = dispatch_in_steps(plan, plan.load, minutes=kind, intraday_commitment=commits)
    else:
        load, rolling = plan.system.in_real_time(1).load, kind == "rolling"
        real = uc.redispatch(
            plan, load, adjustment_price=0, rolling=rolling, intraday_commitment=commits, options=EXACT
        )
    assert not check(real)
    return real


def hourly(table):
    return table.to_numpy().reshape(12, -1).mean(axis=1).round(4).tolist()


KINDS = pytest.mark.parametrize("kind", [15, 60, "rolling", "whole day"])


@KINDS
@pytest.mark.parametrize("notice", [0, 2])
def test_a_slow_unit_ends_a_shortage_after_its_notice(kind, notice):
    units = [COAL, replace(STEAM, start_notice_minutes=60 * notice)]
    real = real_time(kind, units, [90] * 12, [90] * 2 + [130] * 10)
    assert hourly(real.unserved) == [0] * 2 + [30] * notice + [0] * (10 - notice)


@KINDS
def test_switched_off_slow_units_keep_to_the_plan(kind):
    real = real_time(kind, [COAL, STEAM], [90] * 12, [90] * 2 + [130] * 10, commits=False)
    assert hourly(real.unserved) == [0] * 2 + [30] * 10


@KINDS
@pytest.mark.parametrize(("start_cost", "starts"), [(40_000, True), (50_000, False)])
def test_a_slow_unit_replaces_a_dear_one_if_that_repays_its_start(kind, start_cost, starts):
    """It saves 160 on each of 300 MWh."""
    steam = replace(STEAM, startup_costs=((0, start_cost),))
    real = real_time(kind, [COAL, steam, OIL], [90] * 12, [90] * 2 + [130] * 10)
    assert hourly(real.on["steam"]) == [0] * 2 + [starts] * 10


@KINDS
def test_an_added_run_ends_with_the_need_but_not_before_its_minimum_time(kind):
    real = real_time(kind, [COAL, STEAM], [90] * 12, [90] * 2 + [130] * 2 + [90] * 8)
    assert sum(hourly(real.on["steam"])) == 4 and not real.unserved.to_numpy().any()


@KINDS
def test_a_unit_stays_on_beyond_its_planned_stop_without_notice(kind):
    steam = replace(STEAM, start_notice_minutes=600, initial=ON(30))
    real = real_time(kind, [COAL, steam], [130] * 4 + [90] * 8, [160] * 4 + [120] * 8)
    assert real.on["steam"].all() and not real.unserved.to_numpy().any()


@pytest.mark.parametrize("kind", [15, 60, "rolling"])
def test_a_start_waits_for_the_last_moment_and_is_dropped_if_the_error_has_gone(kind):
    planned, units = np.array([60] * 8 + [95] * 4), [COAL, replace(STEAM, start_notice_minutes=120)]
    assert hourly(real_time(kind, units, planned, planned + 30).on["steam"]) == [0] * 8 + [1] * 4
    assert not real_time(kind, units, planned, planned + 30 * (np.arange(12) < 4)).on["steam"].any()


@pytest.mark.parametrize("kind", [15, 60])
def test_a_store_keeps_its_energy_for_a_peak_that_the_error_will_make_short(kind):
    """The plan has no use for the battery, and sells its energy in any hour. Now the peak needs it."""
    gas = replace(unit("gas", 0, 100, 20), cost_curve=((0, 0), (70, 1400), (100, 2300)))
    battery = uc.Storage("battery", "a", 20, 20, 40, 0.9, 0.9, initial_mwh=10)
    planned = np.array([60] * 9 + [95] * 2 + [60])
    real = real_time(kind, [gas], planned, planned + 20, storage=[battery], commits=False)
    assert not real.unserved.to_numpy().any() and min(hourly(real.storage_power)[9:11]) >= 15


@KINDS
def test_no_load_is_shed_and_no_line_overloaded_to_refill_a_store(kind):
    battery = uc.Storage("battery", "b", 20, 20, 80, 0.9, 0.9, initial_mwh=0, final_mwh=80)
    network = uc.Network(("a", "b"), [uc.Branch("tie", "a", "b", limit_mw=5)])
    real = real_time(kind, [COAL], {"a": [90] * 12}, [98] * 12, storage=[battery], network=network)
    assert not real.penalty_cost.any() and hourly(real.storage_power) == [-2] * 12


@pytest.mark.parametrize("notice", [0, 10, 70])
def test_after_a_trip_within_the_hour_load_is_shed_only_for_the_notice(notice):
    units = [COAL, replace(STEAM, start_notice_minutes=notice)]
    plan = plan_for(units, [90] * 6, outages=[uc.Outage("coal", 2 + 5 / 60, planned=False)])
    real = dispatch_in_steps(plan, plan.load, minutes=5, intraday_commitment=True)
    assert not check(real)
    assert real.unserved.to_numpy().sum() / 12 == pytest.approx(90 * notice / 60)
