"""Files of our own in the publishers' layouts, and the publishers' own against their raw text."""

import csv
import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pytest

from edci.data import read
from edci.errors import InputError
from tests.edci.data.helpers import NEW_YORK, hours, notes, sunshine, utc


def iso_ne(workbook, date, labels):
    def sheet(load):
        header = ["Date", "Hr_End", "DA_Demand", "RT_Demand", "DA_LMP", "RT_LMP", "Dry_Bulb", "Dew_Point"]
        return [header, *([date, label, 1, load + n, 30 + n, 2, 68, 50] for n, label in enumerate(labels))]

    return workbook({"Notes": [["About this file"]], "ISO NE CA": sheet(12000), "NEMA": sheet(2000)})


def nasa(write, times, values, clock="in LST", unit="Wh/m^2"):
    return write(
        "-BEGIN HEADER-",
        "NASA/POWER made-up hourly data",
        f"Dates (month/day/year): {times[0]:%m/%d/%Y} through {times[-1]:%m/%d/%Y} {clock}",
        "Location: Latitude  42.36   Longitude -71.06 ",
        f"ALLSKY_SFC_SW_DWN     Sunshine ({unit}) ",
        "T2M     Air (C) ",
        "-END HEADER-",
        "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN,T2M",
        *(f"{t.year},{t.month},{t.day},{t.hour},{value},15" for t, value in zip(times, values, strict=True)),
        name="power.csv",
    )


WHOLE_DAY = [f"{hour:02}" for hour in range(1, 25)]


@pytest.mark.parametrize("options", [{}, {"timezone": NEW_YORK}])
def test_the_papers_pair_in_summer(write, workbook, options):
    solar = hours("2022-07-01", 24, "-05:00")
    power = nasa(write, solar, sunshine(solar, -75))
    table = read(iso_ne(workbook, dt.date(2022, 7, 1), WHOLE_DAY), power, sheet="NEMA", **options)
    assert table.index.equals(hours("2022-07-01", 24, NEW_YORK))
    assert table["irradiance"].tolist() == sunshine(table.index, -75).tolist()
    assert table.loc["2022-07-01 12:00"].tolist() == [2012, 42, 793, 20]
    assert "solar-noon" not in notes(table)


def test_a_meter_takes_the_place_of_the_regions_load(write, workbook):
    meter = write("time,kW", *(f"2022-07-01 {hour}:00,{1000 * hour}" for hour in range(24)))
    table = read(iso_ne(workbook, dt.date(2022, 7, 1), WHOLE_DAY), meter, timezone=NEW_YORK)
    assert table["load"].tolist() == list(range(24))
    assert "--sheet with one of 'NEMA'" in notes(table)


def test_iso_ne_days_with_24_rows_when_clocks_change(workbook):
    spring = read(iso_ne(workbook, dt.date(2022, 3, 13), WHOLE_DAY))
    assert spring.index.equals(hours("2022-03-13", 23, NEW_YORK))
    assert spring["price"].tolist() == [30, *range(32, 54)]
    autumn = read(iso_ne(workbook, dt.date(2022, 11, 6), WHOLE_DAY))
    np.testing.assert_array_equal(autumn[["load", "price"]][1:4].T, [[12001, np.nan, 12002], [31, 31.5, 32]])


def test_iso_ne_report(write):
    rows = [
        f'"D","03/04/2025","{hour}","{number}","{name}","LOAD ZONE",{price + int(hour)},1'
        for hour in ("01", "02")
        for number, name, price in ((1, ".Z.EAST", 30), (2, ".Z.WEST", 40))
    ]
    path = write(
        '"C","A made-up report"',
        '"H","Date","Hour Ending","Location ID","Location Name","Location Type","LMP","Energy Component"',
        '"H","Date","HE","String","String","String","Number","Number"',
        *rows,
        '"T","4 lines"',
    )
    with pytest.raises(InputError, match=r"--location \.Z\.EAST"):
        read(path)
    for location in (".Z.WEST", 2):
        table = read(path, location=location)
        assert utc(table) == ["2025-03-04 05:00", "2025-03-04 06:00"]
        assert table["price"].tolist() == [41, 42]


def test_nasa_power_in_utc_megajoules_and_with_a_marker(write):
    table = read(nasa(write, hours("2022-07-01 15:00", 3), [1.8, -999, 3.6], "in UTC", "MJ/hr"))
    assert utc(table)[0] == "2022-07-01 15:00"
    assert table["irradiance"].tolist() == pytest.approx([500, 750, 1000])


def nsrdb(write, *rows):
    return write(
        "Source,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,GHI Units,Temperature Units",
        "NSRDB,40,-105,-7,1600,-7,w/m2,c",
        "Year,Month,Day,Hour,Minute,Clearsky GHI,GHI,Temperature",
        *(f"2023,7,1,{hour},{minute},1000,{value},20" for hour, minute, value in rows),
    )


def test_nsrdb_snapshots_stand_for_the_time_around_them(write):
    hourly = read(nsrdb(write, (10, 30, 100), (11, 30, 200)), timezone="America/Denver")
    assert utc(hourly) == ["2023-07-01 17:00", "2023-07-01 18:00"]
    assert hourly["irradiance"].tolist() == [100, 200]
    ramp = read(nsrdb(write, (10, 0, 0), (10, 30, 100), (11, 0, 200), (11, 30, 300)), interval_minutes=60)
    assert ramp["irradiance"].iloc[0] == 100


def test_open_meteo_keeps_one_offset_and_its_radiation_looks_back(write):
    path = write(
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation",
        "48.1,11.6,500,3600,Europe/Berlin,GMT+1",
        "",
        "time,temperature_2m (°F),shortwave_radiation (W/m²),direct_radiation (W/m²)",
        *(f"2024-07-01T{hour}:00,{32 + 9 * (hour - 10)},{hour * 10},1" for hour in (10, 11, 12)),
    )
    table = read(path)
    assert table.index[0].isoformat() == "2024-07-01T11:00:00+02:00"
    assert table[:2].to_numpy().tolist() == [[110, 0], [120, 5]]


def test_aemo_stays_on_market_time_in_summer(write):
    rows = ["NSW1,2024/01/01 00:05:00,7000,-999,TRADE", "NSW1,2024/01/01 00:10:00,7100,80,TRADE"]
    table = read(
        write("REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE", *rows), timezone="Australia/Sydney"
    )
    assert table.index[0].isoformat() == "2024-01-01T01:00:00+11:00"
    assert table.to_numpy().tolist() == [[7000, -999], [7100, 80]]


def test_entso_e_with_marked_hours(write):
    edges = ["01:00:00", "02:00:00 (CEST)", "02:00:00 (CET)", "03:00:00", "04:00:00"]
    rows = [f'"27/10/2024 {edges[n]} - 27/10/2024 {edges[n + 1]}","BZN|X","{30 + n}",""' for n in range(4)]
    table = read(
        write('"MTU (CET/CEST)","Area","Day-ahead Price (EUR/MWh)","Intraday Price (EUR/MWh)"', *rows)
    )
    assert table.index.equals(hours("2024-10-27 01:00", 4, "Europe/Berlin"))
    assert table["price"].tolist() == [30, 31, 32, 33]


@pytest.mark.parametrize(("titles", "unit"), [("USAGE (kWh)", ""), ("USAGE,UNITS", ",kWh")])
def test_green_button(write, titles, unit):
    times = hours("2024-11-03", 16, "America/Los_Angeles", "15min")
    rows = [
        f"Electric usage,{time:%Y-%m-%d,%H:%M},{time.hour:02}:{time.minute + 14},{25 * (n + 1)}{unit},$0.10,"
        for n, time in enumerate(times)
    ]
    account = [
        "Name,SAMPLE",
        'Address,"1 SAMPLE ST, ANYTOWN"',
        "Account Number,0000",
        "Service,Service 1",
        "",
    ]
    path = write(*account, f"TYPE,DATE,START TIME,END TIME,{titles},COST,NOTES", *rows, encoding="utf-8-sig")
    table = read(path, timezone="America/Los_Angeles")
    assert table.index.equals(times)
    assert table.to_dict("list") == {"load": pytest.approx(np.arange(1, 17) / 10)}


@pytest.fixture
def provided(shared_data):
    """A publisher's file as a table, and its rows as Python's csv module gives them."""

    def provided(name):
        path = shared_data / "provider_formats" / name
        return read(path), list(csv.reader(path.read_text(encoding="utf-8").splitlines()))

    return provided


def assert_column(column, instants, texts):
    assert list(column.index) == list(instants)
    np.testing.assert_allclose(column, np.array(texts, dtype=float), rtol=1e-12, atol=1e-12)


def test_real_aemo(provided):
    table, (_, *rows) = provided("aemo_price_and_demand_202005_QLD1.csv")
    starts = [
        dt.datetime.strptime(row[1] + "+1000", "%Y/%m/%d %H:%M:%S%z") - dt.timedelta(minutes=30)
        for row in rows
    ]
    assert_column(table["load"], starts, [row[2] for row in rows])
    assert_column(table["price"], starts, [row[3] for row in rows])


def test_real_entso_e(provided):
    table, (_, *rows) = provided("entsoe_day_ahead_prices_PL_2022.csv")
    rows = [row for row in rows if row[1]]
    assert_column(table["price"], hours("2021-12-31 23:00", 8760), [row[1] for row in rows])
    assert table.index.strftime("%d.%m.%Y %H:%M").tolist() == [row[0][:16] for row in rows]


def test_real_iso_ne_report(provided):
    table, rows = provided("isone_da_lmp_report_first_7_lines.csv")
    assert_column(table["price"], [pd.Timestamp(rows[-1][1], tz="-04:00")], [rows[-1][6]])


@pytest.mark.parametrize("sheet", [None, "NEMA"])
def test_real_iso_ne_workbook(shared_data, sheet):
    path = shared_data / "provider_formats" / "isone_2026_smd_hourly.xlsx"
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    rows = [row for row in book[sheet or "ISO NE CA"].iter_rows(min_row=2, values_only=True) if row[0]]
    book.close()
    table = read(path, sheet=sheet)
    starts = [pd.Timestamp(row[0], tz="-05:00") + pd.Timedelta(hours=int(row[1]) - 1) for row in rows]
    assert_column(table["load"], starts, [row[3] for row in rows])
    assert_column(table["price"], starts, [row[4] for row in rows])
    assert_column(table["temperature"], starts, [(row[12] - 32) / 1.8 for row in rows])


@pytest.mark.parametrize(
    ("name", "offset", "columns"),
    [
        ("new_header_no_irradiance", "+05:00", {"temperature": 4}),
        ("vierzon_1day", "UTC", {"irradiance": 4, "temperature": 8}),
    ],
)
def test_real_nasa_power(provided, name, offset, columns):
    table, rows = provided(f"nasa_power_hourly_{name}.csv")
    rows = [row for row in rows if row[0].isdigit()]
    starts = [pd.Timestamp(dt.datetime(*map(int, row[:4])), tz=offset) for row in rows]
    assert list(table.columns) == list(columns)
    for quantity, position in columns.items():
        assert_column(table[quantity], starts, [row[position] for row in rows])


def test_real_nsrdb(provided):
    table, (_, _, header, *rows) = provided("nsrdb_psm4_7days.csv")
    starts = [pd.Timestamp(dt.datetime(*map(int, row[:5])), tz="-07:00") for row in rows]
    assert_column(table["irradiance"], starts, [row[header.index("GHI")] for row in rows])
    assert_column(table["temperature"], starts, [row[header.index("Temperature")] for row in rows])


def test_real_open_meteo(provided):
    table, rows = provided("open_meteo_berlin_hourly_and_daily.csv")
    rows = [row for row in rows if row and row[0][10:11] == "T"]
    assert_column(
        table["temperature"], [pd.Timestamp(row[0], tz="UTC") for row in rows], [row[1] for row in rows]
    )


def test_real_tidy_files_are_read_as_pandas_reads_them(shared_data):
    paths = [
        *shared_data.glob("benchmark/*.csv"),
        *shared_data.glob("markets/*.csv"),
        *shared_data.glob("industrial/steel*"),
    ]
    assert paths
    for path in paths:
        table, raw = read(path), pd.read_csv(path)
        assert table.index.tz_convert("UTC").equals(
            pd.DatetimeIndex(pd.to_datetime(raw["timestamp"], utc=True))
        )
        assert table.index.strftime("%Y-%m-%dT%H:%M").tolist() == raw["timestamp"].str[:16].tolist()
        np.testing.assert_allclose(table, raw[table.columns], rtol=1e-12)
