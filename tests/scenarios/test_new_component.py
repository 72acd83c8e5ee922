"""A component that the package does not know is simulated, scored, drawn and reported."""

import pytest

import edci
import scenarios
from edci.components import KINDS
from scenarios import figures
from scenarios.cli.fit import fit as fit_command
from scenarios.reports.backtest import backtest_page
from scenarios.reports.model import model_page
from scenarios.reports.page import Table
from tests.toy_component import Smelter, SmelterCandidates


@pytest.fixture(scope="module")
def table():
    KINDS.append(SmelterCandidates)
    try:
        yield scenarios.simulate(days=9, components=[Smelter(60, 55)], storage_mw=0, noise=0.005)
    finally:
        KINDS.remove(SmelterCandidates)


def cells(page):
    tables = [block for section in page.sections for block in section.blocks if isinstance(block, Table)]
    return {cell for each in tables for row in each.rows for cell in row}


def panel(figure, title):
    return next(axes for axes in figure.axes if axes.get_title("left") == title)


def test_it_is_simulated(table):
    running = 60.0 * (table["price"] < 55)
    assert 0.1 < running.mean() / 60 < 0.9 and table["true_smelter"].equals(running)
    without = scenarios.simulate(days=9, storage_mw=0, noise=0.005)
    assert (table["load"] - without["load"]).to_numpy() == pytest.approx(running.to_numpy())


def test_it_is_scored_in_a_backtest(table):
    result = scenarios.backtest(table, methods="edci")
    assert result.summary.set_index("component").loc["smelter", "test"] < 3
    assert panel(figures.errors(result, component="smelter"), "Smelter, test days")
    assert "Smelter" in cells(backtest_page(result))


def test_it_is_drawn_and_named_in_the_models_report(table):
    page = model_page(edci.fit(table, intervals=False), table)
    assert "Smelter power" in [each.label for each in page.key_figures] and {
        "Smelter power (MW)",
        "Smelter",
    } <= cells(page)
    fitted, true = panel(page.pictures[1].figure, "Smelter").lines
    assert fitted.get_color() == Smelter.colour
    assert fitted.get_ydata() == pytest.approx(true.get_ydata(), abs=2)


def test_it_is_drawn_when_tracked(table):
    tracked = edci.track(table, window_days=9, intervals=False)
    (line,) = panel(figures.tracking(tracked), "Smelter power").lines
    assert line.get_ydata() == pytest.approx([60], rel=0.03)


def test_the_command_shows_it(table, tmp_path, capsys):
    table.to_csv(tmp_path / "site.csv")
    fit_command([tmp_path / "site.csv"], intervals=False, out=tmp_path / "model.json")
    assert "Smelter power (MW)" in capsys.readouterr().out
