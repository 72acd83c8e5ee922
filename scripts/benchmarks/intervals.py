"""How often the 90% interval of a mean daily cost holds the true mean, on simulated days.

    python scripts/benchmarks/intervals.py [--runs N] [--costs FOLDER ...]

Each kind of day is a function of a Gaussian series, whose correlation from one day to the next is given. With
--costs, runs are also drawn in blocks from the daily costs of comparisons that were saved in those folders.
"""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from benchmarking import parser_of
from scipy import signal, stats

from scenarios.runner.differences import interval_of_mean

DAYS, CORRELATIONS, CONFIDENCE = (3, 14, 31), (0.0, 0.3, 0.6), 0.9
BLOCK_DAYS = 3
# For each kind: the cost from two standard normal series, and its true mean.
KINDS: dict[str, tuple[Callable[[np.ndarray, np.ndarray], np.ndarray], float]] = {
    "normal": (lambda z, _: 1 + z, 1.0),
    "skewed (lognormal, 0.5)": (lambda z, _: np.exp(z / 2), np.exp(1 / 8)),
    "very skewed (lognormal, 1)": (lambda z, _: np.exp(z), np.exp(1 / 2)),
    "a difference of skewed costs": (
        lambda z, w: 1.5 * np.exp(z / 2) - np.exp((z + w) / 8**0.5),
        np.exp(1 / 8) / 2,
    ),
    "one day in ten costs ten times more": (lambda z, w: 1 + 0.4 * w + 10 * (z > stats.norm.ppf(0.9)), 2.0),
}


def held(runs: np.ndarray, mean: float) -> float:
    low, high = np.transpose([interval_of_mean(run, CONFIDENCE) for run in runs])
    return 100 * np.mean((low <= mean) & (mean <= high))


def correlated(random: np.random.Generator, runs: int, days: int, correlation: float) -> np.ndarray:
    news = random.standard_normal((runs, days))
    news[:, 1:] *= np.sqrt(1 - correlation**2)
    return signal.lfilter([1], [1, -correlation], news)


def daily_differences(folder: Path) -> Iterator[np.ndarray]:
    totals = pd.read_csv(folder / "costs.csv").pivot(index="date", columns="method", values="total")
    for method in totals.columns.drop("edci"):
        yield (totals["edci"] - totals[method]).to_numpy()


def resampled(random: np.random.Generator, values: np.ndarray, runs: int, days: int) -> np.ndarray:
    starts = random.integers(len(values), size=(runs, -(-days // BLOCK_DAYS), 1))
    return values[(starts + np.arange(BLOCK_DAYS)).reshape(runs, -1)[:, :days] % len(values)]


def main() -> None:
    parser = parser_of(__doc__)
    parser.add_argument("--runs", type=int, default=1000, help="for each cell; default: %(default)s")
    parser.add_argument("--costs", type=Path, nargs="*", default=[], help="folders of saved comparisons")
    options, random = parser.parse_args(), np.random.default_rng(1)
    cells = {}
    for name, (cost, mean) in KINDS.items():
        for days in DAYS:
            for correlation in CORRELATIONS:
                series = (correlated(random, options.runs, days, correlation) for _ in range(2))
                cells[name, days, correlation] = held(cost(*series), mean)
    print("Intervals that hold the mean, in %, by days and correlation")
    print(pd.Series(cells).unstack([1, 2], sort=False).round().to_string())
    for folder in options.costs:
        shares = [
            [held(resampled(random, values, options.runs, days), values.mean()) for days in DAYS]
            for values in daily_differences(folder)
        ]
        print(folder, dict(zip(DAYS, np.mean(shares, axis=0).round().tolist(), strict=True)))


if __name__ == "__main__":
    main()
