"""NEM12, the format of Australia's interval meters."""

import numpy as np
import pandas as pd
import pytest

from edci.data import read
from edci.errors import InputError
from tests.edci.data.forms import assert_column, days
from tests.edci.data.helpers import notes


def nem12_channel(values, suffix, nmi="NMI1", unit="kWh", minutes=30, ending="A,,,20240701000000"):
    by_day = values.groupby(values.index.strftime("%Y%m%d"))
    records = [f"300,{date},{','.join(map(str, day))},{ending}" for date, day in by_day]
    return [f"200,{nmi},E1E2B1,1,{suffix},N1,M1,{unit},{minutes},", *records]


def test_nem12_adds_up_its_channels_and_names_the_others(write):
    home = days("+10:00", 30)
    records = [
        *nem12_channel(home["exp"] * 1000, "B1", unit="WH"),
        *nem12_channel(home["imp"] * 0.75, "E1"),
        *nem12_channel(home["imp"] * 0.25, "E2"),
        *nem12_channel(home["used"], "Q1", unit="kVArh"),
    ]
    table = read(write("100,NEM12,202407010000,A,B", *records, "900"))
    assert_column(table, home, "load")
    assert "'Q1'" in notes(table)
    two = write(*records, *nem12_channel(home["made"], "E1", nmi="NMI2"))
    with pytest.raises(InputError, match="--location NMI1"):
        read(two)
    assert_column(read(two, location="NMI1"), home, "load")


@pytest.mark.parametrize(("sender", "nmi"), [("WPNTKS", "NMI1"), ("A", "8001234567")])
def test_nem12_from_western_australia_is_not_on_eastern_time(write, sender, nmi):
    home = days("Australia/Perth", 30)
    path = write(f"100,NEM12,202407010000,{sender},B", *nem12_channel(home["net"], "E1", nmi))
    with pytest.raises(InputError, match="--timezone"):
        read(path)
    assert_column(read(path, timezone="Australia/Perth"), home, "load")


def test_nem12_takes_the_latest_update_and_no_null_value(write):
    home = days("+10:00", 30)
    update = nem12_channel(home["used"], "E1", ending="V,,,20240702000000")
    table = read(
        write("100,NEM12", *update, "400,1,2,N,,", "400,3,48,A,,", *nem12_channel(home["made"], "E1"))
    )
    right = home["used"].to_numpy() / 500
    right[48:50] = np.nan
    np.testing.assert_allclose(table["load"], right)


def test_nem12_may_change_its_interval_but_not_lose_a_value(write):
    first, second = days("+10:00", 30, count=1)["used"], days("+10:00", 5, "2024-06-14", 1)["used"]
    table = read(write("100,NEM12", *nem12_channel(first, "E1"), *nem12_channel(second, "E1", minutes=5)))
    np.testing.assert_allclose(table["load"], pd.concat([first, second]).resample("30min").sum() / 500)
    with pytest.raises(InputError, match="line 3 does not hold the 48 values"):
        read(write("100,NEM12", *nem12_channel(first[:-1], "E1")))
