"""How a file's time zone is found, and when it is asked for."""

import re

import pandas as pd
import pytest

from edci.data import read
from edci.errors import InputError
from tests.edci.data.helpers import NEW_YORK, hours, notes, utc


def test_a_zone_above_the_header_is_believed(write):
    path = write("Time zone: UTC", "time,load", "2024-07-01 04:00,5", "2024-07-01 05:00,6")
    assert utc(read(path, timezone=NEW_YORK))[0] == "2024-07-01 04:00"


def test_a_missing_zone_is_asked_for(write):
    with pytest.raises(InputError, match=r"no UTC offset.*--timezone"):
        read(write("time,load", "2024-07-01 00:00,5", "2024-07-01 01:00,6"))


@pytest.mark.parametrize("title", ["Time (EST)", "Eastern Standard Time"])
def test_standard_time_in_a_summer_header_is_asked_about(write, title):
    path = write(f"{title},load", "2024-07-01 00:00,5", "2024-07-01 01:00,6")
    with pytest.raises(InputError, match=r"--timezone data\.csv=UTC-05:00"):
        read(path, timezone=NEW_YORK)
    table = read(path, timezone=NEW_YORK, per_file={"data.csv": {"timezone": "UTC-05:00"}})
    assert table.index[0].isoformat() == "2024-07-01T01:00:00-04:00"


@pytest.mark.parametrize(
    ("above", "title", "zone", "winter"),
    [
        ("Time zone: (UTC-05:00) Eastern Time (US & Canada)", "Time", NEW_YORK, "UTC-05:00"),
        ("Time zone,(GMT) Dublin", "Time", "Europe/London", "UTC"),
        ("Time zone: GMT Standard Time", "Time", "Europe/London", "UTC"),
        ("Report", "Local time (GMT+1/+2)", "Europe/Berlin", "UTC+01:00"),
    ],
)
def test_a_zone_that_is_named_by_its_winter_offset_is_asked_about_in_summer(
    write, above, title, zone, winter
):
    def first_time(date, **options):
        path = write(above, f"{title},load", f"{date} 00:00,5", f"{date} 01:00,6")
        return f"{read(path, timezone=zone, **options).index[0]:%H:%M}"

    with pytest.raises(InputError, match=re.escape(f"data.csv={winter} if the file's clock never changes")):
        first_time("2024-07-01")
    assert first_time("2024-07-01", per_file={"data.csv": {"timezone": zone}}) == "00:00"
    assert first_time("2024-01-01") == "00:00"


def test_without_a_place_such_a_zone_is_warned_of_at_a_clock_change(write):
    rows = (f"{time:%F %R},{time.hour}" for time in hours("2024-03-09", 48, "-05:00"))
    table = read(write("Time zone: (UTC-05:00) Eastern Time", "time,load", *rows))
    assert f"an hour late. Then give --timezone data.csv={NEW_YORK}" in notes(table)


@pytest.mark.parametrize(
    ("above", "first"),
    [
        ("Times are local and not UTC", "04:00"),
        ("Local time: NOT in UTC", "04:00"),
        ("Everything is UTC and not local", "00:00"),
        ("Time zone: (UTC) Coordinated Universal Time", "00:00"),
    ],
)
def test_a_remark_may_affirm_or_deny_utc(write, above, first):
    path = write(above, "time,load", "2024-07-01 00:00,5", "2024-07-01 01:00,6")
    assert utc(read(path, timezone=NEW_YORK))[0] == f"2024-07-01 {first}"


@pytest.mark.parametrize(
    "above", ["All stamps are local time (convert to UTC if needed)", "Stamps: UTC. Convert to local time."]
)
def test_a_remark_of_both_local_time_and_utc_is_asked_about(write, above):
    path = write(above, "time,load", "2024-07-01 00:00,5", "2024-07-01 01:00,6")
    with pytest.raises(InputError, match=f"--timezone data.csv=UTC or --timezone data.csv={NEW_YORK}"):
        read(path, timezone=NEW_YORK)
    assert utc(read(path, per_file={"data.csv": {"timezone": NEW_YORK}}))[0] == "2024-07-01 04:00"


def test_a_column_of_zones_may_name_one_whose_offset_is_zero(write):
    times = hours("2024-10-27", 25, "Europe/Lisbon")
    table = read(write("Time,Time zone,load", *(f"{time:%F %R,%Z},{time.hour}" for time in times)))
    assert list(table.index) == list(times)


@pytest.mark.parametrize("title", ["Date/Time (LST)", "Local Standard Time"])
def test_local_standard_time_is_taken_at_its_word(write, title):
    table = read(write(f"{title},load", "2024-07-01 00:00,5", "2024-07-01 01:00,6"), timezone=NEW_YORK)
    assert table.index[0].isoformat() == "2024-07-01T01:00:00-04:00"


@pytest.mark.parametrize(("zone", "message"), [("EST", "daylight saving"), ("new york", "America/New_York")])
def test_doubtful_zone_names(write, zone, message):
    with pytest.raises(InputError, match=message):
        read(write("time,load"), timezone=zone)


@pytest.mark.parametrize(
    "zone", [NEW_YORK, "Europe/Berlin", "Australia/Sydney", "America/Santiago", "Australia/Lord_Howe"]
)
def test_offsets_of_a_year_give_the_local_clock(write, zone):
    times = hours("2023-01-01", 17520, zone, "30min")
    table = read(write("timestamp,price", *(f"{time.isoformat()},30" for time in times)))
    assert table.index.tz_localize(None).equals(times.tz_localize(None))
    assert utc(table)[-1] == utc(pd.DataFrame(index=times))[-1]
