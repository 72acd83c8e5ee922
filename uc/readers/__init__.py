"""Reading systems from the field's formats, and writing them as plain tables."""

from uc.readers.loading import load_system
from uc.readers.tables import save_system

__all__ = ["load_system", "save_system"]
