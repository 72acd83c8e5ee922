import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

from tests.uc.solver.cases import triangle, unit
from uc.errors import SolveError
from uc.solve import Penalties, solve
from uc.system import DcLine, Network, Outage, ReserveProduct, Storage, System, Unit, UnitState


def one_unit(load, *, reserve_mw=0, storage=(), **data):
    return System("one", [unit("g", 10, **data)], load, reserve_mw=reserve_mw, storage=storage)


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (one_unit([50, 120, 130, 50, 101]), "load exceeds supply by up to 30 MW in periods 2-3, 5"),
        (one_unit([50, 10], min_mw=40, must_run=True), "exceeds load by up to 30 MW in period 2"),
        (one_unit([50, 95], reserve_mw=10), "reserve: short by up to 5 MW in period 2"),
        (triangle([90, 270], 80), "line limit: ac overloaded by up to 10 MW in period 2"),
        (one_unit([50], storage=[Storage("s", "a", 5, 5, 50, final_mwh=20)]), "'s' can reach only 5 MWh"),
        (
            one_unit([50], must_run=True, min_down_hours=3, initial=UnitState(False, 1)),
            "'g' .* period 1: must-run keeps it on and its minimum down time keeps it off",
        ),
    ],
)
def test_names_the_rule_and_the_periods(system, message):
    with pytest.raises(SolveError, match=message):
        solve(system)


def test_names_the_line_that_is_not_secure():
    with pytest.raises(SolveError, match="N-1 line limit: ac overloaded by up to 20 MW in period 1"):
        solve(triangle([110], 80, emergency_mw=90), n_minus_1=True)


@pytest.mark.parametrize("states", [[0, 1, 1, 0], [0, np.nan, 1, 0]])
def test_names_the_unit_that_cannot_follow_the_commitment(states):
    given = pd.DataFrame({"g": states}, index=[1, 2, 3, 4])
    with pytest.raises(SolveError, match=r"(?=.*period 4).*minimum up .*time of unit 'g'"):
        solve(one_unit([0, 50, 50, 0], min_up_hours=3), commitment=given)


def test_blames_an_impossible_extension():
    def impossible(model):
        model.impossible = pyo.Constraint(expr=model.power["g", 1] >= 200)

    with pytest.raises(SolveError, match=r"`extend` added .*: impossible\."):
        solve(one_unit([50]), extend=impossible)


def test_names_the_reserve_product():
    products = [ReserveProduct("regulation", 20, direction="down"), ReserveProduct("spin", 5)]
    system = System("one", [unit("g", 10, min_mw=40)], [70, 50], reserves=products)
    with pytest.raises(SolveError, match=r"the reserve regulation: short by up to 10 MW in period 2\."):
        solve(system)


def test_counts_the_outage_of_a_store():
    store = Storage("s", "a", 10, 10, 50, final_mwh=20)
    system = System("one", [unit("g", 10)], [50, 50], storage=[store], outages=[Outage("s", 1)])
    with pytest.raises(SolveError, match="'s' can reach only 10 MWh"):
        solve(system)


PUMP = Unit("pump", "a", -130, -120, [(-130, 0), (-120, 0)], must_run=True)
EXPORT = {"network": Network(("a", "b")), "dc_lines": [DcLine("link", "a", "b", 150, 120)]}


FILLING = one_unit([50], storage=[Storage("store", "a", 200, 200, 200, final_mwh=120)])
EXPORTING = System("export", [unit("g", 10)], {"a": [50], "b": [120]}, **EXPORT)


@pytest.mark.parametrize(
    ("system", "culprit", "penalties"),
    [(EXPORTING, "link", None), (EXPORTING, "link", Penalties()), (FILLING, "store", None)],
)
def test_names_what_consumes_more_than_there_is(system, culprit, penalties):
    with pytest.raises(
        SolveError, match=rf"\('{culprit}'\) breaks the power balance by up to 20 MW in period 1"
    ):
        solve(system, penalties=penalties)


def test_with_penalties_a_pump_goes_unserved_and_a_store_unfilled():
    pumping = solve(System("pump", [unit("g", 10), PUMP], [50]), penalties=Penalties())
    assert pumping.unserved.to_numpy().sum() == pytest.approx(70)
    filling = solve(FILLING, penalties=Penalties())
    assert filling.storage_energy.iat[0, 0] == pytest.approx(50) and not filling.unserved.to_numpy().any()
    assert filling.penalty_cost.sum() == pytest.approx(70 * 1000)


def test_names_a_rule_of_one_resource():
    def jump(model):
        model.above_min["g", 1].fix(0)
        model.above_min["g", 2].fix(50)

    with pytest.raises(SolveError, match="rule 'ramp up' of 'g' cannot be met in periods 1-2"):
        solve(one_unit([0, 50], ramp_up_mw_per_hour=10, must_run=True), extend=jump)


def test_names_a_variable_whose_bounds_cross():
    with pytest.raises(SolveError, match=r"above_min\[g,1\] must be at least 120 and at most 100"):
        solve(one_unit([50]), extend=lambda model: model.above_min["g", 1].setlb(120))
