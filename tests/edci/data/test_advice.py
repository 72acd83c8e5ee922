"""Each refusal's own advice is followed, and must give the right table."""

# ruff: noqa: E501, since a case is easier to read on one line

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from edci.data import read
from edci.errors import InputError
from tests.edci.data.forms import assert_column, days, lines
from tests.edci.data.helpers import NEW_YORK, keywords, notes

ZONE = f"--timezone {NEW_YORK}"
SUMMER, WINTER = days(NEW_YORK, 60), days(NEW_YORK, 60, "2024-01-13")
SPRING = days(NEW_YORK, 60, "2024-03-09")


def suggestions(message):
    """The options in a message, each with its value."""
    found = re.findall(r"""--[a-z-]+ (?:"[^"]*"|'[^']*'|\S*[^\s.,;:])""", message)
    return [shlex.split(each) for each in found]


# Each case is the days, the header, the rows, the options at first, what the user knows, and the right column.
# What the user knows is the value of a placeholder, as in "UNIT is kWh", or else which of several offers is true of the file.
CASES = {
    "no zone": (SUMMER, "Time,kWh", ["{t:%F %R},{net}"], "", [NEW_YORK], "load"),
    "day and month": (
        days(NEW_YORK, 60, "2024-06-03"),
        "Time,kWh",
        ["{t:%d/%m/%Y %R},{net}"],
        ZONE,
        ["dmy"],
        "load",
    ),
    "swapped dates": (
        days(NEW_YORK, 60, "2024-06-03", 4),
        "Time,kWh",
        ["{t:%d/%m/%Y %R},{net}"],
        ZONE,
        ["dmy"],
        "load",
    ),
    "ends": (SUMMER, "Time,kWh", ["{e:%F %R},{net}"], ZONE, ["end"], "load"),
    "standard time by name": (
        SUMMER,
        "Time (EST),kWh",
        ["{t.tz_convert('-05:00'):%F %R},{net}"],
        ZONE,
        ["data.csv=UTC-05:00"],
        "load",
    ),
    "standard time in spring": (
        SPRING,
        "Time,kWh",
        ["{t.tz_convert('-05:00'):%F %R},{net}"],
        ZONE,
        ["data.csv=UTC-05:00"],
        "load",
    ),
    "a padded spring": (
        SPRING,
        "Time,kWh",
        ["{t:%F %R},{net}", "{'2024-03-10 02:00,7' * ((t.day, t.hour) == (10, 1))}"],
        ZONE,
        ["drop"],
        "load",
    ),
    "weather in UTC": (SUMMER, "Time,GHI", ["{u:%F %R},{irradiance}"], ZONE, [], "irradiance"),
    "no unit": (SUMMER, "Time,Usage", ["{t:%F %R},{net}"], ZONE, ["UNIT is kWh"], "load"),
    "a small demand": (SUMMER, "Time,Demand", ["{t:%F %R},{net}"], ZONE, ["UNIT is kW"], "load"),
    "a tariff": (SUMMER, "Time,Rate", ["{t:%F %R},{price / 10}"], ZONE, ["UNIT is c/kWh"], "price"),
    "a hot summer": (SUMMER, "Time,Temp", ["{t:%F %R},{temperature * 1.8 + 32}"], ZONE, [], "temperature"),
    "a warm winter": (
        WINTER.assign(temperature=WINTER["temperature"] - 17),
        "Time,Temp",
        ["{t:%F %R},{temperature * 1.8 + 32}"],
        ZONE,
        [],
        "temperature",
    ),
    "tenths": (SUMMER, "Time,Temp", ["{t:%F %R},{temperature * 10:.0f}"], ZONE, [], "temperature"),
    "joules": (
        SUMMER,
        "Time,Radiation",
        ["{t:%F %R},{irradiance * 3600}"],
        ZONE,
        ["UNIT is J/m2"],
        "irradiance",
    ),
    "decimals": (SUMMER, "Time;kWh", ["{t:%F %R};{used + 1:.3f}"], ZONE, ["point"], "more"),
    "an unknown column": (
        SUMMER,
        "Time,X7",
        ["{t:%F %R},{net}"],
        ZONE,
        ["NAME is X7", "UNIT is kWh"],
        "load",
    ),
    "two loads": (SUMMER, "Time,Load A (kW),Load B (kW)", ["{t:%F %R},{net},3"], ZONE, [], "load"),
    "two loads of one name": (SUMMER, "Time,kWh,kWh", ["{t:%F %R},{net},3"], ZONE, [], "load"),
    "two exports": (
        SUMMER,
        "Time,Import (kWh),Export A (kWh),Export B (kWh)",
        ["{t:%F %R},{imp},{exp},1"],
        ZONE,
        ["NAME is Export A"],
        "load",
    ),
    "a part of the whole": (
        SUMMER,
        "Time,South demand (MW),TD",
        ["{t:%F %R},{mw * 0.8},{mw}"],
        ZONE,
        ["UNIT is MW"],
        "mw",
    ),
    "two times": (
        SUMMER,
        "Time A,Time B,kWh",
        ["{t:%F %R},{u:%F %R},{net}"],
        ZONE,
        ["NAME is Time A"],
        "load",
    ),
    "an hour by another name": (
        SUMMER,
        "Date,Std,kWh",
        ["{t:%F},{t.hour},{net}"],
        ZONE,
        ["DATE+TIME is Date+Std"],
        "load",
    ),
    "several filters": (
        SUMMER,
        "Time,Node,Market,Run,LMP",
        ["{t:%F %R},A,DA,1,{price}", "{t:%F %R},A,DA,2,1", "{t:%F %R},A,RT,1,2", "{t:%F %R},B,DA,1,3"],
        ZONE,
        [],
        "price",
    ),
    "a station's number": (
        SUMMER,
        "Time,wmo,Temp (C)",
        ["{t:%F %R},07005,{temperature}", "{t:%F %R},07015,3"],
        ZONE,
        [],
        "temperature",
    ),
    "several meters": (
        SUMMER,
        "Time,Meter,Flow,kWh",
        ["{t:%F %R},A,Import,{imp}", "{t:%F %R},B,Import,1", "{t:%F %R},A,Export,{exp}"],
        ZONE,
        [],
        "load",
    ),
    "unknown channels": (
        SUMMER,
        "Time,Ch,kWh",
        ["{t:%F %R},X,{imp}", "{t:%F %R},Y,{exp}"],
        ZONE,
        ["Ch=ENTRY is Ch=Y"],
        "load",
    ),
    "mixed units": (
        SUMMER,
        "Time,Usage,Unit",
        ["{t:%F %R},{net},kWh", "{t:%F %R},1,therms"],
        ZONE,
        [],
        "load",
    ),
}


def followed(message, knowledge):
    """The options that a user takes from a message: those that fit what they know, or else the first."""
    offers = suggestions(message)
    placeholders = dict(each.split(" is ") for each in knowledge if " is " in each)
    fitting = [[flag, placeholders[value]] for flag, value in offers if value in placeholders]
    fitting += [offer for offer in offers if offer[1] in knowledge]
    if "Name their zone with --timezone" in message:
        return ["--timezone", NEW_YORK]
    concrete = [offer for offer in offers if offer[1] not in ("and", "NAME", "UNIT")]
    return [word for offer in fitting or concrete[:1] for word in offer]


@pytest.mark.parametrize("name", CASES)
def test_the_advice_of_a_refusal_leads_to_the_right_table(write, name):
    frame, header, rows, first, knowledge, truth = CASES[name]
    frame = frame.assign(more=(frame["used"] + 1) / 1000)
    path, arguments = write(header, *lines(frame, *rows)), first.split()
    for refusals in range(4):
        try:
            table = read(path, **keywords(arguments))
        except InputError as error:
            arguments += followed(str(error), knowledge)
        else:
            assert refusals
            break
    else:
        read(path, **keywords(arguments))
    assert_column(table, frame, truth if truth in table else "load", truth)


def test_the_advice_for_a_file_of_export_with_the_same_header(write):
    paths = [
        write("Start,Consumption (kWh)", *lines(SUMMER, f"{{t.isoformat()}},{{{each}}}"), name=f"{each}.csv")
        for each in ("imp", "exp")
    ]
    with pytest.raises(InputError) as refusal:
        read(*paths)
    assert_column(read(*paths, **keywords(suggestions(str(refusal.value))[-1])), SUMMER, "load")


@pytest.mark.parametrize("zone", [ZONE, f"--timezone data.csv={NEW_YORK}"])
@pytest.mark.parametrize(
    ("case", "wrong", "shift"), [("a padded spring", 1, "late"), ("standard time in spring", 0, "early")]
)
def test_the_wrong_answer_about_the_skipped_hour_warns_and_leads_to_the_right_one(
    write, zone, case, wrong, shift
):
    frame, header, rows, *_ = CASES[case]
    path = write(header, *lines(frame, *rows))
    with pytest.raises(InputError) as refusal:
        read(path, **keywords(zone.split()))
    offers = suggestions(str(refusal.value))

    def follow(offer):
        replaces = "=" in zone and offer[0] == "--timezone"
        return read(path, **keywords([*([] if replaces else zone.split()), *offer]))

    (warning,) = (note for note in follow(offers[wrong]).attrs["notes"] if f"an hour {shift}" in note)
    assert warning.severity == "warning"
    if shift == "early":
        assert suggestions(warning) == [offers[1]]
    else:
        assert suggestions(warning) == [["--timezone", f"data.csv={NEW_YORK}"]]
    assert_column(follow(offers[1 - wrong]), frame, "load")


def read_labelled(write, labels, values):
    rows = (f"{label:%Y-%m-%d %H:%M},{value}" for label, value in zip(labels, values, strict=True))
    return read(write("Start time,load", *rows), timezone=NEW_YORK)


@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("start", "hour", "offset", "shift"),
    [("2024-03-10", 3, "-0400", -1), ("2024-11-03", 1, "-0500", 1), ("2024-11-03", 1, "-0400", -1)],
)
def test_an_hour_that_is_mislabelled_at_a_clock_change_is_mended(
    write, minutes, order, start, hour, offset, shift
):
    frame = days(NEW_YORK, minutes, start, 1)
    wrong = (frame.index.hour == hour) & (frame.index.strftime("%z") == offset)
    labels = frame.index.tz_localize(None) + pd.to_timedelta(wrong * shift, unit="h")
    table = read_labelled(write, labels[::order], frame["mw"][::order])
    assert_column(table, frame, "load", "mw")
    assert "by an hour" in notes(table)


@pytest.mark.parametrize("padding", ["copy", "mean", "anything, with a repeated hour in autumn"])
def test_a_padded_spring_hour_is_dropped_where_the_file_shows_it(write, padding):
    frame = days(NEW_YORK, 60, "2024-03-10", 240 if "autumn" in padding else 2)
    mw = frame["mw"].to_numpy(float)
    extra = {"copy": mw[1], "mean": (mw[1] + mw[2]) / 2}.get(padding, 123)
    labels = frame.index.tz_localize(None).insert(2, pd.Timestamp("2024-03-10 02:00"))
    assert_column(read_labelled(write, labels, np.insert(mw, 2, extra)), frame, "load", "mw")
