"""Tables with a column for each time or day."""

import pytest

from edci.data import read
from tests.edci.data.forms import assert_column, days, lines


@pytest.mark.parametrize(
    "label",
    ["T{t:%H%M}", "T{e:%H%M}", "{t:%R} - {e:%R}", "{e.hour}:{e:%M}", "V{t.hour * 4 + t.minute // 15 + 1}"],
)
def test_a_column_for_each_quarter_hour_and_a_row_for_each_direction(write, label):
    home = days("UTC", 15)
    rows = [
        f"{flow},{date},{','.join(map(str, values[column]))},A"
        for date, values in home.groupby(home.index.strftime("%Y%m%d"))
        for flow, column in (("Consumption", "imp"), ("Generation", "exp"))
    ]
    path = write(f"CON/GEN,Day,{','.join(lines(home[:96], label))},Quality", *rows)
    assert_column(read(path, timezone="UTC", load_unit="kWh"), home, "load")


def test_a_column_for_each_day(write):
    home = days("UTC", 60)
    rows = (f"{hour:02}:00,{home['net'].iloc[hour]},{home['net'].iloc[24 + hour]}" for hour in range(24))
    assert_column(
        read(write("Usage in kWh", "Time,2024-06-13,2024-06-14", *rows), timezone="UTC"), home, "load"
    )


def test_a_column_for_each_stamp(write):
    home = days("UTC", 60)
    rows = (
        f"{flow},kWh,{','.join(map(str, home[each]))}"
        for flow, each in (("grid_consumption", "imp"), ("grid_return", "exp"))
    )
    assert_column(read(write(f"type,unit,{','.join(lines(home, '{t:%FT%T}Z'))}", *rows)), home, "load")
