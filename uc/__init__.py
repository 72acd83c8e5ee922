"""Power systems, unit commitment, prices, redispatch and settlement."""

from uc.errors import SolveError
from uc.market import book_costs, carry_state, redispatch
from uc.readers import load_system
from uc.schedule import Schedule
from uc.solve import Penalties, ResponsiveLoad, SolverOptions, solve
from uc.system import Branch, Network, Renewable, Storage, System, Unit, UnitState

__all__ = [
    "Branch",
    "Network",
    "Penalties",
    "Renewable",
    "ResponsiveLoad",
    "Schedule",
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
    "solve",
]
