"""An independent check of a schedule against its system.

Nothing here comes from the model, the solver or the shift factors, so a mistake there cannot hide itself.
"""

from uc.check.checker import check
from uc.check.violation import Violation

__all__ = ["Violation", "check"]
