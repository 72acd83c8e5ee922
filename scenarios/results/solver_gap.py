"""Which differences between two markets' costs are too small for the solver to tell.

A solve stops once it is within its gap of the optimum, so each cost may be too high by that much. The
difference of two costs may then be off by the larger of their two gaps.
"""

from typing import Any

import pandas as pd

from scenarios.results.names import ROUNDING

_HOURS_A_DAY = 24


def gap_in_currency(gap: pd.Series, total: pd.Series, lookahead_hours: Any) -> pd.Series:
    """Each day's relative gap as an amount.

    The gap is a share of the cost of all hours that were planned, and those past midnight are taken to cost
    as much as the day's own.
    """
    return gap * total.abs() * (1 + lookahead_hours / _HOURS_A_DAY)


def is_within_gap(difference: Any, gap_cost: Any) -> Any:
    """For numbers or columns. Equal costs have no difference that could be in doubt."""
    return (abs(difference) > ROUNDING) & (abs(difference) <= gap_cost)
