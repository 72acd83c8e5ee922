"""The loop of market days."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Sequence

from uc.market.checkpoints import SavedDay, SavedDays
from uc.market.clearing import Market, MarketDay
from uc.market.participants import Tables

_DAY = dt.timedelta(days=1)


def run_days(
    market: Market,
    dates: Iterable[dt.date],
    record: Callable[[MarketDay], Tables],
    saved: SavedDays | None = None,
    warm_up: Callable[[dt.date], Iterable[dt.date]] = lambda date: (),
) -> Iterator[tuple[dt.date, Tables]]:
    """Hold each date's market as the caller asks for it, and yield the tables that `record` makes of it.

    Nothing else of a day is kept, so memory does not grow with the days. A day in `saved` is read instead of
    held, and every other is saved there before it is yielded. A date that does not follow the market's
    state starts from the system's own, after the days of its `warm_up`, which are cleared day-ahead only.
    """
    memories: Sequence[Tables] | None = None  # of the last day read, until a day is held
    for date in dates:
        if market.state is not None and market.state.date != date - _DAY:
            market.state = None
        entered = market.state
        if saved and (day := saved.load(date, entered)):
            market.state, memories = day.state, day.memories
            yield date, day.tables
            continue
        if memories is not None:
            for participant, memory in zip(market.participants, memories, strict=True):
                participant.recall(memory)
            memories = None
        for earlier in warm_up(date) if entered is None else ():
            market.day_ahead(earlier)
        tables = record(market.hold(date))
        if saved:
            assert market.state is not None
            remembered = [participant.remember() for participant in market.participants]
            saved.save(SavedDay(tables, market.state, remembered), entered)
        yield date, tables
