"""A table that is written in random forms comes back."""

import csv
import io

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from edci.data import read

one_of = st.sampled_from


@settings(max_examples=150)
@given(data=st.data())
def test_a_table_comes_back_from_any_form(tmp_path_factory, data):
    draw = data.draw
    zone, start = draw(
        one_of(
            [
                *[
                    ("America/New_York", "2023-03-11"),
                    ("America/New_York", "2023-11-04"),
                    ("UTC", "2024-02-28"),
                ],
                *[
                    ("Europe/Berlin", "2023-03-25"),
                    ("Europe/London", "2023-10-28"),
                    ("Asia/Kolkata", "2023-12-31"),
                ],
                *[("Australia/Sydney", "2023-04-01"), ("America/Santiago", "2023-09-02")],
            ]
        )
    )
    minutes = draw(one_of([15, 30, 60]))
    index = pd.date_range(start, periods=54 * 60 // minutes, freq=f"{minutes}min", tz=zone)
    generator = np.random.default_rng(draw(st.integers(0, 999)))
    tidy = pd.DataFrame(generator.uniform([-5, -20, -10], [50, 300, 35], (len(index), 3)).round(2), index)

    offsets, ending = draw(st.booleans()), draw(st.booleans())
    order, date = draw(
        one_of([(None, "%Y-%m-%d"), ("dmy", "%d.%m.%Y"), ("mdy", "%m/%d/%y"), (None, "%d %b %Y")])
    )
    time = draw(one_of(["%H:%M", "%H:%M:%S", "%I:%M %p"])) + ("%z" if offsets else "")
    stamps = index + pd.Timedelta(minutes=minutes * ending)
    title = "End time" if ending else draw(one_of(["Time", "Start time"]))
    apart = {"Date": stamps.strftime(date), title: stamps.strftime(time)}
    columns = apart if draw(st.booleans()) else {title: stamps.strftime(f"{date} {time}")}

    load = draw(one_of([("Load", 1, 0), ("Demand (kW)", 1e3, 0), ("usage_kwh", 1e3 * minutes / 60, 0)]))
    price = draw(one_of([("Price", 1, 0), ("Price (EUR/kWh)", 1e-3, 0), ("Tariff [c/kWh]", 0.1, 0)]))
    temperature = draw(one_of([("Temperature", 1, 0), ("Temp (°F)", 1.8, 32), ("T2M [K]", 1, 273.15)]))
    marks = str.maketrans(
        dict(zip(",.", draw(one_of([("", "."), (",", "."), (".", ","), ("\u00a0", ",")])), strict=True))
    )
    for (name, factor, shift), (_, values) in zip((load, price, temperature), tidy.items(), strict=True):
        columns[name] = [f"{value * factor + shift:,.6f}".translate(marks) for value in values]

    names = draw(st.permutations(list(columns)))
    rows = list(zip(*(columns[name] for name in names), strict=True))
    rows = [rows[n] for n in generator.permutation(len(rows))] if offsets else rows[:: draw(one_of([1, -1]))]
    rows.insert(draw(st.integers(0, len(rows))), ())
    case = draw(one_of([str, str.upper, str.lower, " {} ".format]))
    above = draw(one_of([[], [["Meter report"], []], [["Account", "123"], ["Date", "2024-05-06"]]]))
    below = draw(one_of([[], [[], ["Values are provisional, and may change"]], [["Exported 2024-05-06"]]]))
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=draw(one_of(",;\t")),
        lineterminator=draw(one_of(["\n", "\r\n"])),
        quoting=draw(one_of([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows([*above, map(case, names), *rows, *below])
    path = tmp_path_factory.getbasetemp() / "any_form.csv"
    path.write_bytes(text.getvalue().encode(draw(one_of(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))))

    table = read(path, timezone=zone, date_order=order)
    assert list(table.index) == list(index)
    np.testing.assert_allclose(table[["load", "price", "temperature"]], tidy, atol=1e-6)
