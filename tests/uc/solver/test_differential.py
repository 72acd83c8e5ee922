"""The search against plain HiGHS on random small systems. It guards every change to the model or the search.

The reference hands the Pyomo model to HiGHS through Pyomo's own interface, so it shares no compilation,
aggregation, cut or heuristic with the search. Its network is the textbook's, with an angle and a balance at
every bus and all limits from the start. Set EDCI_RANDOM_CASES to run more cases than the default.
"""

import math
import os
from collections import defaultdict

import pyomo.environ as pyo
import pytest
from pyomo.contrib.appsi.base import TerminationCondition
from pyomo.contrib.appsi.solvers import Highs

from tests.uc.solver.cases import problem_of
from tests.uc.solver.random_cases import random_case
from uc import SolveError, SolverOptions, solve
from uc.solver import decomposition, dispatch, search, stages

CASES = int(os.environ.get("EDCI_RANDOM_CASES", "40"))
TOLERANCE = 0.01  # money, on objectives of some ten thousands


def net_injections(model, case):
    """MW by bus and period, with unserved load and surplus at every bus in place of the model's own."""
    system, prices = case.system, case.penalties
    for rows in (model.balance, model.bus_balance, model.surplus_limit):
        rows.deactivate()
    net, spillable = defaultdict(float), defaultdict(float)
    for supply in model.supplies:
        for shares, series in [*(({bus: 1}, mw) for bus, mw in supply.injections), *supply.spread]:
            for bus, share in shares.items():
                for t, mw in enumerate(series, 1):
                    net[bus, t] = net[bus, t] + share * mw
        for bus, series in supply.spillable:
            for t, mw in enumerate(series, 1):
                spillable[bus, t] = spillable[bus, t] + mw
    for column, bus in enumerate(system.buses):
        for t in model.periods:
            net[bus, t] = net[bus, t] - system.load.at[t, bus]
            if prices:
                firm, shed, spilt = (
                    model.bus_map.firm_load[t - 1, column],
                    model.slacks.add(),
                    model.slacks.add(),
                )
                shed.setub(max(firm, 0))
                model.laws.add(spilt <= spillable[bus, t] + max(-firm, 0))
                model.objective.expr += system.period_hours * (
                    prices.unserved * shed + prices.surplus * spilt
                )
                net[bus, t] += shed - spilt
    return net


def add_power_flow(model, case):
    """Kirchhoff's laws in the intact network, and under N-1 in each network that has lost a branch."""
    network = case.system.network
    model.laws, model.angles, model.slacks = (
        pyo.ConstraintList(),
        pyo.VarList(),
        pyo.VarList(bounds=(0, None)),
    )
    net = net_injections(model, case)
    secured = [b for b in network.branches if len(network.islands_without({b.name})) == len(network.islands)]
    for t in model.periods:
        overload = {branch: model.slacks.add() if case.penalties else 0 for branch in network.branches}
        if case.penalties:
            model.objective.expr += (
                case.system.period_hours * case.penalties.overload * sum(overload.values())
            )
        for lost in [None, *(secured if case.n_minus_1 else ())]:
            angle, leaving = {bus: model.angles.add() for bus in network.buses}, defaultdict(float)
            for line in (branch for branch in network.branches if branch is not lost):
                flow = line.susceptance * (
                    angle[line.from_bus] - angle[line.to_bus] - math.radians(line.shift_degrees)
                )
                leaving[line.from_bus], leaving[line.to_bus] = (
                    leaving[line.from_bus] + flow,
                    leaving[line.to_bus] - flow,
                )
                if (most := line.emergency_mw if lost else line.limit_mw) < math.inf:
                    model.laws.add(flow <= most + overload[line])
                    model.laws.add(-flow <= most + overload[line])
            for bus in network.buses:
                model.laws.add(leaving[bus] == net[bus, t])


def plain_optimum(case):
    """Branch and bound with HiGHS's defaults."""
    model, solver = problem_of(case.system, **case.arguments).model, Highs()
    if case.system.network:
        add_power_flow(model, case)
    solver.config.load_solution, solver.config.mip_gap = False, 0
    results = solver.solve(model)
    if results.termination_condition != TerminationCondition.optimal:
        assert "infeasible" in results.termination_condition.name
        return math.inf
    return results.best_feasible_objective


@pytest.mark.parametrize("seed", range(CASES))
def test_bound_and_objective_enclose_the_optimum(seed, monkeypatch):
    case = random_case(seed)
    if seed % 2:  # these take the steps of a large system
        monkeypatch.setattr(search, "_LARGE_COLUMNS", 0)
    if seed % 4 == 3:
        monkeypatch.setattr(decomposition, "LARGE", 0)
    if seed % 3 == 0:  # and these that of a heavily congested one
        monkeypatch.setattr(stages, "_is_heavily_congested", lambda *_: True)
        monkeypatch.setattr(dispatch, "_MANY_LIMITS", 0)
    optimum = plain_optimum(case)
    if optimum == math.inf:
        with pytest.raises(SolveError, match="has no feasible schedule"):
            solve(case.system, **case.arguments)
        return
    for gap in (0, 0.02):
        schedule = solve(case.system, options=SolverOptions(gap=gap), **case.arguments)
        assert schedule.status == "optimal"
        assert schedule.bound - TOLERANCE <= optimum <= schedule.objective + TOLERANCE
        assert schedule.objective - schedule.bound <= gap * abs(schedule.objective) + TOLERANCE
