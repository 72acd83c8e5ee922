"""One market study for each combination of some settings' values, on local processes or a cluster."""

from scenarios.sweeping.result import Sweep
from scenarios.sweeping.running import sweep

__all__ = ["Sweep", "sweep"]
