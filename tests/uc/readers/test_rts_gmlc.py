import math

import numpy as np
import pandas as pd
import pytest

from edci.errors import InputError
from uc import Storage, load_system, solve
from uc.network import shift_factors


@pytest.fixture
def folder(tmp_path):
    """A made-up system of two buses and two days in RTS-GMLC's layout."""
    source, series = tmp_path / "SourceData", tmp_path / "series"
    source.mkdir()
    series.mkdir()
    starts = {"Hot": (1, 10), "Warm": (2, 20), "Cold": (9, 50)}
    steam = {"GEN UID": "1_STEAM_1", "Bus ID": 1, "Unit Type": "STEAM", "Fuel": "Coal", "PMin MW": 20}
    steam |= {"PMax MW": 100, "Min Up Time Hr": 4, "Min Down Time Hr": 3, "Ramp Rate MW/Min": 1, "VOM": 1}
    steam |= {"Fuel Price $/MMBTU": 2, "Output_pct_0": 0.2, "HR_avg_0": 12000, "Non Fuel Start Cost $": 7}
    steam |= {"Output_pct_1": 1, "HR_incr_1": 9000}
    for heat, (hours, fuel) in starts.items():
        steam |= {f"Start Time {heat} Hr": hours, f"Start Heat {heat} MBTU": fuel}
    wind = {"GEN UID": "2_WIND_1", "Bus ID": 2, "Unit Type": "WIND", "Fuel": "Wind", "PMax MW": 30}
    store = {"GEN UID": "2_STORAGE_1", "Bus ID": 2, "Unit Type": "STORAGE", "Fuel": "Storage", "PMax MW": 5}
    store |= {"Pump Load MW": 4, "Storage Roundtrip Efficiency": 81}
    pd.DataFrame([steam, wind, store]).fillna(0).to_csv(source / "gen.csv", index=False)
    (source / "bus.csv").write_text("Bus ID,Bus Type,MW Load,Area\n1,PV,10,1\n2,Ref,30,1\n")
    (source / "branch.csv").write_text(
        "UID,From Bus,To Bus,X,Tr Ratio,Cont Rating,STE Rating\nL,1,2,0.1,2,70,90\n"
    )
    (source / "storage.csv").write_text(
        "GEN UID,Max Volume GWh,Initial Volume GWh,position\n2_STORAGE_1,0.02,0.01,head\n"
    )
    (source / "timeseries_pointers.csv").write_text(
        "Simulation,Object,Parameter,Data File\n"
        "DAY_AHEAD,1,MW Load,../SERIES/all.csv\n"
        "DAY_AHEAD,2_WIND_1,PMax MW,../series/all.csv\n"
        "DAY_AHEAD,Spin_Up_R1,Requirement,../series/all.csv\n"
        "REAL_TIME,1,MW Load,../series/absent.csv\n"
    )
    rows = [f"2030,1,{1 + n // 24},{1 + n % 24},{40 + n},6,3\n" for n in range(48)]
    (series / "all.csv").write_text("Year,Month,Day,Period,1,2_WIND_1,Spin_Up_R1\n" + "".join(rows))
    return tmp_path


def test_a_small_folder_agrees_with_a_hand_calculation(folder):
    system = load_system(folder, start="2030-01-02", hours=2)
    (unit,) = system.units
    assert unit.cost_curve == ((20, 20 * 25), (100, 20 * 25 + 80 * 19))
    assert unit.startup_costs == ((3, 47), (9, 107))
    assert unit.ramp_up_mw_per_hour == 60
    assert system.load.to_dict("list") == {"1": [16, 16.25], "2": [48, 48.75]}
    assert system.reserve_mw.tolist() == [3, 3]
    assert system.storage == (Storage("2_STORAGE_1", "2", 4, 5, 20, 0.9, 0.9, 10, 10),)
    assert (system.network.reference, system.network.branches[0].susceptance) == ("2", 500)
    assert solve(system).objective == pytest.approx(2 * 500 + (38 + 39) * 19)


def test_a_gap_in_a_series_is_refused(folder):
    path = folder / "series/all.csv"
    path.write_text(path.read_text().replace("2030,1,1,5,44,6,3\n", ""))
    with pytest.raises(InputError, match=r"all\.csv must list the periods .* without gaps"):
        load_system(folder / "SourceData")


def test_a_missing_file_is_named(folder):
    (folder / "series/all.csv").unlink()
    with pytest.raises(InputError, match=r"all\.csv is missing"):
        load_system(folder)


@pytest.fixture(scope="module")
def year(shared_data):
    return load_system(shared_data / "systems/rts_gmlc")


def test_a_day_agrees_with_the_pglib_uc_instance_made_from_it(shared_data, year):
    ours = load_system(year, start="2020-07-06", hours=48)
    theirs = load_system(shared_data / "systems/pglib_uc/rts_gmlc/2020-07-06.json")
    assert year.periods == 366 * 24
    np.testing.assert_allclose(ours.load.sum(axis=1), theirs.load.sum(axis=1), atol=0.1)
    np.testing.assert_allclose(ours.reserve_mw, theirs.reserve_mw, atol=0.01)
    plain = theirs.renewable_max.columns.drop("212_CSP_1")
    np.testing.assert_allclose(ours.renewable_max[plain], theirs.renewable_max[plain], atol=0.01)
    np.testing.assert_allclose(ours.renewable_min[plain], theirs.renewable_min[plain], atol=0.01)
    units = {unit.name: unit for unit in theirs.units}
    assert units.keys() == {unit.name for unit in ours.units}
    for unit in ours.units:
        np.testing.assert_allclose(unit.cost_curve, units[unit.name].cost_curve, rtol=0.011)
        assert dict(unit.startup_costs).popitem()[1] == pytest.approx(
            units[unit.name].startup_costs[-1][1], abs=0.01
        )
        assert math.ceil(unit.min_down_hours) == units[unit.name].min_down_hours


def test_the_network_agrees_with_the_matpower_edition(shared_data, year):
    matpower = load_system(shared_data / "systems/rts_gmlc/RTS_GMLC.m")
    np.testing.assert_allclose(
        shift_factors(year.network).ptdf, shift_factors(matpower.network).ptdf, atol=1e-9
    )
