"""The same invented days in the forms of many utilities and inverters."""

# ruff: noqa: E501, since a header is easier to compare with its publisher's when it is whole

import pytest

from tests.edci.data.forms import assert_column, days, table_of

# Each form is its zone, its minutes, the options beyond --timezone, its header, and the templates of its rows.
METERS = {
    "account lines and a net column": (
        "America/Los_Angeles",
        15,
        "",
        "Name,A\nMeter Number,123\nInterval UOM,Minute(s)\nReading Start,6/13/2024 00:00\nTotal "
        "Usage,8.5\nUOM,kWh\nMeter Number,Date,Start Time,Duration,Consumption,Generation,Net",
        "123,{t:%m/%d/%Y,%I:%M %p},15,{imp},{exp or ''},{net}",
    ),
    "inflow and outflow": (
        "America/Vancouver",
        60,
        "",
        "Account Number,Interval Start Date/Time,Demand (kW),Inflow (kWh),Outflow (kWh),Power Factor (%)",
        "'0001,{t:%Y-%m-%d %H:%M},N/A,{imp},{exp},N/A",
    ),
    "export named in the option's stead": (
        "America/Denver",
        60,
        "--load-column|Delivered",
        "Time,Delivered (kWh),Received (kWh),Delivered cost,Received credit",
        "{t:%F %R},{imp},{-exp},$0.10,$0.02",
    ),
    "gross and grid columns of an inverter": (
        "America/Phoenix",
        15,
        "",
        "Date/Time,Energy Produced (Wh),Energy Consumed (Wh),Exported to Grid (Wh),Imported from Grid (Wh)",
        "{t:%m/%d/%Y %R},{made * 1000},{used * 1000},{exp * 1000},{imp * 1000}",
    ),
    "a row of units": (
        "Europe/Vienna",
        15,
        "",
        "Date and time;Consumed directly;Consumption;Energy from grid;Energy to grid;PV "
        "production\n[dd.MM.yyyy HH:mm];[Wh];[Wh];[Wh];[Wh];[Wh]",
        "{t:%d.%m.%Y %R};{(used - imp) * 1000:.1f};{used * 1000};{imp * 1000};{exp * 1000};{made * 1000}",
    ),
    "gross consumption, production and export": (
        "Europe/Rome",
        60,
        "",
        "Time,Consumption (kWh),Production (kWh),Export (kWh)",
        "{t:%F %R},{used},{made},{exp}",
    ),
    "import called consumption, beside production": (
        "Europe/Rome",
        60,
        "",
        "Time,Consumption (kWh),Production (kWh),Export (kWh)",
        "{t:%F %R},{imp},{made},{exp}",
    ),
    "returned energy": (
        "UTC",
        10,
        "",
        "Date/time UTC,Active energy Wh,Returned energy Wh,Min V,Max V",
        "{t:%F %R},{imp * 1000},{exp * 1000},229.1,233.0",
    ),
    "Spanish hours": (
        "Europe/Madrid",
        60,
        "",
        "CUPS;Fecha;Hora;AE_kWh;AS_KWh;AE_AUTOCONS_kWh;REAL/ESTIMADO",
        "ES00;{t:%d/%m/%Y};{t.hour + 1};{imp};{exp};0;R",
    ),
    "Spanish generation": (
        "Europe/Madrid",
        60,
        "",
        "CUPS;FECHA-HORA;INV / VER;CONSUMO Wh;GENERACION Wh;",
        "ES00;{e:%Y/%m/%d %R};1;{imp * 1000:.0f};{exp * 1000:.0f};",
    ),
    "Spanish surplus": (
        "Europe/Madrid",
        60,
        "",
        "cups;fecha;hora;consumo_kWh;metodoObtencion;energiaVertida_kWh;energiaGenerada_kWh;energiaAutoconsumida_kWh",
        "ES00;{t:%Y/%m/%d};{t.hour + 1:02}:00;{imp};Real;{exp};{made};{used - imp:.3f}",
    ),
    "Portuguese": (
        "Europe/Lisbon",
        15,
        "",
        "Diagrama de carga\nInstalação;PT00\n\nData;Hora;Consumo registado, Ativa (kW);Estado;Injeção "
        "registada, Ativa (kW);Estado",
        "{e:%Y/%m/%d;%R};{imp / h};Real;{exp / h};Real",
    ),
    "Austrian": (
        "Europe/Vienna",
        15,
        "",
        "Messzeitpunkt;Gemessener Verbrauch (kWh);Ersatzwert;Einspeisung (kWh);",
        "{e:%d.%m.%Y %R};{imp};;{exp};",
    ),
    "OBIS channels": (
        "Europe/Berlin",
        15,
        "",
        "Datum;Zeit von;Zeit bis;1-1:1.29.0 [kWh];1-1:2.29.0 [kWh];1-1:5.29.0 [kvarh]",
        "{t:%d.%m.%Y;%T};{e:%T};{imp};{exp};0.1",
    ),
    "signs of active power": (
        "Europe/Prague",
        15,
        "",
        "Začátek;+A [kW];-A [kW];+Ri [kVAr]",
        "{t:%d.%m.%Y %R};{imp / h};{exp / h};0.1",
    ),
    "Swiss tariffs that leave cells empty": (
        "Europe/Zurich",
        15,
        "",
        "Zeitraum;Bezug HT [kWh];Bezug NT [kWh];Rücklieferung HT [kWh];Rücklieferung NT [kWh]",
        "{t:%d.%m.%Y %R};{imp if day else ''};{'' if day else imp};{exp if day else ''};{'' if day else exp}",
    ),
    "registers beside their total": (
        "Europe/Amsterdam",
        60,
        "",
        "Tijd;Levering totaal (kWh);Levering normaal (kWh);Levering dal (kWh);Teruglevering (kWh)",
        "{t:%F %R};{imp};{imp * day};{imp * (not day)};{exp}",
    ),
    "three phases": (
        "Europe/Oslo",
        60,
        "",
        "Time,Import L1 (W),Import L2 (W),Import L3 (W),Export L1 (W),Export L2 (W),Export L3 (W)",
        "{t:%F %R},{imp * 500},{imp * 300},{imp * 200},{exp * 100},{exp * 200},{exp * 700}",
    ),
    "Dutch rows": (
        "Europe/Brussels",
        15,
        "",
        "Van (datum);Van (tijdstip);Tot (datum);Tot "
        "(tijdstip);EAN-code;Meter;Metertype;Register;Volume;Eenheid;Validatiestatus",
        "{t:%d-%m-%Y;%T};{e:%d-%m-%Y;%T};540000000000000000;1SAG;Digitale meter;Afname "
        "{'Dag' if day else 'Nacht'};{imp};kWh;Uitgelezen",
        "{t:%d-%m-%Y;%T};{e:%d-%m-%Y;%T};540000000000000000;1SAG;Digitale meter;Injectie "
        "{'Dag' if day else 'Nacht'};{exp};kWh;Uitgelezen",
    ),
    "French rows with reactive energy": (
        "Europe/Brussels",
        15,
        "",
        "Du (date);De (heure);Au (date);À (heure);Code EAN;Compteur;Registre;Volume;Unité",
        "{t:%d/%m/%Y;%T};{e:%d/%m/%Y;%T};540000000000000000;1SAG;Prélèvement Jour;{imp};kWh",
        "{t:%d/%m/%Y;%T};{e:%d/%m/%Y;%T};540000000000000000;1SAG;Prélèvement Réactif;0.2;kVArh",
        "{t:%d/%m/%Y;%T};{e:%d/%m/%Y;%T};540000000000000000;1SAG;Injection Jour;{exp};kWh",
    ),
    "Irish rows": (
        "Europe/Dublin",
        30,
        "",
        "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time",
        "10000000000,000000000024,{imp},Active Import Interval (kWh),{e:%d-%m-%Y %R}",
        "10000000000,000000000024,{exp},Active Export Interval (kWh),{e:%d-%m-%Y %R}",
    ),
    "Polish rows": (
        "Europe/Warsaw",
        60,
        "",
        "Data; Strefa; Wartość kWh;Rodzaj;",
        "{t:%F} {t.hour + 1}:00;T1;{imp};pobór;",
        "{t:%F} {t.hour + 1}:00;T1;{exp};oddanie;",
    ),
    "Danish rows": (
        "Europe/Copenhagen",
        60,
        "",
        "MålepunktsID;Fra_dato;Til_dato;Mængde;Måleenhed;Kvalitet;Type",
        "571313100000000001;{t:%d-%m-%Y %T};{e:%d-%m-%Y %T};{imp};KWH;Målt;Forbrug",
        "571313100000000002;{t:%d-%m-%Y %T};{e:%d-%m-%Y %T};{exp};KWH;Målt;Produktion",
    ),
    "Finnish": (
        "Europe/Helsinki",
        15,
        "",
        "Mittauspisteen tunnus;Tuotteen tyyppi;Resoluutio;Yksikkötyyppi;Lukeman tyyppi;Alkuaika;Määrä;Laatu",
        "643000000000000000;8716867000030;PT15M;kWh;BN01;{u:%FT%TZ};{net};OK",
    ),
    "Australian rows with a controlled load": (
        "Australia/Brisbane",
        30,
        "--load-unit|kWh",
        "AccountNumber,NMI,DeviceNumber,DeviceType,RegisterCode,RateTypeDescription,StartDate,EndDate,ProfileReadValue,RegisterReadValue,QualityFlag",
        "7000000000,31200000000,EDA1,COMMS4D,1#E1,Generalusage,{t:%d/%m/%Y %r},{e:%d/%m/%Y %r},{imp * 0.75},0,A",
        "7000000000,31200000000,EDA1,COMMS4D,1#E2,Controlledload,{t:%d/%m/%Y %r},{e:%d/%m/%Y %r},{imp * 0.25},0,A",
        "7000000000,31200000000,EDA1,COMMS4D,1#B1,Solar,{t:%d/%m/%Y %r},{e:%d/%m/%Y %r},{exp},0,A",
    ),
    "rows only where there is a feed-in": (
        "Australia/Sydney",
        30,
        "--load-unit|kWh",
        "Usage Type,Amount Used,From (date/time),To (date/time)",
        "Consumption,{imp},{t.isoformat()},{e.isoformat()}",
        "{','.join(['Feed In', str(exp), t.isoformat(), e.isoformat()]) if exp else ''}",
    ),
    "channels by their codes": (
        "Australia/Adelaide",
        30,
        "",
        "NMI,Suffix,Interval Start,kWh",
        "2001,E1,{t:%F %R},{imp}",
        "2001,B1,{t:%F %R},{exp}",
    ),
    "channels that the user explains": (
        "UTC",
        60,
        "--export-rows|Ch=2",
        "Time,Ch,kWh",
        "{t:%F %R},1,{imp}",
        "{t:%F %R},2,{exp}",
    ),
    "a meter among others": (
        "UTC",
        60,
        "--location|B",
        "Time,Meter,Direction,kWh",
        "{t:%F %R},A,Import,9",
        "{t:%F %R},B,Import,{imp}",
        "{t:%F %R},B,Export,{exp}",
    ),
    "export that counts as positive": ("UTC", 60, "--load-sign|export", "Time,Grid (kW)", "{t:%F %R},{-net}"),
    "columns without a header": (
        "UTC",
        60,
        "--header-row|0|--time-column|#2|--load-column|#3+#4|--export-column|#1|--load-unit|kWh",
        "",
        "{exp},{t:%F %R},{imp / 4},{imp * 0.75}",
    ),
    "columns between spaces": (
        "UTC",
        60,
        "--delimiter|space",
        "date    time   import_kwh  export_kwh",
        " {t:%F  %R}  {imp:8}  {exp:8}",
    ),
    "a serial number called usage": (
        "UTC",
        60,
        "",
        "Usage Point,Time,Value (kWh)",
        "6000123456,{t:%F %R},{net}",
    ),
    "a unit below the table": (
        "UTC",
        60,
        "",
        "Time,Net",
        "{t:%F %R},{net}{chr(10) * 2 + 'All values are in kilowatt-hours' if e.day == 15 else ''}",
    ),
    "an inverter's load beside its grid meter": (
        "UTC",
        60,
        "",
        "Time,Load (W),PV (W),Grid import (W),Grid export (W)",
        "{t:%F %R},{used * 1000},{made * 1000},{imp * 1000},{exp * 1000}",
    ),
    "a signed exchange beside a battery": (
        "UTC",
        5,
        "",
        "Date time,Home usage (kW),Solar (kW),Battery (kW),Grid (kW)",
        "{t:%F %R},{used / h + 1},{made / h},1,{net / h}",
    ),
    "an import written as negative": (
        "UTC",
        60,
        "",
        "Time,Import (kWh),Export (kWh)",
        "{t:%F %R},{-imp},{exp}",
    ),
    "things that only sound like an export": (
        "UTC",
        60,
        "",
        "Peak demand (kW),4\nTotal usage (kWh),9\nTime,Usage,Return temp,Exported",
        "{t:%F %R},{net},30,2024-07-01",
    ),
    "a load whose name mentions production": (
        "UTC",
        60,
        "",
        "Time,Production line load (kW),Samples received",
        "{t:%F %R},{net},60",
    ),
    "the sun and a region's PV beside a consumption": (
        "UTC",
        60,
        "--irradiance-column|none",
        "Time,Consumption (kWh),Solar,Solar (W/m2),PV (MW)",
        "{t:%F %R},{net},{irradiance},{irradiance},{made}",
    ),
    "Russian": ("Europe/Moscow", 60, "", "Дата;Время;Потребление, кВт·ч", "{t:%d.%m.%Y;%R};{net}"),
    "Chinese": ("Asia/Shanghai", 60, "", "时间,用电量(千瓦时),上网电量(千瓦时)", "{t:%F %R},{imp},{exp}"),
    "the date only in a day's first row": (
        "UTC",
        60,
        "",
        "Date,Time,kWh",
        "{'' if t.hour else t.date()},{t:%R},{net}",
    ),
    "a block for each day": (
        "UTC",
        60,
        "",
        "Daily report",
        "{'' if t.hour else t.strftime('Date: %d %B %Y%nTime,Import kWh,Export kWh%n')}{t:%R},{imp},{exp}{chr(10) + 'Total,9,9' if t.hour == 23 else ''}",
    ),
}


@pytest.mark.parametrize("name", METERS)
def test_a_net_meter_gives_import_less_export(write, name):
    zone, minutes, options, header, *templates = METERS[name]
    frame = days(zone, minutes)
    table = table_of(write, frame, zone, options, header, templates)
    assert_column(table, frame, "load")
    assert list(table) == ["load"]
