"""How long each row's interval lasts, from the spacing of the stamps."""

import numpy as np
import pandas as pd

from edci.data.time.zones import DAY, HOUR, MINUTE

# A spacing that holds for a day is the meter's interval, and a shorter stretch is a run of gaps.
_SHORTEST_DAY = DAY - HOUR
_GRIDS = tuple(minutes * MINUTE for minutes in (1, 5, 15, 30, 60))
_HELD_STEPS = 3  # a silence of more than an hour and this many usual steps is a gap
_PERIODS_IN_A_DAY = (24, 48, 96, 144, 288)


def distinct(times: np.ndarray) -> np.ndarray:
    """The times in order, without repeats."""
    ordered = np.sort(times, kind="stable")
    return ordered[np.append(True, np.diff(ordered) > 0)]


def commonest(steps: np.ndarray) -> int:
    """The step that occurs most often, and the shortest of several."""
    return int(pd.Series(steps).mode().iloc[0])


def periods_in_a_day(count: int) -> int | None:
    """The usual number of periods that a day's count stands for. A clock change moves it by an hour's."""
    return next((each for each in _PERIODS_IN_A_DAY if abs(count - each) <= each // 24), None)


def interval_lengths(times: np.ndarray, ending: bool) -> np.ndarray:
    """Each row's length of interval: the commonest step, or another that holds for a day or more.

    `ending` says that the times end their intervals.
    """
    ordered = distinct(times)
    steps = np.diff(ordered)
    usual = commonest(steps)
    is_interval = _holds_for_a_day(steps) | (steps == usual)
    if (steps[is_interval] == usual).all():
        return np.full(len(times), usual)
    # Across a gap the interval stays what it was before.
    lengths = pd.Series(np.where(is_interval, steps, np.nan)).ffill().bfill().to_numpy(np.int64)
    lengths = np.minimum(lengths, steps)
    by_time = np.insert(lengths, 0, lengths[0]) if ending else np.append(lengths, lengths[-1])
    return by_time[np.searchsorted(ordered, times)]


def _holds_for_a_day(steps: np.ndarray) -> np.ndarray:
    """Which steps, of up to an hour, belong to a run of equal ones that lasts for a day."""
    firsts = np.append(0, np.flatnonzero(np.diff(steps)) + 1)
    counts = np.diff(np.append(firsts, len(steps)))
    return np.repeat(steps[firsts] * counts >= _SHORTEST_DAY, counts) & (steps <= HOUR)


def irregular_grid(times: np.ndarray) -> tuple[int, int]:
    """For readings at odd times: the interval to average them into, and how long one reading may hold."""
    steps = np.diff(distinct(times))
    usual = commonest(steps)
    if np.mean(steps == usual) >= 0.5 and usual >= MINUTE and HOUR % usual == 0:
        return usual, usual
    typical = int(np.median(steps))
    grid = next((each for each in _GRIDS if each >= 0.9 * typical), HOUR)
    return grid, max(HOUR, _HELD_STEPS * typical)


def until_next(times: np.ndarray, ending: bool, grid: int) -> np.ndarray:
    """The time from each reading to the next, or since the last. The outermost reaches the grid's edge."""
    ordered = distinct(times)
    steps = np.diff(ordered)
    if ending:
        by_time = np.insert(steps, 0, ordered[0] % grid or grid)
    else:
        by_time = np.append(steps, grid - ordered[-1] % grid)
    return by_time[np.searchsorted(ordered, times)]
