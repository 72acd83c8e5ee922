"""Systems from MATPOWER case files."""

from uc.readers.matpower.case import read_matpower

__all__ = ["read_matpower"]
