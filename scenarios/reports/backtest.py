"""The report of a backtest."""

from functools import partial
from pathlib import PurePath

import pandas as pd

from scenarios import figures
from scenarios.figures import labels
from scenarios.figures.drawing import DAYS_SHOWN, by_method, one_method
from scenarios.reports.findings import Change, Finding
from scenarios.reports.page import Page, Picture, Section, Table, first_warnings
from scenarios.reports.wording import NRMSE, KeyFigure, amount, count, named
from scenarios.results.backtest import BacktestTables, forecast_columns, truth_columns

_ERRORS = {
    "train": "Training NRMSE (%)",
    "test": "Test NRMSE (%)",
    "worst_test": "Worst test NRMSE (%)",
    "test_mae": "Test MAE (MW)",
    "test_mape": "Test MAPE (%)",
}
_KEY_FIGURES = 3
_FORMATS = {name: ",.2f" for name, heading in _ERRORS.items() if heading.endswith("(%)")}
_MEASURES = f"{NRMSE} The MAE is the mean absolute error, and the MAPE is that as a share of each true value."


def backtest_page(result: BacktestTables) -> Page:
    settings = result.settings
    finding, change, key_figures, remarks = _finding(result)
    totals, caption = totals_table(result), "Each mark is one window, and the upright bar is their mean."
    source = ", ".join(PurePath(name).name for name in str(settings["data"]).split(", "))
    components = components_table(result)
    return Page(
        title="The accuracy of each load forecast",
        subject=f"{windows_in_words(result)}, on {source}",
        finding=finding,
        key_figures=key_figures,
        chart=Picture("errors", partial(figures.errors, result), caption) if totals.rows else None,
        table=totals,
        change=change,
        remarks=[*remarks, *first_warnings(result.notes)],
        sections=[
            Section("Total load", [totals] if totals.rows else []),
            Section("Components", [components] if components.rows else []),
            _first_window(result),
        ],
        notes=[
            "Every method is given the test days' prices and weather, but not their load.",
            *result.notes,
        ],
        settings=settings,
    )


def windows_in_words(result: BacktestTables) -> str:
    settings = result.settings
    days = f"{count(settings['train_days'], 'training day')} and {count(settings['test_days'], 'test day')}"
    return f"{count(settings['windows'], 'window')} of {days}, from {settings['start']}"


def _finding(result: BacktestTables) -> Finding:
    """Which method forecast the total load best, if the windows can tell."""
    tested = result.scores.query("component == 'total' and split == 'test'")
    if tested.empty:
        return "No forecast could be scored, because the load is zero on every test day.", None, [], []
    errors = by_method(tested, "nrmse", "window")
    if errors.notna().all(axis=1).any():  # a forecast in the data may not cover every window
        errors = errors.dropna()
    means, method = errors.mean().sort_values(), one_method(errors)
    overlap = _overlap(errors.index, result.settings["test_days"])
    shown = means[[name for name in means.index if name in (method, *means.index[: _KEY_FIGURES - 1])]]
    key_figures = [KeyFigure(f"Error (NRMSE) of {name}", f"{amount(mean)}%") for name, mean in shown.items()]
    if len(means) == 1:
        return (
            f"The mean error of {named(method)} is {amount(means[method])}% of the peak.",
            None,
            [],
            overlap,
        )
    best, other = means.index[0], means.index[1] if means.index[0] == method else method
    own, others = (errors[name].rename("nrmse").rename_axis("date").reset_index() for name in (best, other))
    change = Change.of(own, others, "nrmse")
    finding = (
        f"The most accurate is {named(best)}, with an error of {amount(means[best])}% of the peak against "
        f"{amount(means[other])}% for {named(other)}."
    )
    if change.verdict != "lower":
        question = f"whether {named(best)} or {named(other)} is the more accurate"
        finding = change.cannot_tell(question, "window")
    wins = f"{int((errors[best] < errors[other]).sum())} of {count(len(errors), 'window')}"
    return finding, change, [*key_figures, KeyFigure(f"{best} ahead of {other}", wins)], overlap


def _overlap(windows: pd.Index, test_days: int) -> list[str]:
    """A remark if some days were tested in several windows. Each window is named by its first day."""
    starts = [pd.Timestamp(window).toordinal() for window in windows]
    different = len({start + day for start in starts for day in range(test_days)})
    if different == len(starts) * test_days:
        return []
    return [
        f"The windows' test days overlap, so these are not {len(starts)} separate tests: they cover only "
        f"{different} different days. With --step-days {test_days} or more, no day is tested twice."
    ]


def totals_table(result: BacktestTables) -> Table:
    rows = result.summary[result.summary["component"] == "total"].sort_values("test")
    title = "Error in the total load, as means over the windows"
    return Table.of(rows, {"method": "Method"} | _ERRORS, title, _MEASURES, formats=_FORMATS)


def components_table(result: BacktestTables) -> Table:
    rows = result.summary[result.summary["component"] != "total"]
    return Table.of(
        rows.assign(component=rows["component"].map(labels.component_labels())),
        {"method": "Method", "component": "Component"} | _ERRORS,
        "Error in each component, as means over the windows",
        "The components are scored against the true ones, which no fit was given.",
        formats=_FORMATS,
    )


def _first_window(result: BacktestTables) -> Section:
    method = one_method(result.forecasts["method"])
    rows = result.forecasts[result.forecasts["method"] == method]
    rows = rows[rows["window"] == rows["window"].iloc[0]].set_index("timestamp")
    test_start = rows.index[rows["split"] == "test"][0].date()
    distance = (pd.DatetimeIndex(rows.index.date) - pd.Timestamp(test_start)).days
    near = rows[(distance >= -DAYS_SHOWN) & (distance < DAYS_SHOWN)]
    forecast = near.filter(forecast_columns()).dropna(axis=1, how="all")
    figure = partial(
        figures.decomposition, forecast, near.filter(truth_columns().values()), test_start=test_start
    )
    caption = f"The figure shows {named(method)} on the training days and on the shaded test days."
    if len(forecast.columns) > 1:
        caption += " All components count as consumption, so generation is negative."
    if len(near) < len(rows):
        caption += f" At most {DAYS_SHOWN} days of each are shown."
    return Section("The first window", [Picture("decomposition", figure, caption)])
