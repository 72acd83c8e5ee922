"""From a result to report.html and its figures' files."""

import base64
import html
import os
import re
from importlib.metadata import version
from pathlib import Path

import jinja2
import pandas as pd

import edci
from edci.errors import InputError
from edci.files import write_atomically
from scenarios.figures.canvas import rendered
from scenarios.figures.labels import in_currency_of
from scenarios.folders import FIGURE_KINDS, REPORT, check_report, report_files
from scenarios.reports.backtest import backtest_page
from scenarios.reports.comparison import comparison_page
from scenarios.reports.market_run import market_page
from scenarios.reports.market_sweep import market_sweep_page
from scenarios.reports.model import model_page
from scenarios.reports.page import Page, Picture, Table
from scenarios.reports.sweep import sweep_page
from scenarios.reports.tracking import tracking_page
from scenarios.results.backtest import BacktestTables
from scenarios.results.comparison import ComparisonTables
from scenarios.results.market import MarketSweepTables, MarketTables
from scenarios.results.sweep import SweepTables


def write_report(
    result: ComparisonTables
    | MarketTables
    | BacktestTables
    | SweepTables
    | MarketSweepTables
    | edci.Model
    | pd.DataFrame,
    folder: str | os.PathLike[str],
    *,
    table: pd.DataFrame | None = None,
) -> Path:
    """Write report.html, which holds its figures and so can travel alone, and return its path.

    Args:
        result: What `compare`, `run_market`, `backtest`, `sweep`, `edci.track` or `edci.fit` returned.
        folder: The folder to write to. Each figure is also written as SVG and PNG, under `figures` in it.
        table: A model's training data, to have its decomposition drawn.
    """
    page = page_of(result, table)
    files = {name: data for picture in page.pictures for name, data in _files(picture).items()}
    text = _html(page, files)
    path, figures = Path(folder) / REPORT, Path(folder) / "figures"
    check_report(folder, files)
    earlier = {Path(name).name for name in report_files(Path(folder)) - {REPORT}}
    for name, data in files.items():
        write_atomically(figures / name, data)
    write_atomically(path, text.encode(errors="replace"))
    for name in earlier - files.keys():
        (figures / name).unlink(missing_ok=True)
    return path


def page_of(result: object, table: pd.DataFrame | None = None) -> Page:
    """What there is to say of a result, for a report or a terminal."""
    with in_currency_of(result):
        return _page(result, table)


def _page(result: object, table: pd.DataFrame | None) -> Page:
    if isinstance(result, edci.Model):
        return model_page(result, table)
    if isinstance(result, pd.DataFrame):
        return tracking_page(result)
    if isinstance(result, BacktestTables):
        return backtest_page(result)
    if isinstance(result, ComparisonTables):
        return comparison_page(result)
    if isinstance(result, MarketTables):
        return market_page(result)
    if isinstance(result, MarketSweepTables):
        return market_sweep_page(result)
    if isinstance(result, SweepTables):
        return sweep_page(result)
    raise InputError(
        f"There is no report for a {type(result).__name__}. Give the result of compare, run_market, "
        "backtest, sweep, edci.fit or edci.track."
    )


def _files(picture: Picture) -> dict[str, bytes]:
    files = {}
    for kind in FIGURE_KINDS:
        files[f"{picture.name}.{kind}"] = rendered(picture.figure, kind)
        picture.figure.set_layout_engine(None)  # laying out again would cost more than drawing
    return files


def _html(page: Page, files: dict[str, bytes]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["table"] = lambda block: isinstance(block, Table)
    environment.filters["with_flags"] = _with_flags
    images = {one.name: base64.b64encode(files[f"{one.name}.svg"]).decode() for one in page.pictures}
    return environment.get_template("report.html").render(page=page, images=images, version=version("edci"))


def _with_flags(text: str) -> str:
    """Escaped text in which each flag is set as code, so that no line breaks inside one."""
    return re.sub(r"(?<!\S)--[a-z][a-z0-9-]{1,24}", r"<code>\g<0></code>", html.escape(text))
