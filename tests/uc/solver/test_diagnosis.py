import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

from tests.uc.solver.cases import triangle, unit
from uc.errors import SolveError
from uc.solve import solve
from uc.system import Storage, System, UnitState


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

    with pytest.raises(SolveError, match="`extend` added"):
        solve(one_unit([50]), extend=impossible)
