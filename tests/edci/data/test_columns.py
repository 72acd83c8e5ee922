import tomllib

import numpy as np
import pandas as pd
import pytest

from edci.data import ReadOptions, as_table, read, require
from edci.errors import InputError
from tests.edci.data.helpers import NEW_YORK, frame, hours, notes

TIMES = ("2024-07-01T00:00+02:00", "2024-07-01T00:30+02:00")


@pytest.fixture
def two_rows(write):
    return lambda header, cells, **options: write(
        f"time,{header}", *(f"{time},{cells}" for time in TIMES), **options
    )


@pytest.mark.parametrize(
    ("header", "written", "quantity", "value"),
    [
        *[(" LOAD ", 2, "load", 2), ("Load (W)", 2e6, "load", 2), ("demand_kw", 2000, "load", 2)],
        *[("Demand [GW]", 0.002, "load", 2), ("Usage (kWh)", 1000, "load", 2), ("kWh", 1000, "load", 2)],
        *[
            ("Verbrauch in MWh", 1, "load", 2),
            ("ConsumptionKWh", 1000, "load", 2),
            ("Value (Wh)", 1e6, "load", 2),
        ],
        *[("Power (kilowatts)", 2000, "load", 2), ("Load MWh/h", 2, "load", 2), ("LoadMW", 2, "load", 2)],
        *[
            ("Usage (K Wh)", 1000, "load", 2),
            ("Grid power (kW)", 2000, "load", 2),
            ("Zone Load (MW)", 2, "load", 2),
        ],
        *[("Price ($/kWh)", 0.05, "price", 50), ("Preis [ct/kWh]", 5, "price", 50), ("LMP", 50, "price", 50)],
        *[
            ("Unit rate (p/kWh)", 5, "price", 50),
            ("price_eur_mwh", 50, "price", 50),
            ("EUR/MWh", 50, "price", 50),
        ],
        *[
            ("price_per_kwh", 0.05, "price", 50),
            ("Price (¢/kWh)", 5, "price", 50),
            ("Price (€/kWh)", 0.05, "price", 50),
        ],
        *[("Temp (°F)", 68, "temperature", 20), ("temperature_k", 293.15, "temperature", 20)],
        *[("Dry Bulb degF", 68, "temperature", 20), ("Température (℃)", 20, "temperature", 20)],
        *[
            ("tmpf", 68, "temperature", 20),
            ("TempF", 68, "temperature", 20),
            ("Temp (℉)", 68, "temperature", 20),
        ],
        *[("GHI (W/m²)", 500, "irradiance", 500), ("Irradiance (kW/m^2)", 0.5, "irradiance", 500)],
        *[("Solar radiation (Wh/m2)", 250, "irradiance", 500), ("ssrd (J m**-2)", 9e5, "irradiance", 500)],
        *[("Globalstrahlung [J/cm²]", 90, "irradiance", 500), ("ghi_kw_m2", 0.5, "irradiance", 500)],
    ],
)
def test_names_and_units_of_half_hours(two_rows, header, written, quantity, value):
    table = read(two_rows(header, written))
    assert list(table.columns) == [quantity]
    assert table[quantity].tolist() == pytest.approx([value, value])


def test_units_from_a_row_a_column_the_cells_or_a_line_above(write):
    files = [
        ["time,load", ",kW", *(f"{time},2000" for time in TIMES)],
        ["time,usage,units", *(f"{time},1000,kWh" for time in TIMES)],
        ["time,load", *(f"{time},2000 kW" for time in TIMES)],
        ["Unit: kWh", "time,value", *(f"{time},1000" for time in TIMES)],
    ]
    for lines in files:
        assert read(write(*lines))["load"].tolist() == [2, 2]


def test_options_name_columns_and_units(two_rows):
    path = two_rows("Site A (kW),Site B,x", "1000,3000,77")
    assert read(path, load_column="site a")["load"].tolist() == [1, 1]
    table = read(path, load_column="Site B", load_unit="kW", temperature_column="x", temperature_unit="F")
    assert table.iloc[0].tolist() == [3, 25]


def test_the_plain_name_wins_and_lookalikes_are_ignored(two_rows):
    header = "Load forecast,load,mean_kw,price_rt,price,Dew point temperature,Cost,Load (kvar),Clearsky GHI"
    assert read(two_rows(header, "1,2,3,4,5,6,7,8,9")).iloc[0].to_dict() == {"load": 2, "price": 5}


def test_export_is_taken_off_import(two_rows):
    table = read(two_rows("IMPORT (kWh),EXPORT (kWh)", "500,1500"))
    assert table["load"].tolist() == [-2, -2]
    assert "less 'EXPORT (kWh)'" in notes(table)


@pytest.mark.parametrize(
    ("header", "cells", "options", "message"),
    [
        ("Load A (MW),Load B (MW)", "1,2", {}, r"several columns that could be load.*--load-column"),
        ("load,load", "1,2", {}, "Rename or remove"),
        ("x,y", "1,2", {}, r"it has 'time', 'x', 'y'.*--load-column"),
        ("load", "1", {"price_column": "cost"}, "no column 'cost'"),
        ("usage", "1", {}, r"energy or power.*--load-unit UNIT"),
        ("usage,units", "1,therms", {}, "'therms', which is not a unit of load"),
        ("Load (kVA)", "1", {}, "--load-column"),
        ("load", "oops", {}, r"line 2, column 'load': 'oops' is not a number"),
        ("load", "inf", {}, r"line 2.*not a possible value"),
        ("load", "1", {"load_unit": "horses"}, "not a unit of load"),
        ("load", "1", {"time_zone": "UTC"}, "Did you mean 'timezone'"),
        ("load", "1", {"stamps": "middle"}, "--stamps cannot be 'middle'"),
        ("load", "1", {"sheet": "A"}, "no such sheet"),
        ("load", "1", {"per_file": {"other.csv": {"timezone": "UTC"}}}, "none of the files"),
    ],
)
def test_what_cannot_be_told_is_asked_for(two_rows, header, cells, options, message):
    with pytest.raises(InputError, match=message):
        read(two_rows(header, cells), **options)


def test_a_location_is_chosen_from_a_long_file(write):
    rows = [f"{time},{name},{price}" for time in TIMES for name, price in (("North", 30), ("South", 40))]
    path = write("time,Zone,LMP ($/MWh)", *rows)
    with pytest.raises(InputError, match=r"'North', 'South'.*--location North"):
        read(path)
    with pytest.raises(InputError, match="no rows for 'West'"):
        read(path, location="West")
    assert read(path, location="south")["price"].tolist() == [40, 40]


def test_sheets_are_joined_unless_they_compete(workbook):
    def sheet(name, value):
        return [["time", name], *([time, value] for time in TIMES)]

    joined = read(
        workbook({"About": [["Our data"]], "Meter": sheet("load", 1), "Tariff": sheet("price", 30)})
    )
    assert joined.iloc[0].tolist() == [1, 30]
    rivals = workbook({"North": sheet("load", 1), "South": sheet("load", 2)})
    with pytest.raises(InputError, match=r"'North', 'South'.*--sheet"):
        read(rivals)
    assert read(rivals, sheet="south")["load"].tolist() == [2, 2]


def test_frames_and_parquet(tmp_path):
    tidy = frame("2024-10-27", "Europe/Paris", load=np.arange(25) % 7, price=np.arange(25) + 20)
    tidy.to_parquet(tmp_path / "a.parquet")
    naive = tidy.tz_localize(None).rename_axis(None)
    objects = tidy.reset_index().astype(object)
    typed = tidy.astype({"load": "Int64", "price": "float32"}).tz_convert("UTC")
    typed.index = typed.index.as_unit("s")
    for source in (tmp_path / "a.parquet", tidy, tidy.reset_index(), tidy[::-1], naive, objects, typed):
        pd.testing.assert_frame_equal(read(source, timezone="Europe/Paris"), tidy)
    assert str(read(tidy).index.tz) == "Europe/Paris"


def test_as_table_leaves_a_table_alone_and_tidies_the_rest():
    tidy = frame("2024-07-01", NEW_YORK, load=[1, 2, 3])
    assert as_table(tidy) is tidy
    pd.testing.assert_frame_equal(as_table(tidy.assign(note="x")[::-1]), tidy)


def test_options_survive_a_dump():
    options = ReadOptions(timezone="-05:00", per_file={"DataFrame": {"load_unit": "kW"}})
    table = read(frame("2024-07-01", load=[1000, 2000]), **options.model_dump())
    assert table["load"].tolist() == [1, 2]
    assert table.index[0].isoformat() == "2024-06-30T19:00:00-05:00"


def test_require_names_the_file_the_column_and_the_gap(write):
    times = hours("2024-07-01", 6, NEW_YORK).delete([2, 3])
    table = read(write("timestamp,load", *(f"{time.isoformat()},1" for time in times)))
    require(table[:2], ["load"], "fitting")
    with pytest.raises(InputError, match=r"no price column in .*data\.csv.*--price-column"):
        require(table, ["load", "price"], "fitting")
    with pytest.raises(InputError, match=r"gap in load.*from 2024-07-01 02:00 to 2024-07-01 03:00.*--start"):
        require(table, ["load"], "fitting")


def test_optional_columns_keep_their_gaps_and_are_never_the_load():
    source = frame(
        "2024-07-01",
        load=[1, 2, 3],
        metered_pv=[-1, np.nan, -3],
        pv_reference=[0.2, np.nan, 0.4],
        operator_forecast=[4, np.nan, 6],
        true_smelter=[7, 8, 9],
    )
    assert as_table(source) is source
    table = read(source.assign(price_forecast=1, temp_forecast=2, solar_forecast=3, **{"Metered PV 2": 4}))
    pd.testing.assert_frame_equal(table, source.fillna({"pv_reference": 0.3}))
    assert list(read(source[["operator_forecast"]].rename(columns=str.upper))) == ["operator_forecast"]
    assert list(as_table(frame("2024-07-01", metered_load=[200, 300], metered_ev=[1, 2]))) == [
        "load",
        "metered_ev",
    ]


def test_optional_columns_are_named_and_take_the_loads_unit(two_rows):
    path = two_rows("Demand (kW),Roof,Battery (kWh),Plant (kW),metered_thermostatic", "2000,500,100,7,300")
    columns = {"metered_pv": "-roof", "metered_storage": "Battery", "pv_reference": "Plant"}
    assert read(path, columns=columns).iloc[0].to_dict() == {
        "load": 2,
        "metered_storage": 0.2,
        "metered_pv": -0.5,
        "metered_thermostatic": 0.3,
        "pv_reference": 7,
    }
    with pytest.raises(InputError, match="'solar' is not a column of the table"):
        read(path, columns={"solar": "Roof"})
    with pytest.raises(InputError, match="no column 'Wall'"):
        read(path, columns={"metered_pv": "Wall"})


def test_a_short_submeter_does_not_shorten_the_table():
    table = read(frame("2024-07-01", load=[1, 2, 3, 4]), frame("2024-07-01 01:00", metered_storage=[5, 6]))
    np.testing.assert_array_equal(table["metered_storage"], [np.nan, 5, 6, np.nan])


def test_the_whole_layout_can_be_stated_in_a_study_file(write):
    rows = [
        f"{time} {meter} {flow} {value}"
        for time in TIMES
        for meter, flow, value in ((1, "a", 5), (1, "b", 2), (2, "a", 9))
    ]
    path = write("load report", "when who what much", *rows)
    stated = tomllib.loads("""
        [per_file."data.csv"]
        header_row = 2
        delimiter = "space"
        time_column = "when"
        where = { who = 1 }
        export_rows = { what = ["b"] }
        load_column = "much"
        load_unit = "MW"
        stamps = "end"
        readings = "interval"
    """)
    table = read(path, **ReadOptions(**stated).model_dump(mode="json"))
    assert table["load"].tolist() == [3, 3]
    assert table.index[0].isoformat() == "2024-06-30T23:30:00+02:00"


def test_a_traded_volume_is_no_load(two_rows):
    assert list(read(two_rows("Price (EUR/MWh),Volume (MWh)", "50,25000"))) == ["price"]
