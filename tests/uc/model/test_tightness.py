"""The value of the relaxation, pinned so that the formulation cannot loosen unnoticed."""

from dataclasses import replace

import numpy as np
import pytest

from tests.uc.solver.cases import problem_of, random_system, relaxation
from uc import load_system
from uc.solve import Penalties, SolverOptions
from uc.solver.highs import Highs


@pytest.mark.parametrize(("day", "value"), [("2020-01-27", 1_226_663.08), ("2020-07-06", 3_722_477.32)])
def test_relaxation_of_library_days(shared_data, day, value):
    system = load_system(shared_data / "systems" / "pglib_uc" / "rts_gmlc" / f"{day}.json")
    assert relaxation(problem_of(system)) == pytest.approx(value, abs=0.01)


def test_relaxation_of_a_generated_system():
    system = random_system(1, kinds=12, periods=12)
    assert relaxation(problem_of(system, Penalties(unserved=90, surplus=25))) == pytest.approx(
        38_462.945, abs=0.01
    )


@pytest.mark.parametrize("seed", range(15))
def test_one_unit_without_ramps_is_modelled_by_its_convex_hull(seed):
    """At any prices, its relaxation then earns no more than its best whole schedule."""
    system = random_system(seed, kinds=1, periods=12)
    unit = replace(
        system.units[0], ramp_up_mw_per_hour=np.inf, ramp_down_mw_per_hour=np.inf, startup_costs=[(0, 150)]
    )
    prices = np.random.default_rng(seed).uniform(0, 60, 12)

    def take_prices(model):
        model.balance.deactivate()
        model.objective.expr -= sum(price * model.power[unit.name, t] for t, price in enumerate(prices, 1))

    problem = problem_of(replace(system, units=[unit], reserve_mw=0), extend=take_prices)
    whole = Highs(SolverOptions()).mixed(problem.program, mip_rel_gap=0)
    assert relaxation(problem) == pytest.approx(whole.objective, abs=1e-5)
