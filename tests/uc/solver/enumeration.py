"""The optimum of a tiny copper-plate system by trying every commitment. Shares no code with the model."""

from itertools import groupby, pairwise, product

import numpy as np
from scipy.optimize import linprog


def least_cost(system, penalties):
    choices = [
        [
            (on, cost)
            for on in product((0, 1), repeat=system.periods)
            if (cost := switching_cost(unit, on, system.period_hours)) is not None
        ]
        for unit in system.units
    ]
    return min(
        sum(cost for _, cost in plan) + dispatch_cost(system, penalties, [on for on, _ in plan])
        for plan in product(*choices)
    )


def switching_cost(unit, on, hours):
    """The cost of a unit's starts and stops, or None if it switches too soon."""
    runs = [[state, len(list(run)) * hours] for state, run in groupby(on)]
    if unit.initial is None:
        runs[0][1] = np.inf
    elif unit.initial.on == on[0]:
        runs[0][1] += unit.initial.hours
    else:
        runs.insert(0, [unit.initial.on, unit.initial.hours])
    cost = 0
    for state, length in runs[:-1]:
        if length < (unit.min_up_hours if state else unit.min_down_hours):
            return None
        start = max(
            price for lag, price in [(0, unit.startup_costs[0][1]), *unit.startup_costs] if lag <= length
        )
        cost += unit.shutdown_cost if state else start
    return cost


def dispatch_cost(system, penalties, commitment):
    count, periods, hours = len(system.units), system.periods, system.period_hours
    size = (3 * count + 3) * periods
    variables = np.eye(size).reshape(-1, periods, size)
    above, reserve, cost = variables[:-3].reshape(3, count, periods, size)
    unserved, surplus, short = variables[-3:]
    rows = [(-reserve[:, t].sum(axis=0) - short[t], -system.reserve_mw.iloc[t]) for t in range(periods)]
    for g, (unit, on) in enumerate(zip(system.units, commitment, strict=True)):
        rows += unit_rows(unit, on, hours, above[g], reserve[g], cost[g])
    left, right = zip(*(row for row in rows if np.isfinite(row[1])), strict=True)
    fines = penalties.unserved * unserved + penalties.surplus * surplus + penalties.reserve * short
    demand = system.load.sum(axis=1) - np.array([unit.min_mw for unit in system.units]) @ commitment
    objective = hours * (cost.sum(axis=0) + fines).sum(axis=0)
    result = linprog(objective, left, right, above.sum(axis=0) + unserved - surplus, demand)
    return result.fun if result.success else np.inf


def unit_rows(unit, on, hours, above, reserve, cost):
    """Pairs (a, b) that mean a x <= b: equations (8) to (10) and (17) to (23) of the pglib-uc model."""
    state, low, none = unit.initial, unit.min_mw, 0 * above[0]
    initial = state.power_mw - low if state and state.on else 0
    states = [state.on if state else on[0], *on, on[-1]]
    rows = [(none, unit.shutdown_mw - state.power_mw)] if state and state.on and not on[0] else []
    for t, (before, now, after) in enumerate(zip(states, states[1:], states[2:], strict=False)):
        most = min(unit.max_mw, np.inf if before else unit.startup_mw, np.inf if after else unit.shutdown_mw)
        rows += [(above[t] + reserve[t], now * (most - low)), (-cost[t], -now * unit.cost_curve[0][1])]
        for (mw, money), (next_mw, next_money) in pairwise(unit.cost_curve):
            slope = (next_money - money) / (next_mw - mw)
            rows.append((slope * above[t] - cost[t], -now * (money - slope * (mw - low))))
        if t or state:
            change, known = (above[t] - above[t - 1], 0) if t else (above[0], initial)
            rows.append((change + reserve[t], unit.ramp_up_mw_per_hour * hours + known))
            rows.append((-change, unit.ramp_down_mw_per_hour * hours - known))
    return rows
