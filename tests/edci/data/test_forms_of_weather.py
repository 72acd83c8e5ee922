"""The same invented days in the forms of many weather services."""

# ruff: noqa: E501, since a header is easier to compare with its publisher's when it is whole

import pytest

from tests.edci.data.forms import assert_column, days, table_of

# Each form is its minutes, its options, the quantities that it holds, its header, and the templates of its rows.
WEATHER = {
    "KNMI": (
        60,
        "",
        "temperature irradiance",
        "# SOURCE: KNMI\n# STN  LON(east)  LAT(north)\n# 260  5.180  52.100\n# STN,YYYYMMDD,   HH,    T,    "
        "Q\n#",
        "  260,{t:%Y%m%d},{t.hour + 1:5},{temperature * 10:5.0f},{irradiance * 0.36:.2f}",
    ),
    "DWD temperature": (
        60,
        "",
        "temperature",
        "STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;eor",
        "   44;{t:%Y%m%d%H};  3;  {temperature};  80.0;eor",
    ),
    "DWD radiation": (
        60,
        "",
        "irradiance",
        "STATIONS_ID;MESS_DATUM;QN_592;FD_LBERG;FG_LBERG;ZENIT;MESS_DATUM_WOZ;eor",
        " 183;{e:%Y%m%d%H:%M};1;0.0;{irradiance * 0.36:.2f};90.0;{e:%Y%m%d%H}:09;eor",
    ),
    "Météo-France": (
        60,
        "",
        "temperature",
        "NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJHH;RR1;T;QT;TD",
        "44020001;NANTES;47.15;-1.6;26;{t:%Y%m%d%H};0;{temperature};1;5",
    ),
    "MeteoSwiss": (
        10,
        "",
        "temperature irradiance",
        "station_abbr;reference_timestamp;tre200s0;tde200s0;gre000z0",
        "BER;{e:%d.%m.%Y %R};{temperature};3;{irradiance}",
    ),
    "NOAA ISD": (
        60,
        "",
        "temperature",
        "STATION,DATE,SOURCE,REPORT_TYPE,TMP,DEW",
        '7250,{t:%FT%T},4,FM-12,"{temperature * 10:+05.0f},1","+0050,1"',
        '7250,{t:%FT}04:59:00,4,SOD,"+9999,9","+9999,9"',
    ),
    "NOAA LCD in metric units": (
        60,
        "",
        "temperature",
        "STATION,DATE,REPORT_TYPE,HourlyDewPointTemperature,HourlyDryBulbTemperature",
        "USW00094728,{t:%FT%T},FM-15,3.3,{temperature}{'s' * day}",
    ),
    "PVGIS series on level ground": (
        60,
        "",
        "temperature irradiance",
        "Latitude (decimal degrees):\t50.000\nLongitude (decimal degrees):\t-7.000\n\nSlope: 0 deg. "
        "\ntime,Gb(i),Gd(i),Gr(i),H_sun,T2m,WS10m,Int",
        "{t:%Y%m%d:%H}11,{irradiance * 0.75},{irradiance * 0.25},0.0,10.0,{temperature},1.4,0.0",
    ),
    "tables of facts above the header": (
        60,
        "",
        "temperature",
        "Stationsnamn;Stationsnummer\nA;71420\n\nParameternamn;Beskrivning;Enhet\nLufttemperatur;momentanvärde, 1 gång/tim;celsius\n\nTidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd\n1999-03-01 00:00:00;2026-10-01 19:20:11;3.0\n\nDatum;Tid (UTC);Lufttemperatur;Kvalitet;;Tidsutsnitt:",
        "{t:%F;%T};{temperature};G{';;Kontrollerade data' * (t.hour == 0)}",
    ),
    "a legend above, in tenths": (
        60,
        "",
        "temperature",
        "# TA: air temperature (tenths of a degree Celsius)\n# RH: humidity (%)\ntime,TA,RH",
        "{t:%F %R},{temperature * 10:.0f},80",
    ),
    "a legend below, in Fahrenheit": (
        60,
        "",
        "temperature",
        "time,Temp",
        "{t:%F %R},{temperature * 1.8 + 32:.2f}{chr(10) + 'Temperatures are in degrees F' if e.day == 15 else ''}",
    ),
    "a column of units": (
        60,
        "",
        "temperature",
        "time,Temp,Unit",
        "{t:%F %R},{temperature * 1.8 + 32:.2f},°F",
    ),
    "a row for each quantity": (
        60,
        "",
        "temperature irradiance",
        "time,parameter,value,unit",
        "{t:%F %R},air temperature,{temperature + 273.15:.2f},K",
        "{t:%F %R},global radiation,{irradiance},W/m2",
        "{t:%F %R},humidity,80,%",
    ),
    "an airport's reports": (
        60,
        "",
        "temperature",
        "station,valid,tmpf,dwpf,feel",
        "BOS,{t:%F %R},{temperature * 1.8 + 32:.2f},M,M",
    ),
    "periods by their end": (
        30,
        "",
        "temperature irradiance",
        "air_temp,ghi,dni,period_end,period",
        "{temperature},{irradiance},5,{e:%FT%T}Z,PT30M",
    ),
    "a station's number without its zeros": (
        60,
        "--location|7005",
        "temperature",
        "wmo;time;Temperatur (°C)",
        "07005;{t:%F %R};{temperature}",
        "07015;{t:%F %R};3",
    ),
}


@pytest.mark.parametrize("name", WEATHER)
def test_a_weather_services_file(write, name):
    minutes, options, quantities, header, *templates = WEATHER[name]
    frame = days("UTC", minutes)
    table = table_of(write, frame, "UTC", options, header, templates)
    assert set(table) == set(quantities.split())
    for quantity in table:
        assert_column(table, frame, quantity)
