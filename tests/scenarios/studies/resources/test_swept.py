import pandas as pd
import pytest

from edci import InputError
from scenarios import MarketSweep, figures, run_market, sweep
from tests.scenarios.studies.resources.helpers import COST, battery, coal_and_gas, with_solar


def swept(grid, *resources, system=None, **settings):
    system = system or coal_and_gas()
    return sweep(system=system, resources=list(resources), sweep=grid, days=1, gap=0, workers=1, **settings)


def costs(result):
    return result.effects.query("measure == 'cost'")


def test_a_sweep_of_resources_runs_the_market(tmp_path):
    grid = {"batteries.power_mw": [0, 10, 20]}
    result = swept(grid, battery(), cache=tmp_path / "cases")
    alone = run_market(system=coal_and_gas(), days=1, gap=0).days
    assert isinstance(result, MarketSweep) and list(result.results) == ["batteries.power_mw", *alone]
    pd.testing.assert_frame_equal(result.results.iloc[:1, 1:], alone)
    assert result.results["cost"].tolist() == pytest.approx([COST, COST - 300, COST - 600])
    assert costs(result)["change_per_mw"].tolist()[1:] == pytest.approx([-30, -30])
    assert len(list((tmp_path / "cases").iterdir())) == 3

    again = swept(grid, battery(), cache=tmp_path / "cases")
    assert set(again.cases["status"]) == {"reused"}
    pd.testing.assert_frame_equal(again.bills, result.bills)
    report = (again.save(tmp_path) / "report.html").read_text(encoding="utf-8")
    assert "20 MW of batteries" in report and "(1.4%)" in report
    assert list(pd.read_csv(tmp_path / "results.csv"))[:3] == ["batteries.power_mw", "date", "cost"]


def test_each_case_is_set_against_its_own_system_without_resources():
    """At 100 a tonne coal and gas cost 120 and 100, so gas serves all and nothing is worth storing."""
    result = swept({"carbon_price": [0, 100], "batteries.control": ["market"]}, battery())
    assert costs(result)["change"].tolist() == pytest.approx([-300, 0]) and len(result.cases) == 2


def test_two_settings_make_a_heat_map():
    grid = {"batteries.power_mw": [5, 10], "pv.power_mw": [0, 40]}
    result = swept(grid, battery(), {"kind": "pv", "power_mw": 0}, system=with_solar())
    cells = figures.heat_map(result, ["cost"]).axes[0].images[0].get_array()
    assert cells.ravel().tolist() == pytest.approx([-150, -300, -2550, -2700])
    curves = figures.net_load_curves(result, along="pv.power_mw")
    assert [text.get_text() for text in curves.legends[0].get_texts()] == ["without", "0", "40"]


def test_a_resources_other_settings_are_drawn_at_a_size_above_zero():
    result = swept({"batteries.power_mw": [0, 10], "batteries.hours": [1, 2]}, battery())
    changes = figures.effect_curves(result, along="batteries.hours").axes[0].lines[0].get_ydata()
    assert list(changes) == pytest.approx([-150, -300])


def test_a_change_within_the_solvers_gap_is_marked():
    result = swept({"batteries.power_mw": [10, 20]}, battery())
    result.variants[0].without.days["gap_cost"] = 400.0
    assert costs(result)["within_gap"].tolist() == [True, False]


def test_a_bad_case_is_refused_before_any_is_run():
    labels = []
    with pytest.raises(InputError, match="unknown bus 'z'"):
        swept({"batteries.buses": ["a", "z"]}, battery(), progress=lambda *a: labels.append(a))
    assert not labels
