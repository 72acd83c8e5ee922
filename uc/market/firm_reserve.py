"""A commitment that gives up the reserve which real time must hold only where it cannot be had.

The last MW of that reserve can cost more than its penalty, but an operator starts the unit all the same.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Any

from uc.errors import SolveError
from uc.schedule import Schedule
from uc.system.validation import TOLERANCE_MW


def with_firm_reserve(plan: Schedule, periods: int, solve_again: Callable[..., Schedule]) -> Schedule:
    """The plan, or one with that reserve as a hard limit in the first `periods`, if there is one."""
    names = [each.name for each in plan.system.reserve_products if not each.released_in_real_time]
    short = (plan.reserve_shortfalls[names].iloc[:periods] > TOLERANCE_MW).any(axis=None)
    if not short or _breaks_other_limits(plan):
        return plan

    def allow_no_shortfall(model: Any) -> None:
        for name, period in product(names, range(1, periods + 1)):
            model.reserve_shortfall[name, period].setub(0)
        # Shedding a little load would be cheaper than starting a unit, too.
        for rule in (rule for rule in model.soft_rules if rule.penalty != "reserve"):
            rule.variable.setub(0)

    try:
        firm = solve_again(extend=allow_no_shortfall)
    except SolveError:  # the first plan stands, and its shortfall is booked as a penalty
        return plan
    return replace(firm, extend=None)  # in real time, every limit has its price again


def _breaks_other_limits(plan: Schedule) -> bool:
    return any((mw > TOLERANCE_MW).any(axis=None) for mw in (plan.unserved, plan.surplus, plan.overload))
