"""Registers, sub-meters and readings at odd times."""

import numpy as np
import pandas as pd
import pytest

from edci.data import read

INDEX = pd.date_range("2022-07-01", periods=49, freq="h", tz="UTC", name="timestamp")
USED, MADE = np.random.default_rng(0).uniform(1, 2, (2, len(INDEX)))  # kWh in the hour before each stamp
LOADS = {
    "register": ({"Import (kWh)": 5000 + USED.cumsum()}, {}),
    "stated register": ({"Import (kWh)": 5000 + USED.cumsum()}, {"readings": "cumulative"}),
    "intervals": ({"Import (kWh)": USED}, {"stamps": "end"}),
    "none": ({}, {}),
}


@pytest.mark.parametrize(("load", "options"), LOADS.values(), ids=LOADS)
def test_a_sub_meters_register_is_differenced(load, options):
    source = pd.DataFrame(load | {"Roof (kWh)": 3000 + MADE.cumsum()}, INDEX)
    table = read(source, columns={"metered_pv": "-Roof"}, **options).loc[INDEX[:-1]]
    np.testing.assert_allclose(table["metered_pv"], -MADE[1:] / 1000)
    if load:
        np.testing.assert_allclose(table["load"], USED[1:] / 1000)


def test_intervals_that_end_at_their_stamps_stay_in_step_with_a_register():
    columns = {"Import (kWh)": 5000 + USED.cumsum(), "metered_pv (kWh)": -MADE, "price": 50 * MADE}
    table = read(pd.DataFrame(columns, INDEX.rename("End time")))
    assert table.index.equals(INDEX[:-1])
    expected = np.c_[USED / 1000, 50 * MADE, -MADE / 1000][1:]
    np.testing.assert_allclose(table[["load", "price", "metered_pv"]], expected)


@pytest.mark.parametrize("stamps", ["start", "end"])
@pytest.mark.parametrize("odd", [False, True])
@pytest.mark.parametrize("start", ["2024-03-29", "2024-10-25"])
def test_a_register_loses_no_energy_when_clocks_change(start, odd, stamps):
    """It counts 2 kW throughout, and is read each hour and then each quarter hour, or at odd times."""
    minutes = np.r_[np.arange(0, 1800, 60), np.arange(1800, 3601, 15)]
    minutes = np.r_[0, np.cumsum(np.resize([7, 11, 19, 23], 240))] if odd else minutes
    times = pd.Timestamp(start, tz="Europe/Berlin") + pd.to_timedelta(minutes, unit="min")
    source = pd.DataFrame({"Register (kWh)": 5000 + minutes / 30}, times.tz_localize(None))
    table = read(source, timezone="Europe/Berlin", stamps=stamps, interval_minutes=60)
    assert table.index[0] == times[0]
    np.testing.assert_allclose(table["load"], np.full(60, 0.002))


@pytest.mark.parametrize("start", ["2024-03-31", "2024-10-27"])
@pytest.mark.parametrize("stamps", ["start", "end"])
def test_a_power_at_odd_times_is_held_for_the_time_that_really_passes(start, stamps):
    minutes = np.r_[0, np.cumsum(np.resize([7, 11, 19, 23], 24))]
    times = pd.Timestamp(start, tz="Europe/Berlin") + pd.to_timedelta(minutes, unit="min")
    kw = np.random.default_rng(0).uniform(1, 2, len(times))
    source = pd.DataFrame({"Power (kW)": kw}, times.tz_localize(None))
    table = read(source, timezone="Europe/Berlin", stamps=stamps, interval_minutes=60)
    by_minute = np.repeat(kw[:-1] if stamps == "start" else kw[1:], np.diff(minutes))
    hours = pd.date_range(times[0], periods=6, freq="h")
    np.testing.assert_allclose(table["load"][hours], by_minute.reshape(6, 60).mean(axis=1) / 1000)


@pytest.mark.parametrize(("title", "warned"), [("Roof", True), ("Roof (kW)", False), ("metered_pv", False)])
def test_a_sub_meter_alone_without_a_unit_is_warned_of(title, warned):
    load, roof = pd.DataFrame({"Load (kW)": USED}, INDEX), pd.DataFrame({title: MADE}, INDEX)
    table = read(load, roof, columns={"metered_pv": title})
    assert ("unit_assumed" in [note.code for note in table.attrs["notes"]]) == warned
