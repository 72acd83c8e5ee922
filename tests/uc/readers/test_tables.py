"""Systems that are typed by hand as CSV tables."""

import math

import pandas as pd
import pytest

from edci.errors import InputError
from uc import (
    DemandBid,
    ReserveProduct,
    UnitState,
    load_system,
    solve,
)

TYPED = {
    "units.csv": "name,bus,min_mw,max_mw,marginal_cost,no_load_cost,startup_cost,initial_on\n"
    "coal,a,0,100,20,50,0,\ngas,b,0,100,45,,300,no\n",
    "branches.csv": "name,from_bus,to_bus,susceptance,limit_mw\nline,a,b,1000,60\n",
    "load.csv": "period,b\n1,50\n2,80\n",
}


def typed(folder, **changed):
    for name, text in (TYPED | {f"{name}.csv": text for name, text in changed.items()}).items():
        (folder / name).write_text(text)
    return load_system(folder)


def test_untagged_notes_of_version_1_get_their_severity_from_their_first_words(tmp_path):
    (tmp_path / "notes.txt").write_text("Assumed: a.\nRepaired: b.\nNot modelled: c.\n")
    assert [note.severity for note in typed(tmp_path).notes] == ["info", "warning", "warning"]


def test_three_short_tables_are_a_system(tmp_path):
    system = typed(tmp_path)
    assert system.units[1].initial == UnitState(False, math.inf)
    assert solve(system).objective == pytest.approx(2 * 50 + (50 + 60) * 20 + 300 + 20 * 45)


@pytest.mark.parametrize(
    "load", ["period,b\n2,80\n1,50\n", "Period,B\n1,50\n2,80\n", "period,b\n,[MW]\n1,50\n2,80\n"]
)
def test_any_order_any_letter_case_and_a_row_of_units(tmp_path, load):
    assert typed(tmp_path, load=load).load["b"].tolist() == [50, 80]


@pytest.mark.parametrize("start", ["2030-01-31", "31.01.2030", "1/31/2030 0:00", "31 Jan 2030"])
def test_a_start_that_can_be_read_only_one_way(tmp_path, start):
    assert typed(tmp_path, system=f"setting,value\nstart,{start}\n").start == pd.Timestamp("2030-01-31")


@pytest.mark.parametrize("name", ["Source A", "Total", "north: 2"])
def test_a_last_unit_named_like_a_footnote_is_never_dropped(tmp_path, name):
    with pytest.raises(InputError, match=f"line 3 .*{name}.*move it up or rename it"):
        typed(tmp_path, units=TYPED["units.csv"].replace("gas", name))


@pytest.mark.parametrize("footnote", ["\nSource: the 2029 plan\n", "Total,,0,200,,,,\n"])
def test_a_real_footnote_is_left_out(tmp_path, footnote):
    assert len(typed(tmp_path, units=TYPED["units.csv"] + footnote).units) == 2


def test_a_last_column_without_a_name_is_never_dropped(tmp_path):
    with pytest.raises(InputError, match="column 3"):
        typed(tmp_path, load="period,a,\n1,50,2\n")


def test_a_market_typed_by_hand(tmp_path):
    system = typed(
        tmp_path,
        system="setting,value\ncarbon_price,30\nreal_time_minutes,30\n",
        reserve_products="name,requirement_mw,direction,eligible\nreg,5,Down,coal; gas\n",
        reserve_steps="product,mw,price\nreg,10,50\nreg,20,5\n",
        bids="name,bus,period,mw,price\nmill,b,,10,60\nmill,b,2,,35\n",
        real_time_load="period,B (MW)\n3,85\n",
    )
    steps = [(10, 50), (20, 5)]
    assert system.reserves == (
        ReserveProduct("reg", 5, direction="down", eligible=("coal", "gas"), demand_curve=steps),
    )
    assert system.bids == (DemandBid("mill", "b", [(10, [60, 35])]),)
    assert system.in_real_time(0.5).load["b"].tolist() == [50, 50, 85, 80]
    assert system.carbon_price == 30


def test_version_1_leaves_its_owner_s_files_and_columns_alone(tmp_path):
    units = "name,bus,min_mw,max_mw,marginal_cost,forced_outage_rate\ncoal,a,0,100,20,5%\n"
    system = typed(tmp_path, system="setting,value\nformat_version,1\n", units=units, outages="when\nMay\n")
    assert (system.outages, system.units[0].forced_outage_rate) == ((), 0)
    assert sum("Set format_version to 3" in note for note in system.notes) == 2


def copper_plate(folder, load):
    return typed(folder, branches="name,from_bus,to_bus,susceptance\n", load=load)


@pytest.mark.parametrize(
    ("title", "values"),
    [
        ("total", (70, 95)),
        ("Total Load (MW)", (70.2, 94.9)),
        ("Summe", (70, 95)),
        ("system", (70, 95)),
        ("NYCA", (70, 95)),
        ("hour", (1, 2)),
        ("Temperature C", (18, 20)),
        ("timestamp", ("2030-01-01 00:00", "2030-01-01 01:00")),
    ],
)
def test_a_column_that_is_no_bus_is_not_added_to_the_load(tmp_path, title, values):
    system = copper_plate(tmp_path, f"period,a,town,{title}\n1,30,40,{values[0]}\n2,50,45,{values[1]}\n")
    assert system.load.sum(axis=1).tolist() == [70, 95]
    assert any(title in note and note.severity == "warning" for note in system.notes)


def test_a_bus_with_half_of_one_profile_stays_with_a_warning(tmp_path):
    system = copper_plate(tmp_path, "period,a,b,city\n1,20,30,50\n2,40,60,100\n")
    assert system.load.sum(axis=1).tolist() == [100, 200]
    assert "load_like_a_total" in [note.code for note in system.notes]


def test_a_total_alone_is_the_load(tmp_path):
    assert copper_plate(tmp_path, "period,hour,total\n1,1,70\n").load.sum(axis=1).tolist() == [70]


@pytest.mark.parametrize(
    ("load", "message"),
    [("a,b,north total\n1,5,6,5", "'north total' that is not the sum"), ("a [kW]\n1,5000", "not in MW")],
)
def test_a_doubtful_column_of_load_is_refused(tmp_path, load, message):
    with pytest.raises(InputError, match=message):
        copper_plate(tmp_path, f"period,{load}\n")


UNITS = "name,bus,min_mw,max_mw,marginal_cost"


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"units": f"{UNITS}\ncoal,a,120,100,20\n"}, r"units\.csv, line 2: Unit 'coal': min_mw \(120\)"),
        ({"units": f"{UNITS}\ncoal,z,0,100,20\n"}, "'coal' is at the unknown bus 'z'"),
        ({"units": f"{UNITS}\ncoal,a,0,,20\n"}, "line 2, column 'max_mw' has no value"),
        ({"units": f"{UNITS}\ncoal,a,0,many,20\n"}, "line 2, column 'max_mw'.*many"),
        ({"units": f"{UNITS}\ncoal,a,0,100,\n"}, "'coal' has no cost"),
        ({"units": f"{UNITS}\ncoal,a,0,100,20\ncoal,a,0,9,2\n"}, "named 'coal'"),
        ({"units": f"{UNITS},min_up_hrs\ncoal,a,0,100,20,4\n"}, "Did you mean 'min_up_hours'"),
        ({"units": f"{UNITS},fast\ncoal,a,0,100,20,quick\n"}, "'quick' is neither yes nor no"),
        ({"units": f"{UNITS},initial_on\ncoal,a,0,100,20,yes\n"}, "'coal': an initial state needs"),
        ({"units": "name,min_mw,max_mw\ncoal,0,100\n"}, "no column 'bus'"),
        ({"cost_curves": "unit,mw,cost_per_hour\ncoal,0,0\ncoal,100,9\n"}, "'coal' has costs here and"),
        ({"startup_costs": "unit,hours_off,cost\nGas,1,9\n"}, "Did you mean 'gas'"),
        ({"load": "period,b\n1,50\n3,80\n"}, "line 3 is period 3, where period 2 is due"),
        ({"load": "period,b,b\n1,50,2\n"}, "2 columns named 'b'"),
        ({"load": "period,,b\n1,50,2\n"}, "column 2 has values but no name"),
        ({"load": "period,b\n,kW\n1,50\n"}, "line 2, column 'period' has no value"),
        ({"load": "period,b\n"}, r"load\.csv is missing or empty"),
        ({"load": "period,c\n1,5\n", "buses": "name\na\nb\nc\n"}, "island of bus c"),
        ({"system": "setting,value\nformat_version,4\nnovelty,1\n"}, "format_version 4.*Upgrade"),
        ({"reserve": "period,reserve %\n1,3\n2,3\n"}, "'reserve %' is not in MW"),
        ({"reserve_products": "name\nreg\n"}, "line 2: 'reg' has neither a requirement"),
        ({"reserve_steps": "product,mw,price\nreg,1,5\n"}, "names reg, which reserve_products"),
        ({"bids": "name,bus,period,mw,price\nmill,b,1,5,60\n"}, "line 2: this step has no mw in period 2"),
        ({"bids": "name,bus,period,mw,price\nmill,b,3,5,60\n"}, "line 2 is period 3"),
        ({"bids": "name,bus,mw,price\nmill,b,5,60\nmill,a,5,50\n"}, "line 3: the bid 'mill' is at bus 'b'"),
        ({"outages": "resource,start_hour,end_hour\ncoal,5,2\n"}, r"outages\.csv, line 2: .*not after"),
        ({"real_time_load": "period,b\n1,5\n"}, "Add the setting real_time_minutes"),
        ({"system": "setting,value\nreal_time_minutes,7\n"}, "real_time_minutes is 7"),
        ({"system": "setting,value\nperiod_hour,2\n"}, "Did you mean 'period_hours'"),
        ({"system": "setting,value\nstart,01/02/2030\n"}, "year first"),
    ],
)
def test_a_mistake_is_refused_with_its_place(tmp_path, changed, message):
    with pytest.raises(InputError, match=message):
        typed(tmp_path, **changed)
