"""The same invented days in the forms of many system and market operators."""

# ruff: noqa: E501, since a header is easier to compare with its publisher's when it is whole

import pytest

from tests.edci.data.forms import assert_column, days, table_of

# Each form is its zone, its minutes, its options, the right column, its header, and the templates of its rows.
MARKETS = {
    "PJM prices": (
        "America/New_York",
        60,
        "",
        "price",
        "datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,type,system_energy_price_da,total_lmp_da,congestion_price_da,row_is_current",
        "{u:%m/%d/%Y %r},{t:%m/%d/%Y %r},1,PJM-RTO,ZONE,5,{price},1,True",
        "{u:%m/%d/%Y %r},{t:%m/%d/%Y %r},1,PJM-RTO,ZONE,5,7,1,False",
    ),
    "PJM loads": (
        "America/New_York",
        60,
        "--location|RTO",
        "mw",
        "datetime_beginning_utc,datetime_beginning_ept,nerc_region,mkt_region,zone,load_area,mw,is_verified",
        "{u:%m/%d/%Y %r},{t:%m/%d/%Y %r},RFC,MIDATL,AE,AECO,900,True",
        "{u:%m/%d/%Y %r},{t:%m/%d/%Y %r},RTO,RTO,RTO,RTO,{mw},True",
    ),
    "an end beside a time that does not say so": (
        "America/Chicago",
        60,
        "",
        "price",
        "Interval,GMTIntervalEnd,Settlement Location,Pnode,LMP,MLC,MCC,MEC",
        "{e:%m/%d/%Y %T},{ue:%m/%d/%Y %T},HUB,HUB,{price},1,2,3",
    ),
    "ERCOT loads": (
        "America/Chicago",
        60,
        "",
        "mw",
        "Hour Ending,COAST,EAST,FWEST,NORTH,WEST,ERCOT",
        "{t:%m/%d/%Y} {t.hour + 1:02}:00,1,2,3,4,5,{mw}",
    ),
    "IESO": (
        "-05:00",
        60,
        "",
        "mw",
        "\\\\Hourly Demand Report,,,\n\\\\Created at 2025-01-31 07:30:13,,,\nDate,Hour,Market Demand,Ontario "
        "Demand",
        "{t:%F},{t.hour + 1},{mw + 900},{mw}",
    ),
    "a date with its hour ending": (
        "America/Edmonton",
        60,
        "",
        "price",
        "Pool Price\n\nDate (HE),Price ($),30Ravg ($),AIL Demand (MW)",
        "{t:%m/%d/%Y} {t.hour + 1:02},{price},50.1,{mw}",
    ),
    "a balancing authority": (
        "America/New_York",
        60,
        "--decimal|point",
        "mw",
        "Balancing Authority,Data Date,Hour Number,Local Time at End of Hour,UTC Time at End of Hour,Demand "
        "Forecast (MW),Demand (MW),Net Generation (MW),Total Interchange (MW),Demand (MW) (Imputed),Demand "
        "(MW) (Adjusted)",
        'X,{t:%m/%d/%Y},{t.hour + 1},{e:%m/%d/%Y %r},{ue:%m/%d/%Y %r},"21,000","{mw:,}",5,6,,"{mw + day:,}"',
    ),
    "an AEMO report": (
        "+10:00",
        30,
        "--location|NSW1",
        "price",
        "C,NEMP.WORLD,DISPATCHPRICE,AEMO,PUBLIC,2024/07/01,10:00:00\nI,DISPATCH,PRICE,5,SETTLEMENTDATE,RUNNO,REGIONID,INTERVENTION,RRP,LASTCHANGED",
        "D,DISPATCH,PRICE,5,{e:%Y/%m/%d %T},1,NSW1,0,{price},{t:%Y/%m/%d %T}",
        "D,DISPATCH,PRICE,5,{e:%Y/%m/%d %T},1,NSW1,1,9,{t:%Y/%m/%d %T}",
        "D,DISPATCH,PRICE,5,{e:%Y/%m/%d %T},1,VIC1,0,8,{t:%Y/%m/%d %T}",
    ),
    "trading periods": (
        "Pacific/Auckland",
        30,
        "",
        "price",
        "TradingDate,TradingPeriod,PointOfConnection,DollarsPerMegawattHour",
        "{t:%F},{t.hour * 2 + t.minute // 30 + 1},HAY2201,{price}",
    ),
    "two clocks and two currencies": (
        "Europe/Copenhagen",
        60,
        "--price-column|SpotPriceEUR",
        "price",
        "HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR",
        "{u:%F %R};{t:%F %R};DK1;{price * 7.5:.2f};{price}",
    ),
    "hours from 0 with intervals": (
        "UTC",
        15,
        "",
        "price",
        "Date,Hour,Interval,Price ($/MWh)",
        "{t:%F},{t.hour},{t.minute // 15 + 1},{price}",
    ),
    "OMIE": (
        "Europe/Madrid",
        15,
        "",
        "price",
        "MARGINALPDBC;",
        "{t:%Y;%m;%d};{t.hour * 4 + t.minute // 15 + 1};1;{price};{chr(10) + '*' if e.day == 15 else ''}",
    ),
    "two filters": (
        "UTC",
        60,
        "--location|N1|--where|Market=DA",
        "price",
        "Time,Node,Market,LMP",
        "{t:%F %R},N1,RT,1",
        "{t:%F %R},N1,DA,{price}",
        "{t:%F %R},N2,DA,2",
    ),
    "a price headed MW": ("UTC", 60, "", "price", "Time,Item,MW", "{t:%F %R},LMP,{price}", "{t:%F %R},MCC,1"),
    "SMARD prices in English": (
        "Europe/Berlin",
        60,
        "",
        "price",
        "Start date;End date;Germany/Luxembourg [€/MWh] Original resolutions;Belgium [€/MWh] Original "
        "resolutions",
        "{t:%b %d, %Y %I:%M %p};{e:%b %d, %Y %I:%M %p};{price};5.5",
    ),
    "a country's demand beside its exchanges": (
        "UTC",
        60,
        "",
        "mw",
        "Time,Demand (MW),Imports (MW),Exports (MW),Solar (MW)",
        "{t:%F %R},{mw},500,300,100",
    ),
    "a country's consumption beside its production": (
        "UTC",
        60,
        "",
        "mw",
        "Time,Consumption (MW),Production (MW)",
        "{t:%F %R},{mw},9000",
    ),
    "a nation beside its regions": (
        "UTC",
        60,
        "",
        "mw",
        "Time,North load (MW),National load (MW),South load (MW)",
        "{t:%F %R},5,{mw},{mw - 5}",
    ),
    "ten thousands of kW": (
        "Asia/Tokyo",
        60,
        "",
        "mw",
        "2024/6/15 5:40 UPDATE\n\nDATE,TIME,実績(万kW)",
        "{t:%Y/%m/%d,%R},{mw / 10}",
    ),
}


@pytest.mark.parametrize("name", MARKETS)
def test_an_operators_file(write, name):
    zone, minutes, options, truth, header, *templates = MARKETS[name]
    frame = days(zone, minutes)
    table = table_of(write, frame, zone, options, header, templates)
    assert_column(table, frame, "load" if truth == "mw" else truth, truth)
