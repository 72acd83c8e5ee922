"""Added resources on RTS-GMLC, and a sampled year against the whole of it.

    python scripts/benchmarks/resources.py seasons
    python scripts/benchmarks/resources.py sampling

Finished days are kept in the folder --work, so a stopped run carries on. Real time is at five minutes
in the seasons, and hourly in the year. Either exits with 1 if a target is missed.
"""

import argparse
import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
from benchmarking import Targets, parser_of, report_targets
from data_folder import add_data_argument, required

import scenarios
import uc
from scenarios.runner.differences import combined_days, contributions, sampling_error
from scenarios.studies.sampling import sampled_days
from uc.market import Calendar

SIZES_MW = (300, 900, 2000)
CARS, CONTROLS = 500_000, ("arrival", "tariff", "market")
WEEKS = ("2020-01-07", "2020-04-07", "2020-07-07", "2020-10-07")
MEASURES = ["cost", "emissions_t", "curtailment_mwh", "congestion_rent", "mean_price", "penalty"]
_SHIFTS = 7  # of the first day, which moves every sample to another weekday


def seasons(system: uc.System, options: argparse.Namespace) -> Targets:
    """Batteries of three sizes, and cars under three controls, over a week in each season."""
    cases: dict[str, list[dict]] = {"alone": []}
    cases |= {f"{mw} MW": [{"kind": "battery", "power_mw": mw}] for mw in SIZES_MW}
    cases |= {control: [{"kind": "ev", "vehicles": CARS, "control": control}] for control in CONTROLS}
    targets: Targets = []
    for start in options.starts:
        rows = {}
        for name, resources in cases.items():
            run = scenarios.run_market(
                system=system,
                start=start,
                days=options.days,
                gap=options.gap,
                out=options.work / f"{start} {name}",
                **({"resources": resources, "baseline": False} if resources else {}),
            )
            rows[name] = run.overall()
        table = pd.DataFrame(rows).T
        table["total"] = table["cost"] + table["penalty"]
        table["planned"] = table["day_ahead_cost"] + table["day_ahead_penalty"]
        # Batteries are set against the system alone, and cars against charging on arrival.
        base = table.loc[["arrival" if name in CONTROLS else "alone" for name in cases]].set_axis(table.index)
        table["saving_%"] = 100 * (1 - table["total"] / base["total"])
        table["kept_%"] = 100 * (base["total"] - table["total"]) / (base["planned"] - table["planned"])
        shown = [
            "total",
            "penalty",
            "planned",
            "gap_cost",
            "saving_%",
            "kept_%",
            "unserved_mwh",
            "slow_starts",
        ]
        print(start, table[shown].round(1).to_string(), sep="\n", flush=True)
        total, gap_cost = table["total"], table["gap_cost"].max()
        dearest = max(total[f"{mw} MW"] for mw in SIZES_MW)
        targets += [
            (
                dearest <= total["alone"] + gap_cost,
                f"{start}: no size of batteries raises cost and penalties",
            ),
            (
                total["market"] <= total[["tariff", "arrival"]].min(),
                f"{start}: managed charging is the cheapest",
            ),
        ]
    return targets


def sampling(system: uc.System, options: argparse.Namespace) -> Targets:
    """One sampled run against the whole period, and then many samples drawn from the whole run's own days."""
    settings = {"gap": options.gap, "real_time_minutes": 60}
    whole = scenarios.run_market(system=system, days=options.days, out=options.work / "whole", **settings)
    period = system.window(1, round(24 * options.days / system.period_hours))
    sample = scenarios.run_market(
        system=period, samples=options.samples, out=options.work / "sampled", **settings
    )
    table = pd.DataFrame(
        {"whole": whole.overall(), "sampled": sample.overall(), "±": sample.sampling_errors()}
    )
    table["within"] = (table["sampled"] - table["whole"]).abs() <= table["±"]
    print(table.loc[[*MEASURES, "peak_mw"]].round(2).to_string())

    trials = pd.concat(
        _trial(whole.days, Calendar.of(period), shift, samples, length)
        for shift in range(_SHIFTS)
        for samples, length in ((8, 1), (12, 1), (24, 1), (12, 2), (4, 7), (8, 7))
        if 3 * samples * length <= options.days
    )
    print(f"\nHow often the interval held the whole, in {len(trials) // len(MEASURES)} samples of its days:")
    print(trials.groupby(level=0, sort=False).mean().round(3).to_string())
    return [(table.at[name, "within"], f"the sampled {name} is within its stated error") for name in MEASURES]


def _trial(days: pd.DataFrame, calendar: Calendar, shift: int, samples: int, length: int) -> pd.DataFrame:
    """These share the whole run's states, so they test the sampling alone and not the warm-up."""
    chosen = sampled_days(calendar, calendar.first + dt.timedelta(days=shift), samples, length)
    rows = (
        chosen.rename(index=dt.date.isoformat).join(days.set_index("date")).rename_axis("date").reset_index()
    )
    true = combined_days(days.iloc[shift:])[MEASURES]
    miss = (combined_days(rows)[MEASURES] - true).abs()
    error = np.array([sampling_error(rows, contributions(rows, name)) for name in MEASURES])
    return pd.DataFrame({"held": miss <= error, "mean miss": miss / true, "mean ±": error / true})


def main() -> None:
    parser = parser_of(__doc__)
    benchmarks = parser.add_subparsers(required=True)
    week, year = benchmarks.add_parser("seasons"), benchmarks.add_parser("sampling")
    for each, run, days, gap in ((week, seasons, 7, 0.005), (year, sampling, 366, 0.01)):
        add_data_argument(each)
        each.add_argument("--days", type=int, default=days)
        each.add_argument("--gap", type=float, default=gap)
        each.add_argument("--work", type=Path, default=Path("results/benchmark_resources"))
        each.set_defaults(run=run)
    week.add_argument("--starts", nargs="+", default=WEEKS, help="the first day of each week")
    year.add_argument("--samples", type=int, default=24)
    arguments = parser.parse_args()
    system = uc.load_system(required(arguments.data / "systems" / "rts_gmlc"))
    report_targets(arguments.run(system, arguments))


if __name__ == "__main__":
    main()
