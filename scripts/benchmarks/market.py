"""Time `edci market` beside Prescient, and over many days. Every run is a whole process on one thread.

    python -m venv ../prescient && ../prescient/bin/pip install gridx-prescient "pandas<3"
    python scripts/benchmarks/market.py prescient RTS_Data --prescient ../prescient/bin/python
    python scripts/benchmarks/market.py seasons RTS_Data
    python scripts/benchmarks/market.py length

Prescient needs cbc on the path and takes about eight minutes. Its run is kept in the folder --work and is not
repeated. Delete that folder to measure afresh. Needs Linux or macOS.
"""

import argparse
import datetime as dt
import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from benchmarking import one_thread, parser_of
from beside_prescient import common_inputs, side_by_side
from beside_prescient.common_inputs import STEPS_PER_HOUR
from data_folder import data_folder, required

import uc
from uc.market.calendar import shaped_day

WORKERS = Path(__file__).parent / "beside_prescient"
DAY = dt.date(2020, 7, 7)
SEASONS = ("2020-01-14", "2020-04-14", "2020-07-14", "2020-10-14")
LOAD_NOISE = 0.005  # the standard deviation of a generated real-time load, as a share of it


def measure(python: str, worker: str, *arguments: object) -> dict:
    command = [python, str(WORKERS / f"run_{worker}.py"), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env=one_thread())
    if done.returncode:
        sys.exit(f"The run of {worker} failed:\n{done.stderr}")
    return json.loads(done.stdout.splitlines()[-1])


def edci_market(system: Path, *arguments: object) -> dict:
    with tempfile.TemporaryDirectory() as out:
        settings = ("--real-time-minutes", 60 // STEPS_PER_HOUR, "--gap", side_by_side.GAP, "--out", out)
        return measure(sys.executable, "edci", "--system", system, *settings, *arguments)


def prescient(options: argparse.Namespace) -> None:
    """One day of RTS-GMLC in Prescient and in edci: their times, and then their results."""
    tables, output, record = (options.work / name for name in ("input", "prescient", "prescient.json"))
    if not record.exists():
        if not options.prescient:
            sys.exit("Give --prescient, the Python of an environment that has Prescient.")
        common_inputs.prepare(required(options.rts_gmlc), tables, DAY)
        record.write_text(
            json.dumps(measure(options.prescient, "prescient", tables / "SourceData", output, DAY))
        )
    theirs = json.loads(record.read_text())
    day = partial(
        edci_market, tables, "--start", DAY, "--days", 1, "--lookahead-hours", side_by_side.LOOKAHEAD_HOURS
    )
    ours, committing = day("--no-intraday-commitment"), day()  # Prescient starts no slow unit within the day
    slower = committing["days_s"] / ours["days_s"]
    print(f"With the commitment within the day, the day takes {slower:.2f} times as long.\n")
    seconds = pd.DataFrame(
        {
            "Prescient": [theirs["python_s"] + theirs["solver_s"], theirs["solver_s"], theirs["python_s"]],
            "edci": [ours["cpu_s"], ours["solver_s"], ours["cpu_s"] - ours["solver_s"]],
        },
        ["whole process", "in the solver", "the rest"],
    )
    print(
        seconds.assign(ratio=seconds["Prescient"] / seconds["edci"]), pd.Series(ours), sep="\n\n", end="\n\n"
    )
    print(side_by_side.compare(tables, output, DAY))


def seasons(options: argparse.Namespace) -> None:
    """A few days of each season, from which the time of a year is extrapolated."""
    system = required(options.rts_gmlc)
    runs, without = (
        pd.DataFrame(
            {start: edci_market(system, "--start", start, "--days", options.days, flag) for start in SEASONS}
        ).T
        for flag in ("--intraday-commitment", "--no-intraday-commitment")
    )
    runs["times_without_intraday"] = runs["days_s"] / without["days_s"]
    per_day = runs["days_s"].mean() / options.days
    print(runs, f"{per_day:.1f} CPU seconds a day, or {366 * per_day / 60:.0f} minutes for a year", sep="\n")


def length(options: argparse.Namespace) -> None:
    """case24_ieee_rts with a generated real-time load and forced outages, for N days and for 10 N."""
    day = shaped_day(uc.load_system("case24_ieee_rts"))
    middles = (np.arange(24 * STEPS_PER_HOUR) + 0.5) / STEPS_PER_HOUR - 0.5
    noise = 1 + LOAD_NOISE * np.random.default_rng(0).standard_normal(len(middles))
    load = {bus: noise * np.interp(middles, np.arange(24), mw, period=24) for bus, mw in day.load.items()}
    units = [replace(unit, forced_outage_rate=0.02, repair_hours=24) for unit in day.units]
    with tempfile.TemporaryDirectory() as folder:
        uc.save_system(
            replace(day, units=units, real_time=uc.RealTimeSeries(1 / STEPS_PER_HOUR, load)), folder
        )
        run = partial(edci_market, Path(folder), "--forced-outages", "--days")
        # The short run is repeated for as long as the long one lasts, so that both meet the same machine.
        with ThreadPoolExecutor() as pool:
            long, short = pool.submit(run, 10 * options.days), [run(options.days)]
            while not long.done():
                short.append(run(options.days))
    runs = pd.DataFrame(
        {f"{options.days} days": pd.DataFrame(short).mean(), f"{10 * options.days} days": long.result()}
    )
    print(runs.assign(ratio=runs.iloc[:, 1] / runs.iloc[:, 0]))


def main() -> None:
    parser = parser_of(__doc__)
    commands = parser.add_subparsers(required=True)
    parsers = {
        each: commands.add_parser(each.__name__, help=each.__doc__) for each in (prescient, seasons, length)
    }
    for function, command in parsers.items():
        command.set_defaults(run=function)
        if function is not length:
            command.add_argument(
                "rts_gmlc",
                nargs="?",
                type=Path,
                default=data_folder() / "systems" / "rts_gmlc",
                help="RTS-GMLC's folder, with its real-time series (default: $EDCI_DATA/systems/rts_gmlc)",
            )
    parsers[prescient].add_argument("--prescient", help="the Python of an environment that has Prescient")
    parsers[prescient].add_argument("--work", type=Path, default=Path("results/benchmark_market"))
    parsers[seasons].add_argument("--days", type=int, default=3, help="of each season")
    parsers[length].add_argument("--days", type=int, default=3, help="of the shorter run")
    pd.set_option("display.width", 200, "display.max_columns", 20, "display.float_format", "{:,.2f}".format)
    arguments = parser.parse_args()
    arguments.run(arguments)


if __name__ == "__main__":
    main()
