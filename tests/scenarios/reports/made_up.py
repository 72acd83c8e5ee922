"""Results with chosen numbers, so that no market need be solved to know what a page should say."""

from itertools import product

import numpy as np
import pandas as pd

from scenarios.studies.backtest import Backtest
from scenarios.studies.comparison import Comparison
from scenarios.studies.sweep import Sweep

AWKWARD = '_$x^$ <b onclick="a">&漢'
PARTS = {"storage": 10.0, "pv": -20.0, "thermostatic": 30.0, "periodic": 80.0}
PAYMENTS = ("load_payment", "resource_revenue", "congestion_rent", "make_whole")


def hours(days, start="2022-07-07"):
    end = pd.Timestamp(start) + pd.Timedelta(days=days)
    return pd.date_range(start, end, freq="h", tz="America/New_York", inclusive="left", name="timestamp")


def comparison(daily, *, truth=True, gap=0.0, start="2022-07-07", kind="gas", spent=None, **fields):
    """`daily` gives each method's total for each day: 1000 day-ahead, and the rest adjustment.

    `spent` adds a real cost to each day of some methods.
    """
    tables = [_market(*entry, truth, gap, start, kind) for entry in daily.items()]
    names = ("hourly", "loads", "dispatch", "indicators")
    joined = {name: pd.concat(parts, ignore_index=True) for name, *parts in zip(names, *tables, strict=True)}
    hourly = joined["hourly"]
    for column in ("day_ahead", "total"):
        hourly[column] += hourly["method"].map(spent or {}).fillna(0.0).astype(float) / 24
    settings = {"start": start, "system": "tiny", "prices": "given", "adjustment_scale": 1.0}
    return Comparison(**joined, **{"settings": settings, "notes": (), "system_notes": ()} | fields)


def _market(method, totals, truth, gap, start, kind):
    index = hours(len(totals), start)
    dates, day, length = np.unique(index.strftime("%Y-%m-%d"), return_inverse=True, return_counts=True)
    shape = 1 + 0.5 * np.sin(index.hour.to_numpy() / 4)
    load, error = 100 * shape, 0.0 if method == "perfect" else 5.0
    keys = {"timestamp": index, "method": method}
    total = (np.array(totals) / length)[day]
    costs = {"day_ahead": 1000 / length[day], "adjustment": total - 1000 / length[day], "total": total}
    costs |= dict.fromkeys(["start_stop", "energy_change", "penalty"], 0.0)
    prices = {"system_load": 3 * load, "day_ahead_price": 20 * shape, "real_time_price": 25 * shape}
    metered = keys | {"forecast": load + error, "load": load}
    parts = {f"true_{name}": size * shape for name, size in PARTS.items()}
    parts |= {name: size * shape + error / 4 if method == "edci" else np.nan for name, size in PARTS.items()}
    supply = {
        ("day_ahead", "coal"): 120.0,
        ("day_ahead", kind): 3 * load - 120 + error,
        ("real_time", "coal"): 120.0,
        ("real_time", kind): 3 * load - 120,
    }
    return (
        pd.DataFrame(metered | prices | costs),
        pd.DataFrame(metered | {"name": "load", "price": 50 * shape} | (parts if truth else {})),
        pd.concat(pd.DataFrame(keys | {"market": m, "kind": k, "mw": mw}) for (m, k), mw in supply.items()),
        pd.DataFrame({"date": dates, "method": method, "gap": gap} | dict.fromkeys(PAYMENTS, 1.0)),
    )


def backtest(errors):
    """`errors` gives each method's test NRMSE in each window."""
    rows = [
        (f"{np.datetime64('2022-07-01') + number}", method, split, "total", error * factor)
        for method, values in errors.items()
        for number, error in enumerate(values)
        for split, factor in (("train", 0.5), ("test", 1))
    ]
    scores = pd.DataFrame(rows, columns=["window", "method", "split", "component", "nrmse"])
    summary = pd.DataFrame(
        {
            "method": name,
            "component": "total",
            "train": np.mean(e) / 2,
            "test": np.mean(e),
            "worst_test": max(e),
        }
        for name, e in errors.items()
    )
    index = hours(3, "2022-07-01")
    window = {"timestamp": index, "window": "2022-07-01", "split": np.where(index.day < 3, "train", "test")}
    forecasts = pd.concat(
        pd.DataFrame(window | {"method": method, "total": index.hour + 1.0, "load": index.hour + 2.0})
        for method in errors
    )
    settings = {"data": "meter.csv", "start": "2022-07-01", "train_days": 2, "test_days": 1}
    return Backtest(scores, summary, forecasts, settings | {"windows": scores["window"].nunique()}, ())


def sweep(grid, total, *, methods=("edci",), fails=lambda **case: False, notes=(), gap=0.0):
    """`total(method, **case)` is the cost of a case's one day. The peak is a tenth of it."""
    cases = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    zeros = ["adjustment", "start_stop", "energy_change", "penalty", "error_mwh", "ramp_mw_per_hour"]
    zeros += ["price_spread", "curtailment_mwh", "unserved_mwh", "surplus_mwh", "overload_mwh"]
    results = pd.DataFrame(
        case | {"date": "2022-07-07", "method": method, "total": float(total(method, **case))}
        for case in cases
        for method in methods
        if not fails(**case)
    )
    results = results.assign(day_ahead=results["total"], peak_mw=results["total"] / 10, solver_gap=gap)
    statuses = pd.DataFrame(
        case
        | (
            {"status": "failed", "error": "No <solution>."}
            if fails(**case)
            else {"status": "run", "error": ""}
        )
        for case in cases
    )
    results = results.assign(**dict.fromkeys([*zeros, *PAYMENTS], 0.0))
    return Sweep(tuple(grid), results, statuses, {"sweep": grid}, {"edci": "0"}, notes)


def tracked(storage, width=1.0):
    """Weekly fits of two weeks each, with intervals of plus and minus `width`."""
    first = pd.date_range("2022-01-03", periods=len(storage), freq="7D")
    table = pd.DataFrame({"start": first.date, "end": (first + pd.Timedelta(days=13)).date})
    for name, values in {"storage_mw": np.array(storage, float), "pv_mw": 0.0, "cooling_mw": 7.0}.items():
        table[name], table[f"{name}_low"], table[f"{name}_high"] = values, values - width, values + width
    return table.assign(nrmse=3.0, notes="")
