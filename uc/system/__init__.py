"""A power system and its parts, as immutable values that are checked on construction."""

from uc.system.grid import Branch, Network
from uc.system.resources import Renewable, Storage
from uc.system.system import System
from uc.system.unit import Unit, UnitState

__all__ = ["Branch", "Network", "Renewable", "Storage", "System", "Unit", "UnitState"]
