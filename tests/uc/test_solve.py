"""What solve() returns for cases that can be worked by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from numpy.testing import assert_allclose

from edci.batteries import Battery
from edci.errors import InputError
from edci.response import LinearResponse
from tests.uc.solver.cases import EXACT, triangle, unit
from uc.solve import Penalties, ResponsiveLoad, SolverOptions, solve
from uc.system import Renewable, Storage, System, UnitState

OFF = UnitState(False, 10)


def two_units(load=(50, 150, 50), **rest):
    peaker = unit("peak", 30, min_mw=20, startup_costs=[(0, 500)], shutdown_cost=40, initial=OFF)
    return System("two", [unit("base", 10), peaker], list(load), **rest)


def response(fixed, batteries=(), price=None):
    index = pd.date_range("2022-07-01", periods=len(fixed), freq="h", tz="UTC")
    return LinearResponse(pd.Series(fixed, index, float), batteries, price and pd.Series(price, index, float))


def test_costs_and_prices():
    schedule = solve(two_units(), options=EXACT)
    assert_allclose(schedule.power, [[50, 0], [100, 50], [50, 0]])
    assert_allclose(schedule.production_cost, [[500, 0], [1000, 1500], [500, 0]])
    assert schedule.startup_cost["peak"].tolist() == [0, 500, 0]
    assert schedule.shutdown_cost["peak"].tolist() == [0, 0, 40]
    assert schedule.objective == pytest.approx(4040)
    assert_allclose(schedule.lmp["a"], [10, 30, 10])
    assert list(schedule.on.index) == [1, 2, 3]


def test_half_hours_halve_energy_costs_but_not_starts_or_prices():
    schedule = solve(two_units(period_hours=0.5), options=EXACT)
    assert schedule.objective == pytest.approx(3500 / 2 + 540)
    assert_allclose(schedule.lmp["a"], [10, 30, 10])


def test_relaxed_prices_spread_the_start_over_the_capacity():
    schedule = solve(two_units(), prices="relaxed")
    assert schedule.lmp.at[2, "a"] == pytest.approx(30 + 540 / 100)
    assert schedule.objective == pytest.approx(4040)
    assert solve(two_units(), prices=None).congestion_price is None


def test_reserve_price_is_the_margin_given_up():
    # The dear unit can hold only its ramp of 10 MW, less what it uses of it; the cheap one ramps freely.
    cheap = unit("cheap", 10, initial=UnitState(True, 9, 100))
    dear = unit("dear", 30, ramp_up_mw_per_hour=10, initial=UnitState(True, 9, 50))
    system = System("reserve", [cheap, dear], [150, 150], reserve_mw=[0, 15])
    schedule = solve(system, options=EXACT)
    assert_allclose(schedule.power["dear"], [55, 50])
    assert_allclose(schedule.reserve_price, [0, 20])


def test_shortage_is_priced():
    schedule = solve(two_units([230, 50], reserve_mw=[10, 0]), penalties=Penalties(), options=EXACT)
    assert_allclose(schedule.unserved["a"], [30, 0])
    assert_allclose(schedule.reserve_shortfall, [10, 0])
    assert_allclose(schedule.penalty_cost, [30 * 10_000 + 10 * 1_000, 0])
    assert schedule.lmp.at[1, "a"] == pytest.approx(10_000)


@pytest.mark.parametrize("reserve_mw", [0, 30])
def test_load_that_exactly_meets_capacity_is_not_priced_as_a_shortage(reserve_mw):
    units = [
        unit("coal", 20, 450, min_mw=200),
        unit("gas", 45, 300, min_mw=100),
        unit("oil", 90, 200, min_mw=20),
    ]
    load = np.array([950, 700, 950, 1000]) - reserve_mw
    schedule = solve(System("full", units, load, reserve_mw=reserve_mw), penalties=Penalties(), options=EXACT)
    assert_allclose(schedule.lmp["a"][:3], [90, 45, 90])
    assert_allclose(schedule.reserve_price[:3], 0, atol=1e-9)
    assert schedule.lmp.at[4, "a"] == pytest.approx(10_000)


def test_given_commitment_binds_only_where_it_is_given():
    given = pd.DataFrame({"peak": [1, np.nan]}, index=[1, 2])
    schedule = solve(two_units([10, 150, 50]), commitment=given, penalties=Penalties(), options=EXACT)
    assert schedule.on["peak"].tolist() == [1, 1, 0]
    assert_allclose(schedule.surplus["a"], [10, 0, 0])


@pytest.mark.parametrize("state", [0, 1])
def test_a_poor_or_infeasible_hint_does_no_harm(state):
    hint = pd.DataFrame(state, index=[1, 2, 3], columns=["base", "peak"])
    assert solve(two_units(), hint=hint, options=EXACT).objective == pytest.approx(4040)


def test_snapshot_has_all_units_on():
    assert_allclose(solve(two_units([50], snapshot=True)).power, [[30, 20]])


def test_curtailment_has_its_price():
    wind = Renewable("wind", "a", curtailment_price=4)
    system = two_units([50, 50], renewables=[wind], renewable_max={"wind": [80, 20]})
    schedule = solve(system, options=EXACT)
    assert_allclose(schedule.renewable["wind"], [50, 20])
    assert_allclose(schedule.curtailment_cost["wind"], [120, 0])
    assert schedule.objective == pytest.approx(120 + 300)
    assert_allclose(schedule.lmp["a"], [-4, 10])


def test_storage_moves_energy_with_losses():
    store = Storage("store", "a", 50, 50, 100, 0.9, 0.8, initial_mwh=10, final_mwh=5)
    schedule = solve(two_units([50, 140], storage=[store]), options=EXACT)
    assert_allclose(schedule.storage_power["store"], [-50, 40])
    assert_allclose(schedule.storage_energy["store"], [55, 5])
    assert schedule.objective == pytest.approx(2000)


def test_storage_does_not_burn_surplus():
    store = Storage("store", "a", 50, 50, 10, 0.5, 0.5, initial_mwh=10)
    system = System("full", [unit("g", 10, min_mw=60, must_run=True)], [50], storage=[store])
    assert solve(system, penalties=Penalties()).surplus.at[1, "a"] == pytest.approx(10)


def test_priced_batteries_give_the_predicted_load_whatever_it_costs():
    load = response([10, 10, 10], [Battery(20, 20, 0)], price=[30, 5, 40])
    schedule = solve(two_units(), loads=[ResponsiveLoad("site", load, {"a": 1})])
    assert_allclose(schedule.responsive["site"], [10, 30, -10], atol=1e-7)
    assert_allclose(schedule.responsive_storage["site"], [0, 20, -20], atol=1e-7)
    assert_allclose(schedule.load["a"], [60, 180, 40])


def test_free_batteries_clear_with_the_units_and_may_end_early():
    load = response([0, 0], [Battery(50, 50, 0, wear_cost=2)])
    schedule = solve(two_units(), loads=[ResponsiveLoad("site", load, {"a": 1})], options=EXACT)
    assert_allclose(schedule.responsive["site"], [50, -50, 0])
    assert schedule.other_cost == pytest.approx(100)
    assert schedule.objective == pytest.approx(2600)


def test_responsive_load_is_shared_among_buses():
    load = ResponsiveLoad("site", response([40]), {"b": 0.25, "c": 0.75})
    assert_allclose(solve(triangle([60], 500), loads=[load]).load, [[0, 10, 90]])


def test_extend_adds_constraints_variables_and_costs():
    def cap(model):
        model.excess = pyo.Var(domain=pyo.NonNegativeIntegers)
        model.cap = pyo.Constraint(expr=model.power["base", 2] / 2 <= 40 + 5 * model.excess)
        model.most = pyo.Constraint(expr=(0, model.excess, 1.5))
        model.objective.expr += 7 * (model.excess + 1)

    schedule = solve(two_units(), extend=cap, options=EXACT)
    assert schedule.power.at[2, "base"] == pytest.approx(90)
    assert schedule.other_cost == pytest.approx(14)
    assert schedule.objective == pytest.approx(4040 + 10 * 20 + 14)


def test_extend_can_tell_identical_units_apart():
    twins = [unit(name, 10, min_mw=40, no_load=5) for name in "xy"]
    for name in "xy":
        schedule = solve(
            System("twins", twins, [50]), extend=lambda model, name=name: model.on[name, 1].fix(0)
        )
        assert schedule.on.loc[1].to_dict() == {"x": 1, "y": 1, name: 0}


def _square(model):
    model.square = pyo.Constraint(expr=model.power["base", 1] ** 2 <= 4)


def _second_objective(model):
    model.mine = pyo.Objective(expr=model.power["base", 1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"commitment": pd.DataFrame({"gas": [1]}, index=[1])}, "column 'gas'"),
        ({"commitment": pd.DataFrame({"base": [1, 1, 1]})}, "row 0. Index it by period"),
        ({"hint": pd.DataFrame({"base": [0.5]}, index=[2])}, "unit 'base' in period 2 is 0.5"),
        ({"prices": "nodal"}, "Choose 'fixed'"),
        ({"n_minus_1": True}, "no network"),
        ({"penalties": False}, "penalties cannot be False"),
        ({"extend": _square}, "square is not linear"),
        ({"extend": _second_objective}, "one objective"),
        ({"loads": [ResponsiveLoad("site", response([1]), {"z": 1})]}, "unknown bus 'z'"),
        ({"loads": [ResponsiveLoad("site", response([1] * 4), {"a": 1})]}, "4 periods"),
        ({"loads": [ResponsiveLoad("site", response([1]), {"a": 1})] * 2}, "2 loads are named"),
        ({"loads": ResponsiveLoad("site", response([1]), {"a": 1})}, "in a list"),
        ({"penalties": True}, "Give Penalties"),
        ({"options": {"gap": 0}}, "Give SolverOptions"),
        ({"options": SolverOptions(solver="nonesuch")}, "cannot find the solver 'nonesuch'"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(two_units(), **arguments)


def test_the_name_of_a_system_is_not_taken_for_one():
    with pytest.raises(InputError, match="Read one with load_system"):
        solve("case9")


def test_periods_of_load_and_system_must_agree():
    with pytest.raises(InputError, match="periods of 1 h"):
        solve(
            replace(two_units(), period_hours=0.5), loads=[ResponsiveLoad("site", response([1, 1]), {"a": 1})]
        )


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: SolverOptions(gap=1), "gap"),
        (lambda: SolverOptions(time_limit=0), "time.limit"),
        (lambda: SolverOptions(threads=0), "threads"),
        (lambda: SolverOptions(seed=-1), "seed"),
        (lambda: Penalties(unserved=float("nan")), "unserved"),
        (lambda: ResponsiveLoad("site", response([1]), {"a": 0.5}), "shares"),
    ],
)
def test_bad_settings_are_refused_by_name(make, named):
    with pytest.raises(InputError, match=f"{named}.*Give"):
        make()


def test_a_system_needs_no_units():
    store = Storage("store", "a", 50, 50, 100, 0.8, 1.0)
    wind = {"renewables": [Renewable("wind", "a")], "renewable_max": {"wind": [60, 0]}}
    schedule = solve(System("no units", [], [10, 50], storage=[store], **wind), penalties=Penalties())
    assert_allclose(schedule.unserved["a"], [0, 10], atol=1e-7)


def test_a_responsive_load_of_the_wrong_types_is_refused():
    profile = pd.Series([1.0, 2.0])
    with pytest.raises(InputError, match="needs a LinearResponse, not a Series"):
        ResponsiveLoad("town", profile, {"a": 1})
    with pytest.raises(InputError, match="buses must give each bus its share"):
        ResponsiveLoad("town", LinearResponse(profile), "a")
