"""The bidding batteries among which the global fit chooses. Each has a rating of 1 MW."""

from dataclasses import dataclass, replace

import numpy as np

from edci.batteries import BiddingBattery
from edci.batteries.bidding import after_history, bid_responses
from edci.sample import Sample

# Slopes and dead bands are in standard deviations of a usual day's prices, so that any currency will do.
# At the steeper slope a battery reaches its rating only in a day's most extreme hours, as real fleets do.
SLOPES = (1.0, 2.5)
DEAD_BAND, DEAD_BAND_EFFICIENCY = 0.5, 0.93
ROOMS_HOURS = ((1.5, 0.5), (3.0, 1.0), (4.5, 1.5), (8.0, 4.0))  # fleets are mostly empty at midnight
# Batteries that carry energy past midnight are long, and value it at the mean price of the last days.
CARRY_ROOMS_HOURS = ((6.0, 6.0), (12.0, 12.0))
CARRY_HALF_LIVES_DAYS = (1.0, 3.0)
PLAN_HALF_LIFE_DAYS = 6.0  # of the memory of prices on which owners plan
TYPICAL_ROOMS_HOURS = (4.5, 1.5)  # one of ROOMS_HOURS, so that the typical batteries are candidates


@dataclass(frozen=True, eq=False)
class TypicalLoads:
    """The load of 1 MW of a real fleet in the sample's rows."""

    planner: np.ndarray  # of `typical_planner`
    bidder: np.ndarray  # of `typical_bidder`


def answering_candidates(sample: Sample) -> list[BiddingBattery]:
    """Batteries that answer the day's own prices: with and without a dead band, and with energy carried."""
    days = sample.price_days
    spread = usual_spread(sample)
    daily = [BiddingBattery(1.0, 0.0, 0.0, bid_slope=slope * spread) for slope in SLOPES]
    daily.append(replace(daily[0], efficiency=DEAD_BAND_EFFICIENCY, wear_cost=DEAD_BAND * spread))
    carrying = [
        replace(
            daily[1],
            energy_value=float(days.expected_means(days.hourly[days.informative].mean(), half_life)[-1]),
            half_life_days=half_life,
        )
        for half_life in CARRY_HALF_LIVES_DAYS
    ]
    return _with_rooms(daily, ROOMS_HOURS) + _with_rooms(carrying, CARRY_ROOMS_HOURS)


def planning_candidates(sample: Sample) -> list[BiddingBattery]:
    """Batteries that plan on expected prices."""
    plan = typical_planner(sample)
    return _with_rooms([replace(plan, bid_slope=slope) for slope in SLOPES], ROOMS_HOURS[1:])


def typical_planner(sample: Sample) -> BiddingBattery:
    """The one battery whose plans come nearest to the measured fleets' daily cycles.

    It starts from what is expected at the end of training, since that serves a forecast without past prices.
    """
    days = sample.price_days
    expected = days.expected_shapes(tuple(days.shapes[days.informative].mean(axis=0)), PLAN_HALF_LIFE_DAYS)[
        -1
    ]
    return BiddingBattery(
        1.0,
        *TYPICAL_ROOMS_HOURS,
        bid_slope=SLOPES[-1],
        expected_prices=tuple(expected.round(4).tolist()),
        half_life_days=PLAN_HALF_LIFE_DAYS,
    )


def typical_bidder(sample: Sample) -> BiddingBattery:
    """The one battery that answers a day's prices most nearly as the measured fleets do."""
    return BiddingBattery(1.0, *TYPICAL_ROOMS_HOURS, bid_slope=SLOPES[-1] * usual_spread(sample))


def usual_spread(sample: Sample) -> float:
    """The standard deviation of the prices within the median day."""
    days = sample.price_days
    return float(np.median(days.hourly[days.informative].std(axis=1)))


def bidder_loads(sample: Sample, batteries: list[BiddingBattery]) -> np.ndarray:
    """The load of each battery in the sample's rows, row x battery."""
    price = sample.filled_drivers["price"]
    return bid_responses(after_history(batteries, price.iloc[: sample.first]), price.iloc[sample.first :])[
        sample.used
    ]


def _with_rooms(
    families: list[BiddingBattery], rooms: tuple[tuple[float, float], ...]
) -> list[BiddingBattery]:
    return [
        replace(family, room_above_mwh=above, room_below_mwh=below)
        for family in families
        for above, below in rooms
    ]
