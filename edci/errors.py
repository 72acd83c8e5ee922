"""The error for input that a user can mend, and checks that an argument is of the right kind."""

import math
import os
import reprlib
from pathlib import Path
from typing import Any


class InputError(ValueError):
    """Bad input. The message says what is wrong, where, and what to do. A command then exits with code 2."""


def wrong_kind(name: str, wanted: str, value: object) -> InputError:
    """The error for an argument of the wrong type. It shows a short value, and the type of a long one."""
    short = value is None or isinstance(value, str | int | float)
    given = reprlib.repr(value) if short else f"of the type {type(value).__name__}"
    return InputError(f"{name} must be {wanted}, but it is {given}.")


def check_number(name: str, value: Any) -> None:
    """Refuse what is not a single number, such as text. NaN and infinity are left to the caller."""
    try:
        math.isfinite(value)
    except (TypeError, OverflowError):
        raise wrong_kind(name, "a number", value) from None


def whole_number(name: str, value: Any) -> int:
    """The value as an int. It may be given as 5, as 5.0 or as one of NumPy's numbers."""
    check_number(name, value)
    if isinstance(value, bool) or not math.isfinite(value) or value != int(value):
        raise InputError(f"{name} must be a whole number, but it is {value}.")
    return int(value)


def check_switch(name: str, value: Any) -> None:
    """Refuse text such as "no", which Python would take to be true."""
    if not (value is None or (getattr(value, "ndim", 0) == 0 and value in (True, False))):
        raise wrong_kind(name, "True or False", value)


def as_path(value: Any) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise wrong_kind("The path", "text or a Path", value)
    return Path(value)
