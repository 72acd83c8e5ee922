"""Why a problem has no solution: which rule, of what, and in which periods.

Rules are given up in turn, the mildest first: those that have a penalty, then those from `extend` and the
balance itself, and last any other. Each time the solution that breaks them least shows the cause.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from uc.model.families import SoftRule
from uc.model.inputs import Penalties
from uc.solver.highs import Highs
from uc.solver.problem import Problem
from uc.solver.program import Program, Rows
from uc.solver.stages import find_commitment
from uc.system import System, Unit
from uc.system.validation import NEGLIGIBLE_MW, listing

# Break the mildest rule that will do: reserve before a line, and a line before the balance.
_WEIGHTS = Penalties(reserve=1.0, overload=2.0, unserved=10.0, surplus=10.0)
_LAST_RESORT = 1000.0  # the weight of a rule that is to be broken only if no other will do
_GAP = 0.05  # a nearly least violation names the same rules
_SECONDS = 60.0  # for a solve without a time limit of its own
_SOFTEN = "Change the system, or allow such violations at a price (--soft, or penalties=Penalties())."


def diagnose(problem: Problem, highs: Highs) -> str:
    """The message for a problem that is proven infeasible."""
    seconds = max(highs.seconds_left, 1e-3) if highs.options.time_limit else _SECONDS
    highs = Highs(replace(highs.options, gap=_GAP, time_limit=seconds))
    cause = (None if problem.penalties else _final_energy(problem.system)) or _cause(problem, highs)
    if cause is None:
        cause = (
            "Its cause was not found." if highs.seconds_left else "Time ran out before the cause was found."
        )
        cause += "" if problem.penalties else f" {_SOFTEN}"
    return f"System {problem.system.name!r} has no feasible schedule. {cause}"


def _cause(problem: Problem, highs: Highs) -> str | None:
    soft, is_own = _softened(problem)
    if crossed := _crossed_bounds(soft):
        return crossed
    if not problem.penalties and (values := find_commitment(soft, highs, None).values) is not None:
        found = [text for rule in soft.model.soft_rules if (text := _broken(soft, rule, values))]
        return f"The nearest one breaks the {'; and the '.join(found)}. {_SOFTEN}" if found else None
    return _extension_or_balance(soft, is_own, highs) or _commitment(problem, highs) or _any_rule(soft, highs)


def _final_energy(system: System) -> str | None:
    for store in system.storage:
        charged = np.minimum(system.available_mw[store.name], store.charge_mw).sum() * system.period_hours
        most = store.initial_mwh + charged * store.charge_efficiency
        if most < store.final_mwh - NEGLIGIBLE_MW:
            return (
                f"Storage {store.name!r} can reach only {most:g} MWh by period {system.periods}, not its "
                f"final {store.final_mwh:g} MWh. Lower final_mwh."
            )
    return None


def _softened(problem: Problem) -> tuple[Problem, np.ndarray]:
    """The problem with the violation of soft rules as its only cost, and which rows are not from `extend`."""
    own: list[Any] = []

    def only_violations(model: Any) -> None:
        own.extend(model.component_data_objects(pyo.Constraint))
        if problem.extend:
            problem.extend(model)
        model.objective.expr = problem.system.period_hours * pyo.quicksum(
            getattr(_WEIGHTS, rule.penalty, _WEIGHTS.overload) * mw
            for rule in model.soft_rules
            for mw in rule.variable.values()
        )
        if not problem.penalties:
            model.final_shortfall.setub(0.0)

    soft = Problem(
        problem.system,
        loads=problem.loads,
        penalties=_WEIGHTS,
        commitment=problem.commitment,
        extend=only_violations,
        n_minus_1=problem.n_minus_1,
    )
    known = set(map(id, own))
    return soft, np.array([id(each) in known for each in soft.compiled.constraints], dtype=bool)


def _crossed_bounds(problem: Problem) -> str | None:
    program = problem.program
    for column in np.flatnonzero(program.lower > program.upper + NEGLIGIBLE_MW):
        name, least, most = (
            problem.compiled.variables[column].name,
            program.lower[column],
            program.upper[column],
        )
        return f"{name} must be at least {least:g} and at most {most:g}. Loosen one of the two."
    return None


def _broken(soft: Problem, rule: SoftRule, values: np.ndarray) -> str | None:
    indices = [index if isinstance(index, tuple) else (index,) for index in rule.variable]
    each_mw = soft.program.padded(values)[soft.compiled.columns(rule.variable.values())]
    mw, name = np.zeros(soft.system.periods), rule.name
    np.add.at(mw, np.array([index[-1] - 1 for index in indices], dtype=int), each_mw)
    if mw.max() <= NEGLIGIBLE_MW:
        return None
    if rule.penalty == "overload":
        assert soft.system.network
        over = {indices[i][0] for i in np.flatnonzero(each_mw > NEGLIGIBLE_MW)}
        overloaded = listing(branch.name for branch in soft.system.network.branches if branch.name in over)
        name = f"{'N-1 ' if soft.n_minus_1 else ''}line limit: {overloaded} overloaded"
    unit = "" if rule.penalty == "constraint" else " MW"
    return f"{name} by up to {mw.max():.6g}{unit} in {_periods(np.flatnonzero(mw > NEGLIGIBLE_MW) + 1)}"


def _extension_or_balance(soft: Problem, is_own: np.ndarray, highs: Highs) -> str | None:
    weights = np.zeros(len(soft.program.rows))
    weights[np.flatnonzero(~is_own)] = 1.0
    weights[np.concatenate(soft.balance_rows)] = _LAST_RESORT
    if (found := _least_violation(soft.program, weights, highs)) is None:
        return None
    values, missing = found
    if len(rows := np.flatnonzero((np.abs(missing) > NEGLIGIBLE_MW) & (weights == 1))):
        names = listing(soft.compiled.constraints[row].name for row in rows)
        return (
            f"The constraints that `extend` added cannot be met, even with load shed: {names}. Loosen them."
        )
    for sign, what in ((1, "with all load shed, consumption"), (-1, "with all surplus spilled, output")):
        by_period = np.array([np.maximum(sign * missing[each], 0).sum() for each in soft.balance_rows])
        if by_period.max() > NEGLIGIBLE_MW:
            terms = soft.program.rows.matrix[np.flatnonzero(sign * missing > NEGLIGIBLE_MW)].tocoo()
            culprits = _elements(soft, terms.col[sign * terms.data * values[terms.col] < -NEGLIGIBLE_MW])
            culprits += [repr(unit.name) for unit in soft.system.units if sign > 0 > unit.max_mw]
            who = f" ({listing(dict.fromkeys(culprits))})" if culprits else ""
            when = _periods(np.flatnonzero(by_period > NEGLIGIBLE_MW) + 1)
            return (
                f"Even {what} that cannot be lowered{who} breaks the power balance by up to "
                f"{by_period.max():.6g} MW in {when}. Lower it, or add what can meet it."
            )
    return None


def _commitment(problem: Problem, highs: Highs) -> str | None:
    system = problem.system
    for unit, given in zip(system.units, problem.commitment.T, strict=True):
        if not np.isnan(given).all() and not _can_follow(system, unit, given, highs):
            period = next(
                t for t in range(1, len(given) + 1) if not _can_follow(system, unit, given[:t], highs)
            )
            return (
                f"The given commitment up to period {period} breaks the minimum up or down time of unit "
                f"{unit.name!r}. Change it, or leave more periods free."
            )
    return None


def _can_follow(system: System, unit: Unit, given: np.ndarray, highs: Highs) -> bool:
    alone = System(
        unit.name,
        (unit,),
        [max(unit.max_mw, 0.0)] * len(given),
        period_hours=system.period_hours,
        outages=tuple(outage for outage in system.outages if outage.resource == unit.name),
        unit_max=system.unit_max.filter([unit.name]).iloc[: len(given)],
    )
    problem = Problem(
        alone, loads=(), penalties=_WEIGHTS, commitment=given[:, None], extend=None, n_minus_1=False
    )
    return (
        highs.without_time_limit().mixed(problem.program.emptying(problem.coupling_rows)).values is not None
    )


def _any_rule(soft: Problem, highs: Highs) -> str | None:
    """A resource's own rules conflict. Equations mostly define a quantity, so a limit is blamed first."""
    program = soft.program.emptying(soft.coupling_rows)
    found = _least_violation(
        program, np.where(program.rows.lower == program.rows.upper, _LAST_RESORT, 1.0), highs
    )
    for row in np.flatnonzero(np.abs(found[1]) > NEGLIGIBLE_MW) if found else ():
        family = soft.compiled.constraints[row].parent_component().local_name.replace("_", " ")
        columns = program.rows.matrix[[row]].indices
        indices = [soft.compiled.variables[column].index() for column in columns]
        periods = sorted(
            {index[-1] for index in indices if isinstance(index, tuple)} & set(soft.model.periods)
        )
        whose = f" of {listing(elements)}" if (elements := _elements(soft, columns)) else ""
        when = f" in {_periods(np.array(periods))}" if periods else ""
        return (
            f"The rule '{family}'{whose} cannot be met{when}, even with load shed. Check the limits, the "
            "initial state, and any variable that `extend` fixed."
        )
    return None


def _least_violation(
    program: Program, weights: np.ndarray, highs: Highs
) -> tuple[np.ndarray, np.ndarray] | None:
    """The solution that breaks the rows least, and what each row then lacks. Rows of weight 0 must hold."""
    size, breakable = len(program.cost), np.flatnonzero(weights)
    slack = sparse.eye_array(len(weights), format="csc")[:, breakable]
    nothing = np.zeros(2 * len(breakable))
    elastic = Program(
        cost=np.r_[np.zeros(size), weights[breakable], weights[breakable]],
        offset=0.0,
        lower=np.r_[program.lower, nothing],
        upper=np.r_[program.upper, nothing + math.inf],
        integer=np.r_[program.integer, nothing.astype(bool)],
        rows=Rows(
            sparse.hstack([program.rows.matrix, slack, -slack], format="csr"),
            program.rows.lower,
            program.rows.upper,
        ),
    )
    values = highs.mixed(elastic, mip_rel_gap=_GAP).values
    if values is None:
        return None
    added, removed = values[size:].reshape(2, -1)
    return values[:size], slack @ (added - removed)


def _elements(problem: Problem, columns: Iterable[int]) -> list[str]:
    """The resources and responsive loads to which these columns belong."""
    names = {*problem.system.available_mw.columns, *(load.name for load in problem.loads)}
    found: dict[str, None] = {}
    for variable in (problem.compiled.variables[column] for column in columns):
        if variable.parent_component().local_name not in ("surplus", "shed"):  # these are indexed by bus
            index = variable.index()
            keys = [variable.parent_block().index(), *(index if isinstance(index, tuple) else ())]
            found |= {repr(key): None for key in keys if key in names}
    return list(found)


def _periods(periods: np.ndarray) -> str:
    """Such as "periods 3-5, 9"."""
    runs = [
        [t for _, t in run] for _, run in groupby(enumerate(periods.tolist()), lambda pair: pair[1] - pair[0])
    ]
    spans = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return f"period{'s' if len(periods) > 1 else ''} {listing(spans, most=12)}"
