import numpy as np
import pandas as pd
import pytest

from edci.data import read
from edci.errors import InputError
from tests.edci.data.helpers import NEW_YORK, frame, hours, notes, sunshine

BOSTON = -71


def weather(start="2024-07-01", days=10):
    index = hours(start, 24 * days, NEW_YORK)
    return pd.DataFrame({"irradiance": sunshine(index, BOSTON)}, index)


def test_sound_data_raises_no_notes(caplog):
    table = read(weather().assign(load=np.arange(240) % 24, price=30, temperature=20), longitude=BOSTON)
    assert table.attrs["notes"] == []
    assert not caplog.text


def test_weather_in_utc_read_as_local_time_has_sun_at_night():
    naive = weather().tz_convert("UTC").tz_localize(None)
    with pytest.raises(InputError, match=r"sun shines at night.*--timezone DataFrame=UTC"):
        read(naive, timezone=NEW_YORK)
    assert "[sun-at-night]" in notes(read(naive, timezone=NEW_YORK, accept="sun-at-night"))
    assert notes(read(naive, timezone=NEW_YORK, per_file={"DataFrame": {"timezone": "UTC"}})) == ""


@pytest.mark.parametrize("shift", [-1, 1])
def test_a_shift_of_one_hour_shows_against_the_longitude(shift, caplog):
    table = read(weather().shift(shift, freq="h"), longitude=BOSTON)
    assert f"hours {'after' if shift > 0 else 'before'} solar noon" in notes(table)
    assert "[solar-noon]" in caplog.text


def test_a_shift_of_three_hours_shows_without_it():
    assert "[solar-noon]" in notes(read(weather().shift(-3, freq="h")))


def test_a_standard_time_clock_shows_when_clocks_change():
    naive = weather("2024-10-20", 28).tz_convert("-05:00").tz_localize(None)
    assert "when clocks change" in notes(read(naive, timezone=NEW_YORK))


@pytest.mark.parametrize("marker", [-999, -9999, -999.9, 99999])
def test_markers_are_missing_values(marker):
    values = [20, marker, 22]
    table = read(
        frame("2024-07-01", load=values, price=values if marker < 0 else [20, 21, 22], temperature=values)
    )
    np.testing.assert_array_equal(table.iloc[1], [np.nan, 21, 21])
    assert "row 2, column 'load'" in notes(table)
    assert "[marker]" in notes(table)


def test_a_markers_number_among_its_like_is_a_value():
    table = read(frame("2024-07-01", load=[-950, -999, 9999, 9800], price=[30, 9999, 40, 50]))
    assert table.T.to_numpy().tolist() == [[-950, -999, 9999, 9800], [30, 9999, 40, 50]]


def test_implausible_units():
    with pytest.raises(InputError, match="--temperature-unit F"):
        read(frame("2024-07-01", temperature=[68, 77, 86]))
    with pytest.raises(InputError, match=r"impossible.*--irradiance-unit"):
        read(frame("2024-07-01", irradiance=[1e6, 2e6, 1e6]))
    kelvin = read(frame("2024-07-01", temperature=[293.15, 283.15]))
    assert kelvin["temperature"].tolist() == pytest.approx([20, 10])
    assert "kelvin" in notes(kelvin)
    assert "--price-unit /kWh" in notes(read(frame("2024-07-01", price=[0.12, 0.3])))
    assert "--load-unit kW" in notes(read(frame("2024-07-01", load=[4e5, 5e5])))


def test_a_single_impossible_value_is_missing_and_a_sensors_offset_is_zero():
    table = read(frame("2024-07-01", **{"temperature (C)": [20, 300, 22], "irradiance": [-2, 0, 5]}))
    assert table.T.to_numpy().tolist() == [[0, 0, 5], [20, 21, 22]]
    assert notes(table).count("[range]") == 2


def test_a_stuck_meter_is_reported_and_left_as_it_is():
    load = np.arange(72.0) % 24
    load[30:45] = 3.5
    table = read(frame("2024-07-01", load=load))
    assert "stays at 3.5 MW for 15 hours from 2024-07-02 06:00" in notes(table)
    assert table["load"].tolist() == load.tolist()


def test_a_register_is_reported():
    assert "[register]" in notes(read(frame("2024-07-01", load=np.arange(72) + 5000)))


def test_days_that_a_spreadsheet_swapped_are_refused(write):
    path = write("time,load", *(f"{time:%Y-%d-%m %H:%M},{time.hour}" for time in hours("2024-07-01", 96)))
    with pytest.raises(InputError, match=r"one run from 2024-07-01 .*\[swapped-dates\]"):
        read(path, timezone="UTC")
    assert read(path, timezone="UTC", accept=["swapped-dates"])["load"].count() == 96
