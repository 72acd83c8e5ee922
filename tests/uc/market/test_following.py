import pandas as pd
import pytest

from edci import Battery
from uc.market.following import follow_schedule

INDEX = pd.date_range("2022-07-01", periods=4, freq="h", tz="UTC")
BATTERY = Battery(power_mw=10, room_above_mwh=10, room_below_mwh=0)


@pytest.mark.parametrize(
    ("price", "target", "drawn"),
    [
        ([20, 20, 50, 50], [3, 7, -1, -9], [3, 7, -1, -9]),
        ([20, 20, 20, 20], [5, -5, 4, -4], [5, -5, 4, -4]),
        ([20, 20.01, 50, 49], [3, 7, -1, -9], [10, 0, -10, 0]),
    ],
)
def test_devices_follow_only_where_it_costs_them_nothing(price, target, drawn):
    answer = follow_schedule([BATTERY], pd.Series(price, INDEX, float), pd.Series(target, INDEX, float))
    assert answer.tolist() == pytest.approx(drawn, abs=1e-6)
