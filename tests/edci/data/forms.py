"""Two invented days of a home with PV, a market and the weather, to be written in any publisher's form."""

import re

import numpy as np
import pandas as pd

from edci.data import read
from tests.edci.data.helpers import keywords


def days(zone, minutes, start="2024-06-13", count=2):
    """Whole local days. `imp` and `exp` are kWh for each interval, and `load` is the right answer in MW."""
    end = pd.Timestamp(start) + pd.Timedelta(days=count)
    index = pd.date_range(start, end, freq=f"{minutes}min", tz=zone, inclusive="left")
    generator, hours = np.random.default_rng(0), minutes / 60
    sun = np.cos(np.pi * (index.hour + (index.minute + minutes / 2) / 60 - 12.5).to_numpy() / 12).clip(0)
    used, made = generator.uniform(0.2, 1.5, len(index)).round(1), (4 * sun).round(1)
    frame = pd.DataFrame({"used": used * hours, "made": made * hours}, index).round(4)
    frame["net"] = (frame["used"] - frame["made"]).round(4)
    frame["imp"], frame["exp"] = frame["net"].clip(lower=0), (-frame["net"]).clip(lower=0) + 0.0
    frame["load"] = frame["net"] / hours / 1000
    frame["mw"] = generator.integers(20_000, 30_000, len(index))
    frame["price"] = generator.uniform(20, 90, len(index)).round(2)
    frame["temperature"] = (12 + 10 * sun + generator.uniform(0, 2, len(index))).round(1)
    frame["irradiance"] = 36 * (22 * sun).round()
    return frame


def lines(frame, *templates):
    """A line for each interval and template. A template's fields are expressions, as in an f-string."""
    step = frame.index[1] - frame.index[0]
    compiled = [compile(f"f'''{template}'''", "template", "eval") for template in templates]
    totals = frame[["imp", "exp"]].cumsum().shift(fill_value=0)
    found = []
    for start, row in frame.iterrows():
        names = {
            "t": start,
            "e": start + step,
            "u": start.tz_convert("UTC"),
            "ue": (start + step).tz_convert("UTC"),
        }
        names |= {"h": step / pd.Timedelta(hours=1), "day": 7 <= start.hour < 22, **row, "mw": int(row["mw"])}
        names |= {"imp_total": 5000 + totals["imp"][start], "exp_total": 800 + totals["exp"][start]}
        found += [eval(code, names) for code in compiled]
    return found


def with_commas(texts):
    return [re.sub(r"(?<![\d.])(-?\d+)\.(\d+)(?![\d.])", r"\1,\2", text) for text in texts]


def table_of(write, frame, zone, options, header, templates):
    """Write the days in a form, and read them with the options, which stand between bars."""
    rows = lines(frame, *templates)
    path = write(header, *(with_commas(rows) if ";" in header and "STATIONS_ID" not in header else rows))
    return read(path, **keywords(["--timezone", zone, *filter(None, options.split("|"))]))


def assert_column(table, frame, quantity, truth=None):
    assert list(table.index) == list(frame.index)
    np.testing.assert_allclose(table[quantity], frame[truth or quantity], rtol=1e-4, atol=2e-7)
