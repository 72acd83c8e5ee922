"""Reading systems from the field's formats."""

from uc.readers.loading import load_system

__all__ = ["load_system"]
