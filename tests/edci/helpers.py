"""Inputs and independent answers for the identification tests."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st
from scipy.optimize import linprog

from edci import Battery


def clock(start="2022-07-04", days=1, minutes=60, zone="America/New_York"):
    end = pd.Timestamp(start) + pd.Timedelta(days=days)
    return pd.date_range(start, end, freq=f"{minutes}min", tz=zone, inclusive="left", name="timestamp")


def prices(values):
    """Hourly prices that start at midnight."""
    return pd.Series(values, clock()[: len(values)], dtype=float)


def battery_lp(battery, price, hours=1.0):
    """One day's least bill and the net consumption that gives it, by linear programming."""
    count = len(price)
    summing = np.tril(np.ones((count, count))) * hours
    level = np.hstack([summing * battery.efficiency, -summing / battery.efficiency])
    result = linprog(
        np.r_[price, battery.wear_cost - price] * hours,
        A_ub=np.vstack([level, -level, np.hstack([np.eye(count)] * 2)]),
        b_ub=np.repeat([battery.room_above_mwh, battery.room_below_mwh, battery.power_mw], count),
        A_eq=level[-1:],
        b_eq=[0],
    )
    assert result.success
    return result.fun, result.x[:count] - result.x[count:]


rooms = st.integers(0, 5).map(float) | st.integers(1, 6000).map(lambda value: value / 997)
batteries = st.builds(
    lambda power, above, below, efficiency, wear: Battery(1, above, below, efficiency, wear).scaled(power),
    st.sampled_from([1e-4, 1.0, 4.0, 3000.0]),
    rooms,
    rooms,
    st.sampled_from([1.0, 0.95, 0.8]),
    st.sampled_from([0.0, 0.0, 10.0]),
)


@st.composite
def awkward_prices(draw):
    """Two days of prices with ties, zeros and negative values, around either clock change or neither."""
    index = clock(
        draw(st.sampled_from(["2022-03-12", "2022-11-06", "2022-07-04"])), 2, draw(st.sampled_from([60, 30]))
    )
    values = np.random.default_rng(draw(st.integers(0, 10_000))).normal(
        draw(st.sampled_from([0, 40])), 30, len(index)
    )
    grain = draw(st.sampled_from([0.01, 10, 50]))
    return pd.Series((values / grain).round() * grain, index)


def site(days=9, *, fleet=(), pv=0.0, cooling=0.0, noise=0.0, seed=0, start="2022-07-04", minutes=60):
    """A generated table whose load follows the paper's model. Storage is scheduled by linear programming."""
    rng = np.random.default_rng(seed)
    index = clock(start, days, minutes)
    hour = (index.hour + index.minute / 60).to_numpy()
    day = pd.factorize(index.date)[0]
    wave = np.cos((hour - 15) * np.pi / 12)
    price = 50 + 15 * wave + rng.normal(0, 12, (days, 24))[day, index.hour]
    irradiance = np.maximum(np.cos((hour - 12) * np.pi / 12), 0) * rng.uniform(300, 1000, days)[day]
    temperature = (
        24
        + rng.uniform(3, 7, days)[day] * wave
        + np.interp(day + hour / 24, range(days + 1), rng.normal(0, 3, days + 1))
    )
    storage = np.zeros(len(index))
    for battery in fleet:
        storage += np.concatenate(
            [battery_lp(battery, price[day == d], minutes / 60)[1] for d in range(days)]
        )
    truth = {
        "true_storage": storage,
        "true_pv": -pv * irradiance / 1000,
        "true_thermostatic": cooling * (1 - np.sqrt(1 - np.abs(temperature - 20) / 25)),
        "true_periodic": 300 + 100 * (np.abs(hour - 13) < 5) + rng.normal(0, noise, len(index)),
    }
    drivers = {"price": price, "irradiance": irradiance, "temperature": temperature}
    return pd.DataFrame({"load": sum(truth.values()), **drivers, **truth}, index)


def nrmse(estimate, truth):
    return 100 * np.sqrt(np.mean(np.square(estimate - truth))) / np.abs(truth).max()
