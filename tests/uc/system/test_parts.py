import math
from dataclasses import replace

import pytest

from edci.errors import InputError
from uc.system import Branch, Network, Renewable, Storage, Unit, UnitState

COAL = Unit("coal", "north", 20, 100, ((20, 500), (60, 1300), (100, 2300)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"min_mw": 120}, r"min_mw \(120\) is above max_mw \(100\)"),
        ({"min_mw": -5}, "min_mw is negative"),
        ({"max_mw": math.nan}, "max_mw must be a finite number"),
        ({"max_mw": "big"}, "max_mw must be a number"),
        ({"bus": " "}, "bus is empty"),
        ({"cost_curve": ((20, 500), (60, 1700), (100, 2300))}, "falls from 30 to 15 per MWh at 60 MW"),
        ({"cost_curve": ((0, 0), (100, 2300))}, "runs from 0 to 100 MW"),
        ({"cost_curve": ((20, 1), (20, 2), (100, 3))}, "must rise"),
        ({"cost_curve": ()}, "cost_curve is empty"),
        ({"cost_curve": (20, 100)}, "pairs"),
        ({"startup_costs": ((1, 50), (5, 20))}, "colder start"),
        ({"startup_mw": 10}, "could never start"),
        ({"shutdown_mw": 10}, "could never stop"),
        ({"ramp_up_mw_per_hour": -1}, "at least 0"),
        ({"adjust_up_price": -1}, "at least 0"),
        ({"initial": UnitState(True, 3, 5)}, "initial output is 5 MW"),
        ({"initial": UnitState(False, 3, 50)}, "off, so at 0 MW"),
    ],
)
def test_a_malformed_unit_is_refused_by_name(changes, message):
    with pytest.raises(InputError, match=f"Unit 'coal'.*{message}"):
        replace(COAL, **changes)


def test_a_solver_s_rounding_in_the_initial_output_is_clipped():
    assert replace(COAL, initial=UnitState(True, 1, 100 + 1e-7)).initial.power_mw == 100


def test_a_must_run_unit_may_consume():
    assert Unit("link", 1, -50, 50, [(-50, -500), (50, 500)], must_run=True).cost_curve[0] == (-50, -500)


def test_a_unit_of_fixed_output_has_one_cost_point():
    assert Unit("base", "a", 40, 40, ((40, 9), (40, 9))).cost_curve == ((40, 9),)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Storage("cell", "a", 1, 1, 4, charge_efficiency=90), "'cell': charge_efficiency is 90"),
        (lambda: Storage("cell", "a", 1, 1, 4, final_mwh=5), r"'cell': final_mwh \(5\) is above"),
        (lambda: Renewable("wind", "a", curtailment_price=-1), "'wind': curtailment_price"),
        (lambda: Branch("loop", "a", "a"), "'loop' joins bus 'a' to itself"),
        (lambda: Branch("open", "a", "b", 0), "'open' has no susceptance"),
        (lambda: Network(("a", "b"), (Branch("far", "a", "z"),)), "'far' ends at the unknown bus 'z'"),
        (lambda: Network(("a", "a")), "2 buses are named 'a'"),
        (lambda: Network(("a",), reference="z"), "reference bus 'z'"),
    ],
)
def test_other_malformed_parts_are_refused_by_name(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_the_emergency_limit_is_at_least_the_normal_one():
    assert Branch("line", "a", "b", limit_mw=80).emergency_mw == 80
    assert Branch("line", "a", "b", limit_mw=80, emergency_mw=95).emergency_mw == 95


def test_each_island_is_led_by_its_reference():
    network = Network(tuple("abcde"), (Branch("1", "a", "b"), Branch("2", "d", "c")), reference="d")
    assert network.islands == (("d", "c"), ("a", "b"), ("e",))
