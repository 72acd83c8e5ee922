"""Typical years of weather, and how they are laid on a meter's dates."""

from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from edci.data import read
from tests.edci.data.forms import assert_column, days, lines
from tests.edci.data.helpers import frame, notes

PVLIB_DATA = Path(pvlib.__file__).parent / "data"


def test_a_typical_year_is_laid_on_the_meters_dates_through_a_leap_day():
    meter = frame("2023-12-31", "-05:00", load=np.arange(24 * 63))
    table = read(meter, PVLIB_DATA / "723170TYA.CSV")
    raw = pd.read_csv(PVLIB_DATA / "723170TYA.CSV", skiprows=1)
    by_date = raw.set_index(raw.iloc[:, 0].str[:5] + raw.iloc[:, 1].str[:2])
    keys = [f"{start:%m/%d}{start.hour + 1:02}".replace("02/29", "02/28") for start in meter.index]
    assert table.index.equals(meter.index)
    np.testing.assert_array_equal(table["irradiance"], by_date["GHI (W/m^2)"][keys])
    np.testing.assert_array_equal(table["temperature"], by_date["Dry-bulb (C)"][keys])
    assert "is a typical year, and was laid by date on 2023-12-31 to 2024-03-02" in notes(table)


def test_tmy2_has_tenths_of_a_degree(write):
    site, *rows = (PVLIB_DATA / "12839.tm2").read_text().splitlines()
    rows = rows[720:792]  # across the end of January
    table = read(write(site.replace("MIAMI    ", "KEY  WEST"), *rows))
    assert table.index[0].isoformat() == "1962-01-31T00:00:00-05:00"
    assert table["irradiance"].tolist() == [int(row[17:21]) for row in rows]
    assert table["temperature"].tolist() == [int(row[67:71]) / 10 for row in rows]


def test_an_epw_of_mixed_years_yields_to_measured_weather(write):
    weather = days("+01:00", 60, "2023-06-30")
    row = "{1900 + 15 * t.month},{t.month},{t.day},{t.hour + 1},0,?,{temperature},1,1,1,1,1,1,{irradiance},1"
    header = [
        "LOCATION,A,-,B,C,1,50.0,7.5,1.0,0",
        *["COMMENTS,"] * 6,
        "DATA PERIODS,1,1,Data,Friday,6/30,7/1",
    ]
    path = write(*header, *lines(weather, row), name="a.epw")
    assert_column(read(path, weather[["price"]]), weather, "irradiance")
    measured = weather[["temperature"]] + 1
    assert_column(read(path, measured), measured, "temperature")


def test_any_weather_whose_years_jump_between_months_is_a_typical_year(write):
    weather = days("UTC", 60, "2023-06-30")
    path = write(
        "time(UTC),T2m,G(h)", *lines(weather, "{2030 - 3 * t.month}{t:%m%d:%H%M},{temperature},{irradiance}")
    )
    assert_column(read(path, weather[["price"]]), weather, "temperature")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "Month,Day,Hour,GHI (W/m2),Ambient Temperature (C)",
            "{t.month},{t.day},{t.hour},{irradiance},{temperature}",
        ),
        (
            "Art des TRY : mittleres Jahr\n\n   RW  HW MM DD HH   t   B   D\n*** ",
            "39515 24595 {t.month:2} {t.day:2} {t.hour + 1:2} {temperature:5} {irradiance:4.0f}   0",
        ),
    ],
)
def test_a_year_without_its_number_is_typical_and_on_standard_time(write, header, row):
    weather = days("+01:00", 60)
    table = read(write(header, *lines(weather, row)), weather[["price"]], timezone="Europe/Berlin")
    assert_column(table, weather, "irradiance")
    assert_column(table, weather, "temperature")
