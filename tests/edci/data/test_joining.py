import numpy as np
import pytest

from edci.data import read
from edci.errors import InputError
from tests.edci.data.helpers import NEW_YORK, frame, hours, notes, utc

NAN = np.nan


def test_three_files_with_their_own_clocks_intervals_and_units(write):
    quarters = hours("2024-07-13", 8, NEW_YORK, "15min")
    meter = write(
        "Date,Time,Usage (kWh)",
        *(f"{time:%m/%d/%Y,%I:%M %p},{100 * (n + 1)}" for n, time in enumerate(quarters)),
        name="meter.csv",
    )
    prices = write("Day;Hour ending;Price (c/kWh)", "13.07.2024;1;3,5", "13.07.2024;2;4", name="prices.csv")
    weather = write("time\tTemp (F)", "2024-07-13 04:00\t68", "2024-07-13 05:00\t77", name="weather.tsv")
    table = read(meter, prices, weather, timezone=NEW_YORK, per_file={"weather.tsv": {"timezone": "UTC"}})
    assert table.index.equals(hours("2024-07-13", 2, NEW_YORK))
    np.testing.assert_allclose(table, [[1.0, 35, 20], [2.6, 40, 25]])


def test_drivers_go_on_past_the_meters_end_on_its_clock():
    meter = frame("2024-07-01", NEW_YORK, load=[1, 2])
    prices = frame("2024-07-01 04:00", price=[30, 40, 50, 60])
    table = read(meter, prices, ahead=True)
    assert table.index.equals(hours("2024-07-01", 4, NEW_YORK))
    np.testing.assert_array_equal(table[["load", "price"]].T, [[1, 2, np.nan, np.nan], [30, 40, 50, 60]])
    assert not [note for note in table.attrs["notes"] if note.code == "gap"]
    assert read(meter, frame("2024-08-01 04:00", price=[30, 40]), ahead=True)["load"].isna().all()
    assert len(read(meter, ahead=True)) == len(read(meter, prices)) == 2


def test_a_finer_table_repeats_prices_and_interpolates_weather():
    load = frame("2024-07-01", freq="30min", load=[1, 2, 3, 4])
    hourly = frame("2024-07-01", price=[30, 40], temperature=[10, 14])
    table = read(load, hourly, interval_minutes=30)
    np.testing.assert_allclose(table.T, [[1, 2, 3, 4], [30, 30, 40, 40], [10, 11, 13, 14]])


def test_a_load_is_never_divided_or_completed():
    with pytest.raises(InputError, match="cannot be divided"):
        read(frame("2024-07-01", load=[1, 2]), interval_minutes=15)
    table = read(frame("2024-07-01", freq="30min", load=[1, 3, NAN, 4, 5, 7]), interval_minutes=60)
    np.testing.assert_array_equal(table["load"], [2, NAN, 6])
    assert "load has 1 gap left empty" in notes(table)


def test_short_gaps_in_price_and_weather_are_filled_and_long_ones_are_not():
    values = [10, NAN, NAN, NAN, 18, NAN, NAN, NAN, NAN, 20]
    source = frame("2024-07-01", load=values, price=values, temperature=values)
    table = read(source)
    np.testing.assert_array_equal(table["load"], values)
    for name in ("price", "temperature"):
        np.testing.assert_array_equal(table[name], [10, 12, 14, 16, *values[4:]])
        assert f"{name} was filled from its neighbours in 3 intervals, first at 2024-07-01 01:00" in notes(
            table
        )
    np.testing.assert_array_equal(read(source, fill_hours=0)["price"], values)


def test_weather_on_half_hour_offsets_is_weighted_by_overlap():
    load = frame("2024-07-01 06:00", "Asia/Kolkata", load=[1, 2])
    table = read(load, frame("2024-07-01", temperature=[20, 22, 26]))
    assert table["temperature"].tolist() == [21, 24]


def test_weather_reports_at_odd_times(write):
    reports = ["00:00,10", "01:00,12", "02:00,14", "02:30,20", "03:00,16", "04:00,18", "05:00,18"]
    table = read(write("time,temperature", *(f"2024-07-01 {each}" for each in reports)), timezone="UTC")
    assert table["temperature"].tolist() == [10, 12, 17, 16, 18, 18]


def test_the_table_covers_what_all_files_cover():
    table = read(frame("2024-07-02", load=np.arange(24)), frame("2024-07-01", price=np.arange(72)))
    assert table["price"].tolist() == list(range(24, 48))
    assert "the time that all files cover" in notes(table)
    with pytest.raises(InputError, match=r"no time in common: DataFrame 1 runs from 2023"):
        read(frame("2023-07-01", load=[1, 2]), frame("2024-07-01", price=[30, 40]))


def test_weather_an_hour_short_does_not_cost_the_day():
    table = read(frame("2024-07-01", load=[1, 2, 3]), frame("2024-07-01 01:00", temperature=[10, 12, 14]))
    assert table["temperature"].tolist() == [10, 10, 12]
    assert "[gap]" in notes(table)


def test_identical_rows_are_dropped_and_conflicting_ones_refused(write):
    rows = ["timestamp,load", "2024-07-01T01:00Z,2", "2024-07-01T00:00Z,1", "2024-07-01T01:00Z,2"]
    table = read(write(*rows))
    assert table["load"].tolist() == [1, 2]
    assert "dropped 1 repeated row" in notes(table)
    with pytest.raises(InputError, match="lines 3 and 5 give different values of load for 2024-07-01 00:00"):
        read(write(*rows, "2024-07-01T00:00Z,9"))


def test_files_that_continue_one_another(write):
    summer = write("timestamp,load", "2024-10-27T01:00+02:00,1", "2024-10-27T02:00+02:00,2", name="a.csv")
    winter = write("timestamp,load", "2024-10-27T02:00+01:00,3", "2024-10-27T03:00+01:00,4", name="b.csv")
    table = read(winter, summer, summer)
    assert table["load"].tolist() == [1, 2, 3, 4]
    assert table.index.hour.tolist() == [1, 2, 2, 3]
    rival = write("timestamp,load", "2024-10-27T03:00+01:00,5", "2024-10-27T04:00+01:00,6", name="c.csv")
    with pytest.raises(InputError, match=r"b\.csv, line 3 and .*c\.csv, line 2 give different values"):
        read(winter, rival)


def test_of_two_sources_of_weather_the_first_is_taken_unless_told():
    first, second = frame("2024-07-01", price=[30, 40], temperature=[1, 2]), frame("2024-07-01", T2M=[5, 6])
    table = read(first, second)
    assert table["temperature"].tolist() == [1, 2]
    assert "Took temperature from DataFrame 1" in notes(table)
    for options in (
        {"temperature_column": "T2M"},
        {"per_file": {"DataFrame 1": {"temperature_column": "none"}}},
    ):
        assert read(first, second, **options)["temperature"].tolist() == [5, 6]


def test_days_follow_a_local_clock_rather_than_utc():
    table = read(frame("2024-07-01 04:00", load=[1, 2]), frame("2024-07-01", NEW_YORK, price=[30, 40]))
    assert str(table.index.tz) == NEW_YORK
    assert utc(table)[0] == "2024-07-01 04:00"
    assert "midnight to midnight UTC" in notes(read(frame("2024-07-01", load=[1, 2])))


def test_an_option_for_all_files_yields_to_what_a_file_says():
    early, late = frame("2024-07-01", load=[1000, 2000]), frame("2024-07-01 02:00", load_mw=[3, 4])
    assert read(early, late, load_unit="kW")["load"].tolist() == [1, 2, 3, 4]


def test_a_warning_about_a_later_file_of_a_folder_is_kept(tmp_path):
    def day(number):
        return "".join(f"2024-07-0{number}T{hour:02}:00Z,{hour % 5 + 1}\n" for hour in range(24))

    (tmp_path / "1.csv").write_text(f"Time,Load (kW)\n{day(1)}")
    (tmp_path / "2.csv").write_text(f"Time,Load (kW)\n{day(2)}\nTime,Other (kW)\n{day(3)}")
    assert "second_table" in [note.code for note in read(tmp_path).attrs["notes"]]
