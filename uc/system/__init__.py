"""A power system and its parts, as immutable values that are checked on construction."""

from uc.system.constraints import Constraint
from uc.system.network import Branch, Network
from uc.system.outages import Outage
from uc.system.real_time import RealTimeSeries
from uc.system.reserves import ReserveProduct
from uc.system.resources import DcLine, DemandBid, Renewable, Resource, Storage
from uc.system.system import System
from uc.system.unit import Unit, UnitState

__all__ = [
    "Branch",
    "Constraint",
    "DcLine",
    "DemandBid",
    "Network",
    "Outage",
    "RealTimeSeries",
    "Renewable",
    "ReserveProduct",
    "Resource",
    "Storage",
    "System",
    "Unit",
    "UnitState",
]
