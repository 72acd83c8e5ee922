"""From a row of the table of differences to the words that every report uses for it.

A `Change` says which way a cost went, or why the run cannot tell: the change lies within the solver's gap, or
within what the days differ by. Each report supplies only the nouns.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from scenarios.reports.wording import KeyFigure, count, days_in_words, money, money_range, percent, spelled
from scenarios.runner.differences import ROUNDING, day_weights, differences

CONFIDENCE = 0.9
_NOTABLE_SHARE = 0.25  # of a change; a smaller part would not alter what a reader concludes


@dataclass(frozen=True)
class Change:
    """A measure over some days, less its baseline's. Amounts are sums over the `days` that are stood for."""

    value: float
    baseline: float
    change: float
    gap_cost: float
    within_gap: bool
    low: float
    high: float
    days_needed: float
    days_run: int
    days: float

    @classmethod
    def of(cls, days: pd.DataFrame, baseline: pd.DataFrame, measure: str = "total") -> "Change":
        row = differences(days, baseline, [measure], CONFIDENCE).loc[measure]
        return cls(**row, days_run=len(days), days=day_weights(days).sum())

    @property
    def verdict(self) -> Literal["same", "within the gap", "too few days", "lower", "higher"]:
        if abs(self.change) <= ROUNDING:
            return "same"
        if self.within_gap and not (self.high - self.low) / 2 > self.gap_cost:
            return "within the gap"
        if self.within_gap or not (self.low > 0 or self.high < 0):
            return "too few days"
        return "lower" if self.change < 0 else "higher"

    @property
    def is_in_doubt(self) -> bool:
        return self.verdict in ("within the gap", "too few days")

    def cannot_tell(self, question: str, unit: str = "day") -> str:
        """The answer to `whether ...` if the change is in doubt, with what would settle it."""
        if self.verdict == "within the gap":
            return (
                f"This run cannot tell {question}, since the difference is within the solver's gap. A "
                "smaller --gap may tell."
            )
        opening = f"{spelled(self.days_run, unit).capitalize()} cannot tell {question}."
        if math.isinf(self.days_needed):
            return f"{opening} The difference is so small beside its scatter that a year would not either."
        needed = days_in_words(self.days_needed) if unit == "day" else count(round(self.days_needed), unit)
        return f"{opening} {'Run at least' if self.days_run == 1 else 'It would take about'} {needed}."

    def answer(self, statement: str, question: str) -> str:
        """For a change of the system itself, which one day does show for that day."""
        if self.days_run == 1 and not self.within_gap:
            return f"On this one day, {statement}"
        return self.cannot_tell(question) if self.is_in_doubt else statement[0].upper() + statement[1:]

    @property
    def size(self) -> str:
        """The amount for a day, without its sign, such as `$12,000 a day`."""
        return f"{money(abs(self.change) / self.days, self._doubt)} a day"

    @property
    def share(self) -> str:
        """The change in percent of the baseline, in brackets, if that has a meaning."""
        has_meaning = self.baseline > ROUNDING and self.value >= 0
        return f" ({percent(100 * self.change / self.baseline)})" if has_meaning else ""

    @property
    def moved(self) -> str:
        """Such as `lowers the cost by $12,000 a day (3.1%)`."""
        if self.verdict == "same":
            return "leaves the cost unchanged"
        return f"{'lowers' if self.change < 0 else 'raises'} the cost by {self.size}{self.share}"

    @property
    def daily_interval(self) -> str:
        """Such as `$8,000 to $19,000`. It is empty where the days give no interval."""
        if not self.high - self.low > ROUNDING:
            return ""
        return money_range(self.low / self.days, self.high / self.days)

    def key_figure(self, label: str) -> KeyFigure:
        interval = f"{CONFIDENCE:.0%} interval: {self.daily_interval}" if self.daily_interval else ""
        doubt = "within the solver's gap" if self.within_gap else interval
        return KeyFigure(label, f"{money(self.change / self.days, self._doubt)} a day", doubt)

    def resting_on(self, part: float, what: str) -> list[str]:
        """A doubt, if so much of the change is `what` that its assumed price could alter the answer."""
        if self.verdict in ("same", "within the gap") or abs(part) < _NOTABLE_SHARE * abs(self.change):
            return []
        share = part / self.change
        if share >= 1:
            return [
                f"All of the difference is {what}. In what was really spent, there is none or the reverse."
            ]
        if share > 0:
            return [f"{percent(100 * share)} of the difference is {what}, and the rest was really spent."]
        return [
            f"In what was really spent, the difference is larger. {money(abs(part) / self.days)} a day of it "
            f"is offset by {what}."
        ]

    @property
    def _doubt(self) -> float:
        """How far the amount for a day may be out."""
        known = [each for each in ((self.high - self.low) / 2, self.gap_cost) if not math.isnan(each)]
        return max(known, default=0.0) / self.days


# The answer in a sentence or two, the change that it is about, its key figures, and the doubts about it.
Finding = tuple[str, Change | None, list[KeyFigure], list[str]]


def scaled_errors(settings: Mapping[str, Any]) -> list[str]:
    """A doubt to begin with, if the forecasts were not taken as they are."""
    if (scale := settings.get("error_scale", 1)) == 1:
        return []
    return [
        f"Every forecast's error was multiplied by {scale:g} (error_scale), so these are not the errors or "
        "the costs of the forecasts as they were made."
    ]
