import math
import pickle
from dataclasses import replace

import pandas as pd
import pytest

from edci.errors import InputError
from uc.system import Branch, Network, Renewable, System, Unit

GAS = Unit("gas", "a", 0, 100, ((0, 0), (100, 4000)))
SYSTEM = System(
    "pair",
    (GAS,),
    {"b": [10, 20, 30]},
    reserve_mw=5,
    renewables=(Renewable("wind", "b"),),
    renewable_max={"wind": [3, 4, 5]},
    network=Network(("a", "b", "c"), (Branch("ab", "a", "b"),)),
    period_hours=0.5,
    start="2020-03-01",
)


def test_a_plain_list_is_the_load_of_a_copper_plate():
    assert System("tiny", [GAS], [10, 20]).load.to_dict() == {"a": {1: 10, 2: 20}}


def test_tables_cover_every_bus_and_period():
    assert SYSTEM.load.loc[2].to_dict() == {"a": 0, "b": 20, "c": 0}
    assert SYSTEM.reserve_mw.to_dict() == {1: 5, 2: 5, 3: 5}
    assert SYSTEM.renewable_min["wind"].tolist() == [0, 0, 0]


def test_a_system_keeps_its_own_copy_of_the_load():
    load = pd.DataFrame({"a": [10.0]})
    system = System("tiny", [GAS], load)
    load.iloc[0, 0] = 99
    assert system.load.iloc[0, 0] == 10


def test_a_window_counts_from_one_and_moves_the_clock():
    window = pickle.loads(pickle.dumps(SYSTEM)).window(2, 2)
    assert window.load["b"].to_dict() == {1: 20, 2: 30}
    assert window.renewable_max["wind"].to_dict() == {1: 4, 2: 5}
    assert window.start == pd.Timestamp("2020-03-01 00:30")
    with pytest.raises(InputError, match="periods 1 to 3, not 3 to 4"):
        SYSTEM.window(3, 2)


def test_a_snapshot_given_a_time_series_is_no_longer_one():
    snapshot = System("tiny", [GAS], [10], snapshot=True)
    assert snapshot.snapshot
    assert not replace(snapshot, load=[10, 20], reserve_mw=0).snapshot


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"units": (replace(GAS, bus="z"),)}, "Unit 'gas' is at the unknown bus 'z'"),
        ({"units": (GAS, GAS)}, "named 'gas'"),
        ({"load": {"z": [1, 1, 1]}}, "Load is at the unknown bus 'z'"),
        ({"load": {"c": [1, 1, 1]}}, "island of bus c has load but no supply"),
        ({"load": {"b": [1, math.nan, 1]}}, "no finite value for 'b' in period 2"),
        ({"load": [1, 1, 1]}, "must say where it is"),
        ({"reserve_mw": [1, 2]}, "reserve_mw has 2 periods but load has 3"),
        ({"reserve_mw": [1, -2, 1]}, "negative in period 2"),
        ({"renewable_max": None}, "no values for wind"),
        ({"renewable_min": {"sun": [0, 0, 0]}}, "values for sun"),
        ({"renewable_min": {"wind": [0, 9, 0]}}, "'wind': in period 2 renewable_min"),
        ({"period_hours": 0}, "period_hours must be above 0"),
    ],
)
def test_a_malformed_system_is_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        replace(SYSTEM, **changes)
