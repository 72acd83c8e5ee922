"""A retail tariff: rates by time of day, and a rate for exports."""

import re
from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

from scenarios.settings.declaration import Settings, setting

MINUTES_IN_A_DAY = 24 * 60
_TIME = r"\s*(\d{1,2})(?::([0-5]\d))?\s*"
_SPAN = re.compile(f"{_TIME}(?:-|\N{EN DASH}|to){_TIME}")


class Tariff(Settings):
    """Prices are per MWh, like all others."""

    title: ClassVar[str] = "`tariff`"

    rates: dict[str, float] = setting(
        {}, 'The rate in each span of the day, such as `{ "22-7" = 90, "7-22" = 250 }`.'
    )
    weekend_rates: dict[str, float] | None = setting(
        None, "The rates on Saturday and Sunday.", shown="as on other days"
    )
    export: float | Literal["retail"] = setting(0.0, 'What an exported MWh earns, or `"retail"`.')

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        """A flag gives it as 22-7=90,7-22=250,export=50."""
        if not isinstance(value, str):
            return value
        parts = (part.partition("=") for part in value.split(","))
        pairs = [(span.strip(), rate.strip()) for span, _, rate in parts]
        if len(rates := dict(pairs)) < len(pairs):
            raise ValueError("it gives one span twice")
        return {"export": rates.pop("export", "0"), "rates": rates}

    @model_validator(mode="after")
    def _covers_the_day(self) -> Self:
        rates_by_minute(self.rates, "rates")
        if self.weekend_rates is not None:
            rates_by_minute(self.weekend_rates, "weekend_rates")
        return self


def rates_by_minute(rates: dict[str, float], name: str = "rates") -> list[float]:
    """The rate in each minute of a day. Every minute must lie in exactly one span."""
    spans: dict[int, str] = {}
    for span in rates:
        for minute in _minutes(span):
            if spans.setdefault(minute, span) != span:
                raise ValueError(f"its {name} {spans[minute]!r} and {span!r} overlap at {_clock(minute)}")
    if not spans:
        raise ValueError(f'it has no {name}. Write them as {name} = {{ "22-7" = 90, "7-22" = 250 }}')
    if len(spans) < MINUTES_IN_A_DAY:
        edges = [m for m in range(MINUTES_IN_A_DAY) if (m in spans) != ((m - 1) % MINUTES_IN_A_DAY in spans)]
        begins = next(minute for minute in edges if minute not in spans)
        ends = next((minute for minute in edges if minute > begins), edges[0] or MINUTES_IN_A_DAY)
        raise ValueError(
            f"its {name} have a hole from {_clock(begins)} to {_clock(ends)}. Give a rate for all 24 hours"
        )
    return [rates[spans[minute]] for minute in range(MINUTES_IN_A_DAY)]


def _minutes(span: str) -> list[int]:
    """A span includes its start and not its end, and may cross midnight."""
    match = _SPAN.fullmatch(span)
    ends = [60 * int(match[hour]) + int(match[hour + 1] or 0) for hour in (1, 3)] if match else []
    if not ends or max(ends) > MINUTES_IN_A_DAY or ends[0] == ends[1]:
        raise ValueError(f'{span!r} is no span of the day. Write it as "22-7", "16:30-21" or "0-24"')
    length = (ends[1] - ends[0]) % MINUTES_IN_A_DAY or MINUTES_IN_A_DAY
    return [(ends[0] + minute) % MINUTES_IN_A_DAY for minute in range(length)]


def _clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"
