"""Stamps, their layouts and their intervals, also when clocks change."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from edci.data import read
from edci.errors import InputError
from tests.edci.data.helpers import NEW_YORK, hours, notes, utc


@pytest.mark.parametrize(
    "spelling",
    [
        *["%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M", "%Y/%m/%d %H:%M:%S.000", "%d.%m.%Y %H:%M", "%d/%m/%Y %H:%M"],
        *["%m/%d/%Y %I:%M:%S %p", "%m/%d/%y %I:%M%p", "%d-%b-%Y %H:%M", "%d-%b-%y %H:%M", "%d.%m.%Y, %H.%M"],
        *["%A, %B %d, %Y %I:%M %p", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%dT%H%M%S", "%H:%M %d/%m/%Y", "%c"],
        *["%d März %Y %H:%M Uhr", "%Y年%m月%d日 %H:%M", "%m/%d/%Y %I %p", "%d/%m/%Y %Hh%M", "%Y-%m-%d %H"],
    ],
)
def test_spellings_of_a_stamp(write, spelling):
    times = hours("2024-03-13", 48, "Europe/Paris")
    path = write("Time;Load", *(f"{time.strftime(spelling)};{n}" for n, time in enumerate(times)))
    table = read(path, timezone="Europe/Paris")
    assert table.index.equals(times)
    assert table["load"].tolist() == list(range(48))


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("time", "2024-07-01T00:00-04:00", "2024-07-01T01:00-04:00"),
        ("time", "2024-07-01 09:30:00+0530", "2024-07-01 10:30:00+0530"),
        ("time", "2024-07-01T04:00:00.000Z", "2024-07-01 05:00 UTC"),
        ("time", "2024-07-01 00:00 EDT", "2024-07-01 01:00 EDT"),
        ("time", "1719806400", "1719810000"),
        ("time", "1719806400000", "1719810000000"),
        ("time", "45474", "45474.0416666667"),
        ("time", "2024-07-01", "2024-07-01 1:00"),
        ("time", "2024-06-30 23:59:58", "2024-07-01 01:00:03"),
        ("Time (UTC)", "2024-07-01 04:00", "2024-07-01 05:00"),
        ("datetime_utc", "2024-07-01 04:00", "2024-07-01 05:00"),
        ("Time [UTC+1]", "2024-07-01 05:00", "2024-07-01 06:00"),
        ("Time (Europe/Berlin)", "2024-07-01 06:00", "2024-07-01 07:00"),
        ("Interval End", "2024-07-01 01:00", "2024-07-01 02:00"),
        ("End time", "2024-07-01 00:59", "2024-07-01 01:59"),
        ("Period", "2024-07-01 00:00 - 2024-07-01 01:00", "2024-07-01 01:00 - 2024-07-01 02:00"),
        ("Period", "2024-07-01 00:00-01:00", "2024-07-01 01:00-02:00"),
        ("To,From", "2024-07-01 01:00,2024-07-01 00:00", "2024-07-01 02:00,2024-07-01 01:00"),
        ("Date,Time", "2024-07-01,12:00 AM", "2024-07-01,1:00 AM"),
        ("Date,Time", "2024-07-01 00:00:00,00:00", "2024-07-01 00:00:00,01:00"),
        ("Date,Time", "20240701,00:00-01:00", "20240701,01:00-02:00"),
        ("Date,Hour", "2024-07-01,0", "2024-07-01,1"),
        ("Date,Time", "2024-07-01,0000", "2024-07-01,0100"),
        ("Date,Time,AM/PM", "2024-07-01,12:00,AM", "2024-07-01,1:00,AM"),
        ("Date,HE", "2024-07-01,1", "2024-07-01,2"),
        ("Date,Hour Ending", "2024-07-01,01:00", "2024-07-01,02:00"),
        ("Year,Month,Day,Hour,Minute", "2024,7,1,0,0", "2024,7,1,1,0"),
        ("Time Stamp,Time Zone", "2024-06-30 23:00,EST", "2024-07-01 00:00,EST"),
        ("time,created", "2024-07-01 00:00,2024-09-09 10:00", "2024-07-01 01:00,2024-09-09 10:01"),
    ],
)
def test_layouts_of_the_time(write, header, first, second):
    table = read(write(f"{header},load", f"{first},5", f"{second},6"), timezone=NEW_YORK)
    assert utc(table) == ["2024-07-01 04:00", "2024-07-01 05:00"]
    assert table["load"].tolist() == [5, 6]


def test_a_title_may_say_how_times_are_stamped(write):
    path = write(
        "Load in kW (hour ending, UTC)", "time,load", "2024-07-01 05:00,5000", "2024-07-01 06:00,6000"
    )
    table = read(path, timezone=NEW_YORK)
    assert utc(table)[0] == "2024-07-01 04:00"
    assert table["load"].tolist() == [5, 6]


@pytest.mark.parametrize(
    "labels",
    [
        range(1, 25),
        range(1, 49),
        range(1, 145),
        [f"{n:02}:00" for n in range(24)],
        [f"{n % 24}:00" for n in range(1, 25)],
    ],
)
def test_a_column_for_each_time_of_day(write, labels):
    size = len(labels)
    days = [f"2024-07-0{day + 1}," + ",".join(str(day * size + n) for n in range(size)) for day in range(2)]
    table = read(write("Date," + ",".join(map(str, labels)), *days), timezone=NEW_YORK, load_unit="MW")
    assert table.index.equals(hours("2024-07-01", 2 * size, NEW_YORK, f"{1440 // size}min"))
    assert table["load"].tolist() == list(range(2 * size))


def test_excel_dates_and_times(workbook):
    day = dt.datetime(2024, 7, 1)
    joined = [["Time", "kW"], *([day + dt.timedelta(minutes=15 * n), 1000 + n] for n in range(96))]
    apart = [["Date", "Time", "kW"], *([time.date(), time.time(), value] for time, value in joined[1:])]
    for rows in (joined, apart):
        table = read(workbook({"Sheet": rows}), timezone=NEW_YORK)
        assert table.index.equals(hours("2024-07-01", 96, NEW_YORK, "15min"))
        assert table["load"].iloc[-1] == 1.095


def test_day_and_month_that_cannot_be_told_are_asked_for(write):
    path = write("time,load", "01/02/2024 00:00,5", "01/02/2024 01:00,6")
    with pytest.raises(InputError, match=r"line 2.*1 February 2024 or 2 January 2024.*--date-order dmy"):
        read(path, timezone="UTC")
    assert utc(read(path, timezone="UTC", date_order="dmy"))[0] == "2024-02-01 00:00"
    assert utc(read(path, timezone="UTC", date_order="mdy"))[0] == "2024-01-02 00:00"


@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        (["13/01/2024 00:00", "13/01/2024 01:00", "01/14/2024 00:00"], "line 4.* with the day first"),
        (["2024-12-01 23:00", "13/01/2024 00:00"], "line 3.*not spelt like the other dates"),
        (["2024-02-28 23:00", "2024-02-30 00:00"], "line 3.*is not a date"),
        (["2024-02-01 00:00", "2024-02-01 25:00"], "line 3.*no time of day"),
        (["2024-02-01 00:00", "", "2024-02-01 02:00"], "line 3.*is not a date"),
        (["2024-02-01 00:00", "2024-02-01 01:00", "2124-02-01 02:00"], "line 4.*limit of 50 years"),
        (["2024-02-01", "2024-02-02", "2024-02-03"], "one time every 1 day"),
        ([f"2024-02-01 {time}" for time in ("00:00", "01:00", "02:00", "02:20", "03:00")], "lines 4 and 5"),
    ],
)
def test_bad_times_are_refused_with_their_line(write, stamps, message):
    with pytest.raises(InputError, match=message):
        read(write("time,load", *(f"{stamp},5" for stamp in stamps)), timezone="UTC")


def test_stamps_that_look_like_interval_ends_are_asked_about(write):
    path = write(
        "time,load", *(f"{time:%Y-%m-%d %H:%M},{time.hour}" for time in hours("2024-07-01 01:00", 48))
    )
    with pytest.raises(InputError, match="--stamps end or --stamps start"):
        read(path, timezone="UTC")
    assert utc(read(path, timezone="UTC", stamps="end"))[0] == "2024-07-01 00:00"
    assert utc(read(path, timezone="UTC", stamps="start"))[0] == "2024-07-01 01:00"


@pytest.mark.parametrize("spelling", ["{}", "{:02}:00"])
def test_hours_from_1_to_24_end_their_interval(write, spelling):
    path = write("date,hour,load", *(f"2024-07-01,{spelling.format(n)},{n}" for n in range(1, 25)))
    table = read(path, timezone=NEW_YORK)
    assert table["load"].to_dict() == dict(zip(hours("2024-07-01", 24, NEW_YORK), range(1, 25), strict=True))
    assert "end of its interval" in notes(table)


@pytest.mark.parametrize(
    ("date", "labels"),
    [
        ("2024-11-03", [1, 2, "02X", *range(3, 25)]),
        ("2024-11-03", [1, 2, "2*", *range(3, 25)]),
        ("2024-11-03", [1, 2, 2, *range(3, 25)]),
        ("2024-11-03", [1, 1, 2, *range(3, 25)]),
        ("2024-11-03", [1, 2, 25, *range(3, 25)]),
        ("2024-11-03", range(1, 26)),
        ("2024-03-10", [1, *range(3, 25)]),
        ("2024-03-10", [1, 2, *range(4, 25)]),
        ("2024-03-10", range(1, 24)),
    ],
)
def test_hour_ending_on_the_days_that_clocks_change(write, date, labels):
    path = write("Date,Hour Ending,load", *(f"{date},{label},{n + 1}" for n, label in enumerate(labels)))
    table = read(path, timezone=NEW_YORK)
    assert table.index.equals(hours(date, len(labels), NEW_YORK))
    assert table["load"].tolist() == list(range(1, len(labels) + 1))


@pytest.mark.parametrize(("date", "count"), [("2024-03-31", 46), ("2024-06-01", 48), ("2024-10-27", 50)])
def test_settlement_periods(write, date, count):
    path = write("Settlement Date,Settlement Period,load", *(f"{date},{n},{n}" for n in range(1, count + 1)))
    table = read(path, timezone="Europe/London")
    assert table.index.equals(hours(date, count, "Europe/London", "30min"))
    assert table["load"].tolist() == list(range(1, count + 1))


@pytest.mark.parametrize("date", ["2024-03-31", "2024-10-27"])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("title", ["start", "end", "end by the old time"])
def test_quarter_hours_through_a_clock_change(write, date, order, title):
    times = hours(date, 40, "Europe/Berlin", "15min")
    quarter = pd.Timedelta(minutes=15)
    stamps = {"start": times, "end": times + quarter}.get(title, times.tz_localize(None) + quarter)
    rows = [f"{stamp:%Y-%m-%d %H:%M},{n + 1}" for n, stamp in enumerate(stamps)]
    table = read(write(f"{title},load", *rows[::order]), timezone="Europe/Berlin")
    assert table.index.equals(times)
    assert table["load"].tolist() == list(range(1, 41))


def test_a_repeated_hour_with_equal_values_is_two_hours_and_a_doubled_file_is_not_four(write):
    rows = [f"{time:%Y-%m-%d %H:%M},7" for time in hours("2024-11-03", 5, NEW_YORK)]
    for body in (rows, rows * 2):
        assert read(write("time,load", *body), timezone=NEW_YORK)["load"].tolist() == [7] * 5


def test_a_flag_marks_the_repeated_hour_in_any_order(write):
    rows = ["02:00,Y,3", "01:00,N,1", "02:00,N,2", *(f"{n:02}:00,N,{n + 1}" for n in range(3, 25))]
    path = write("Delivery Date,Hour Ending,DSTFlag,load", *(f"2024-11-03,{row}" for row in rows))
    assert read(path, timezone="America/Chicago")["load"].tolist() == list(range(1, 26))


def test_a_lost_repeated_hour_stays_a_gap_in_the_load(write):
    table = read(write("time,load", *(f"2024-11-03 0{n}:00,{n}" for n in range(4))), timezone=NEW_YORK)
    np.testing.assert_array_equal(table["load"], [0, 1, np.nan, 2, 3])


def test_a_reading_in_the_skipped_hour_shows_that_the_zone_is_wrong(write):
    path = write("time,load", *(f"2024-03-10 0{n}:00,5" for n in range(5)))
    with pytest.raises(InputError, match=r"line 4: 2024-03-10 02:00 does not exist.*data\.csv=UTC-05:00"):
        read(path, timezone=NEW_YORK)


def test_an_interval_that_changes_within_a_file(write):
    times = [*hours("2024-07-01", 48), *hours("2024-07-03", 192, freq="15min")]
    values = [1000] * 48 + [250] * 192
    table = read(
        write("time,kWh", *(f"{time.isoformat()},{value}" for time, value in zip(times, values, strict=True)))
    )
    assert table["load"].tolist() == [1] * 96
