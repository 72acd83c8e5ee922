"""Meter data in, linear response model out."""

from edci.errors import InputError
from edci.response import LinearResponse
from edci.storage import Battery

__all__ = ["Battery", "InputError", "LinearResponse"]
