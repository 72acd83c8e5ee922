"""Numbers and lists in sentences."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import pandas as pd

from scenarios.figures.labels import CURRENCY
from scenarios.figures.palette import METHODS
from scenarios.results.names import PERFECT
from scenarios.runner.differences import ROUNDING

MISSING = "\N{EN DASH}"
SETTING_FORMAT = ".10g"  # a number as the user wrote it
NRMSE = "The NRMSE is the root mean square error, as a share of the largest true magnitude."
Format = Callable[[float], str]
_LARGE = ((1e12, " trillion"), (1e9, " billion"), (1e6, " million"))
_NUMBERS = [
    "no",
    "one",
    "two",
    "three",
    "four",
    "five",
    "six",
    "seven",
    "eight",
    "nine",
    "ten",
    "eleven",
    "twelve",
]
_MOST_WEEKS = 10
_MOST_DECIMALS = 6
_SMALLEST_SHOWN = 1e-7  # less would show as zeros only
_SMALLEST_PERCENT = 0.005  # less would be rounded to 0.00%


def amount(value: float, doubt: float = 0.0) -> str:
    """A number to three figures, or only to the second figure of its `doubt` if that is coarser."""
    place = _place(value, doubt)
    return with_minus_sign(f"{round(value, -place):z,.{max(0, -place)}f}")


def _place(value: float, doubt: float = 0.0) -> int:
    """The power of ten of the last figure that is shown. No doubt removes a number's first figure."""
    if not _SMALLEST_SHOWN < abs(value) < math.inf:
        return 0
    first = _first_place(value)
    known = _first_place(doubt) - 1 if _SMALLEST_SHOWN < doubt < math.inf else -math.inf
    return int(max(first - 2, min(known, first), -_MOST_DECIMALS))


def _first_place(value: float) -> int:
    return math.floor(math.log10(float(f"{abs(value):.3g}")))  # 99.99 is shown as 100


def money(value: float, doubt: float = 0.0) -> str:
    """Such as `$40 million`, `€12,300` or `5.20 CHF`, in the currency of the result that is being shown."""
    rounded = abs(round(value, -_place(value, doubt)))
    size, word = next(((size, word) for size, word in _LARGE if rounded >= size), (1.0, ""))
    digits, sign = amount(abs(value) / size, doubt / size) + word, CURRENCY.get()
    minus = "\N{MINUS SIGN}" if value < 0 and rounded else ""
    return f"{minus}{digits} {sign}" if sign.isalpha() else f"{minus}{sign}{digits}"


def money_range(low: float, high: float) -> str:
    return f"{money(low, high - low)} to {money(high, high - low)}"


def in_money(title: str) -> str:
    """The title of a table of money, with its currency."""
    return f"{title}, in {CURRENCY.get()}" if CURRENCY.get() else title


class KeyFigure(NamedTuple):
    label: str
    value: str
    doubt: str = ""  # such as its interval


def with_minus_sign(number: str) -> str:
    return number.replace("-", "\N{MINUS SIGN}")


def with_error(values: pd.Series, errors: pd.Series) -> pd.Series:
    """Each value with any sampling error, such as `120 ± 15`. What is missing stays so."""
    texts = [
        f"{amount(value, error)} ± {amount(error, error)}" if error > ROUNDING else amount(value)
        for value, error in zip(values, errors, strict=True)
    ]
    return pd.Series(texts, values.index, dtype=object).where(values.notna())


def setting_value(value: object) -> str:
    return format(value, SETTING_FORMAT) if isinstance(value, float) else str(value)


def column_format(values: pd.Series | pd.DataFrame) -> Format:
    """One format for all: three figures of the largest, or four if it is large or most are smaller."""
    if isinstance(values, pd.Series) and values.dtype.kind in "iu":
        return "{:,d}".format
    largest, usual = float(values.abs().max(axis=None)), float(values.abs().median(axis=None))
    place = min(_place(largest), max(_place(usual), _place(largest) - 1))
    place = _place(largest) - 1 if place > 0 else place
    return lambda value: f"{round(value, -place):z,.{max(0, -place)}f}"


def percent(value: float) -> str:
    """A number of percent, without its sign."""
    size = abs(value)
    return (
        "under 0.01%"
        if 0 < size < _SMALLEST_PERCENT
        else f"{size:,.{2 if size < 1 else 1 if size < 10 else 0}f}%"
    )


def first_days(shown: int, days: int) -> str:
    """A sentence to end the caption of a figure that leaves out the later days."""
    if shown >= days:
        return ""
    return f" The figure shows the first {'day' if shown == 1 else f'{shown} days'} of {days}."


def named(method: str) -> str:
    """A method as a sentence can hold it. A user's own may have any name, such as `mine`."""
    if method == PERFECT:
        return "perfect knowledge of the load"
    return method if method in METHODS else f"the forecast '{method}'"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def spelled(number: int, noun: str) -> str:
    """A count that can begin a sentence."""
    return (
        count(number, noun).replace(str(number), _NUMBERS[number], 1)
        if number < len(_NUMBERS)
        else count(number, noun)
    )


def days_in_words(days: float) -> str:
    """A length of run, in weeks or in months if that is no less exact than it is known."""
    weeks = math.ceil(days / 7)
    return spelled(weeks, "week") if weeks <= _MOST_WEEKS else spelled(math.ceil(days / 31), "month")


def listed(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last
