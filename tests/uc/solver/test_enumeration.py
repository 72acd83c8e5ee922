import pytest

from tests.uc.solver.cases import EXACT, random_system
from tests.uc.solver.enumeration import least_cost
from uc.solve import Penalties, solve

# Low enough that every trade between running a unit and paying a penalty comes up.
PENALTIES = Penalties(unserved=90, surplus=25, reserve=30)


@pytest.mark.parametrize(
    ("kinds", "copies", "periods", "seed"),
    [(1, 1, 7, seed) for seed in range(40)]
    + [(2, 1, 4, seed) for seed in range(40, 52)]
    + [(1, 2, 5, seed) for seed in range(52, 64)]
    + [(3, 1, 3, seed) for seed in range(64, 68)],
)
def test_optimum_agrees_with_enumeration(kinds, copies, periods, seed):
    system = random_system(seed, kinds=kinds, copies=copies, periods=periods)
    schedule = solve(system, options=EXACT, penalties=PENALTIES)
    expected = least_cost(system, PENALTIES)
    booked = schedule.production_cost + schedule.startup_cost + schedule.shutdown_cost
    assert schedule.status == "optimal"
    assert schedule.objective == pytest.approx(expected, abs=1e-4)
    assert schedule.bound <= expected + 1e-4
    assert booked.sum().sum() + schedule.penalty_cost.sum() == pytest.approx(expected, abs=1e-4)
