"""What the components miss, learned from their errors and from the latest metered load."""

from edci.correction.forecast import Correction
from edci.correction.learning import learn_correction

__all__ = ["Correction", "learn_correction"]
