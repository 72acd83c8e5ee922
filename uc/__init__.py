"""Power systems, unit commitment, prices, redispatch and settlement."""

from uc.errors import SolveError
from uc.market import book_costs, carry_state, redispatch
from uc.readers import load_system, save_system
from uc.results import save_schedule
from uc.schedule import Schedule
from uc.settlement import Settlement, settle
from uc.solve import Penalties, ResponsiveLoad, SolverOptions, solve
from uc.system import (
    Branch,
    Constraint,
    DcLine,
    DemandBid,
    Network,
    Outage,
    RealTimeSeries,
    Renewable,
    ReserveProduct,
    Storage,
    System,
    Unit,
    UnitState,
)

__all__ = [
    "Branch",
    "Constraint",
    "DcLine",
    "DemandBid",
    "Network",
    "Outage",
    "Penalties",
    "RealTimeSeries",
    "Renewable",
    "ReserveProduct",
    "ResponsiveLoad",
    "Schedule",
    "Settlement",
    "SolveError",
    "SolverOptions",
    "Storage",
    "System",
    "Unit",
    "UnitState",
    "book_costs",
    "carry_state",
    "load_system",
    "redispatch",
    "save_schedule",
    "save_system",
    "settle",
    "solve",
]
