"""Every setting changes a result of every study, or is refused there with the reason."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest

import scenarios
import uc
from edci import InputError
from scenarios.loads.environment import generate_environment
from scenarios.reports.writing import page_of
from scenarios.settings.study import Study
from tests.scenarios.runner.helpers import BATTERY, SYSTEM, cap_coal
from uc.market import clearing

METER = scenarios.simulate(start="2022-06-24", days=14, devices=2)
CLEARED = {"prices": "cleared", "devices": 2, "train_days": 2, "methods": "perfect"}
SLOW_UNITS = [replace(unit, min_up_hours=20, ramp_down_mw_per_hour=2) for unit in SYSTEM.units]
SPARE = (*SYSTEM.units, uc.Unit("steam", "south", 20, 100, [(20, 1500), (100, 6000)]))
TRIP = uc.Outage("gas", 5, planned=False)
RIGID = replace(SYSTEM, real_time=None)

# What a setting needs before it can matter.
GIVEN = {
    "nothing": {},
    "a meter": {"data": METER, "start": "2022-07-05"},
    "a meter without a zone": {"data": METER.tz_localize(None), "reading": {"timezone": "UTC"}},
    "a fit": {"methods": "edci", "reserve": "flat", "storage_mw": 0, "warm_up_days": 0},
    "two days of a fit": {"methods": "edci", "reserve": "flat", "storage_mw": 0, "days": 2},
    "a holiday": {"start": "2022-07-04", "train_days": 8},
    "cleared prices": CLEARED,
    "sharp bids": CLEARED | {"bid_slope": 0},
    "a short history": {"train_days": 2, "devices": 2},
    "a slow start": {"system": replace(SYSTEM, units=SLOW_UNITS)},
    "a slow unit to spare": {"system": replace(SYSTEM, units=SPARE, outages=[TRIP])},
    "a wide gap": {"gap": 0.3},
    "steps": {"real_time_minutes": 30},
    "steps without series": {"real_time_minutes": 10, "system": RIGID},
    "scarce reserve": {"penalties": {"reserve": 5}},
    "a second day": {"start": "2000-01-02", "system": replace(SYSTEM, start="2000-01-01").resampled(
        np.tile(np.arange(24), 3), period_hours=1, start="2000-01-01")},
    "a battery": {"resources": [BATTERY]},
    "a battery on a price": {"resources": [BATTERY | {"control": "price", "power_mw": 90}]},
    "a battery on a tariff": {"resources": [BATTERY | {"control": "tariff"}]},
    "heat pumps": {
        "resources": [{"kind": "heat_pump", "power_mw": 30, "heating_below_c": 25}],
        "start": "2022-07-07",
        "weather": generate_environment("2022-05-20", 60),
    },
}  # fmt: skip
# For each setting: another value, and what it needs in a comparison and in a market. None is for a refusal.
SETTINGS = {
    "system": (RIGID, "nothing", "nothing"),
    "start": ("2022-08-01", "nothing", "nothing"),
    "days": (2, "nothing", "nothing"),
    "samples": (2, "nothing", "nothing"),
    "seed": (1, "nothing", "a battery on a tariff"),
    "resources": ([BATTERY], "nothing", "nothing"),
    "weather": (generate_environment("2022-05-20", 60, seed=1), "heat pumps", "heat pumps"),
    "tariff": ("0-12=300,12-24=10", "a battery on a tariff", "a battery on a tariff"),
    "baseline": (False, None, "a battery"),
    "meter_system": (True, "nothing", None),
    "name": ("town", "nothing", None),
    "data": (METER, "nothing", None),
    "simulate": (True, "a meter", None),
    "share": (0.2, "nothing", None),
    "scale": (0.05, "nothing", None),
    "buses": ("north", "nothing", None),
    "known": ("pv_mw=100", "a fit", None),
    "reading": ({"timezone": "America/New_York"}, "a meter without a zone", None),
    "simulation": ({"pv_mw": 0}, "nothing", None),
    "scales": ({"pv": 2}, "a meter", None),
    "loads": ([{"name": "a"}, {"name": "b", "pv_mw": 0}], "nothing", None),
    "methods": ("perfect", "nothing", None),
    "forecasts": ({"mine": METER["load"] * 1.1}, "a meter", None),
    "train_days": (3, "a fit", None),
    "gate_closure": (24, "nothing", None),
    "latest_load": (False, "two days of a fit", None),
    "refit_days": (1, "two days of a fit", None),
    "peak_days": (1, "a meter", None),
    "country": ("US", "a holiday", None),
    "temperature_error": (4, "a fit", None),
    "irradiance_error": (0.6, "a fit", None),
    "error_scale": (0.5, "nothing", None),
    "reserve": ("flat", "nothing", None),
    "reserve_quantile": (0.8, "nothing", None),
    "extra_reserve": (0.1, "nothing", None),
    "reserve_cost": (True, "nothing", None),
    "prices": ("cleared", "a short history", None),
    "second_pass": (False, "sharp bids", None),
    "follow_schedule": (True, "cleared prices", "a battery on a price"),
    "rolling": (True, "nothing", None),
    "period_minutes": (30, "a wide gap", None),
    "lookahead_hours": (0, "a battery", "a battery"),
    "adjustment_price": (5, "nothing", None),
    "adjustment_scale": (2, "nothing", None),
    "penalties": ({"reserve": 5, "unserved": 60}, "nothing", "nothing"),
    "carbon_price": (50, "nothing", "nothing"),
    "pricing": ("relaxed", "nothing", "nothing"),
    "firm_reserve": ("the other", "scarce reserve", "scarce reserve"),
    "warm_up_days": ("the other", "a slow start", "a second day"),
    "extend": (cap_coal, "nothing", "a second day"),
    "n_minus_1": (True, "nothing", "nothing"),
    "real_time_minutes": (10, "nothing", "nothing"),
    "real_time_lookahead_steps": (12, "steps", "nothing"),
    "strict_ramps": (True, "steps without series", "steps without series"),
    "intraday_commitment": (False, "a slow unit to spare", "a slow unit to spare"),
    "perfect_forecast": (True, "nothing", "nothing"),
    "forced_outages": (True, "nothing", "nothing"),
    "keep": ("flows", "nothing", "nothing"),
    "keep_dispatch": (True, "nothing", "nothing"),
    "price_buses": (SYSTEM.buses[0], None, "nothing"),
    "sensitivity": ({"share": [0.2]}, "nothing", None),
}
OTHER_THAN_THE_DEFAULT = {"firm_reserve": (False, True), "warm_up_days": (0, 1)}
OF_THE_SOLVER = {"gap": 0.03, "time_limit": 50.0, "threads": 1, "solver": "highs"}
OF_THE_FILES = {"price_areas", "table_format"}  # tests/scenarios/studies/market/test_large_tables.py has them
NOT_IN_A_SWEEP = {
    "keep": "flows",
    "table_format": "parquet",
    "price_buses": "north",
    "keep_dispatch": True,
    "reserve_cost": True,
    "sensitivity": {"days": [1]},
}
USUAL = {"system": SYSTEM, "days": 1, "gap": 0.02, "workers": 1}


def run(study, **settings):
    """All of a study's tables."""
    if study == "compare":
        result = scenarios.compare(**USUAL | {"methods": "naive", "reserve_cost": False} | settings)
        return [getattr(result, name) for name in ("hourly", "loads", "units", "flows", "sensitivity")]
    result = scenarios.run_market(**USUAL | settings)
    return [result.days, result.planning.effects, *map(result.table, result.table_names)]


@cache
def without_it(study, needs):
    return run(study, **GIVEN[needs])


@pytest.mark.parametrize("study", [scenarios.run_market, partial(scenarios.compare, methods="perfect")])
def test_the_currency_reaches_the_report(study):
    assert "€" in page_of(study(**USUAL, currency="€")).finding


def test_no_setting_is_left_out():
    assert {*SETTINGS, *OF_THE_SOLVER, *OF_THE_FILES, "currency", "sweep", "version"} == set(
        Study.model_fields
    )


@pytest.mark.parametrize("name", sorted(SETTINGS, key=lambda name: str(SETTINGS[name][1:])))
@pytest.mark.parametrize("study", ["compare", "market"])
def test_a_setting_changes_a_result_or_is_refused(study, name):
    column = study == "market"
    value, needs = (
        OTHER_THAN_THE_DEFAULT[name][column] if name in OTHER_THAN_THE_DEFAULT else SETTINGS[name][0],
        SETTINGS[name][1 + column],
    )
    if needs is None:
        with pytest.raises(InputError, match=f"{name} would have no effect, since"):
            run(study, **{name: value})
        return
    before, after = without_it(study, needs), run(study, **GIVEN[needs] | {name: value})
    assert len(before) != len(after) or not all(map(pd.DataFrame.equals, before, after))


@pytest.mark.parametrize("study", ["compare", "market"])
def test_the_solvers_settings_reach_every_solve(study, monkeypatch):
    """They need not change a result."""
    seen, solve = [], clearing.solve
    monkeypatch.setattr(clearing, "solve", lambda *given, **more: seen.append(more) or solve(*given, **more))
    run(study, **OF_THE_SOLVER)
    assert seen and all(vars(each["options"]).items() >= OF_THE_SOLVER.items() for each in seen)


@pytest.mark.parametrize("given", [{"methods": "perfect"}, {"resources": [BATTERY], "baseline": False}])
def test_the_rules_of_the_market_change_each_kind_of_sweep(given):
    varied = {"carbon_price": 50, "forced_outages": True, "real_time_minutes": 10, "pricing": "relaxed"}

    def swept(**settings):
        return scenarios.sweep(**USUAL | given | settings, sweep={"seed": [0]}).results

    usual = swept()
    assert [name for name, value in varied.items() if swept(**{name: value}).equals(usual)] == []
    for name, value in NOT_IN_A_SWEEP.items():
        with pytest.raises(InputError, match=f"{name} would have no effect, since"):
            swept(**{name: value})


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"strict_ramps": True}, "only with real_time_minutes"),
        ({"real_time_minutes": 30, "adjustment_price": 5}, "simulates what leaving the plan costs"),
        ({"tariff": "0-24=100"}, "adds no resources"),
    ],
)
def test_a_setting_that_another_makes_idle_is_refused_but_an_earlier_version_only_warns(settings, reason):
    with pytest.raises(InputError, match=reason):
        run("compare", **settings)
    notes = scenarios.compare(**USUAL | settings, methods="perfect", version=2).notes
    assert any(reason in note and note.severity == "warning" for note in notes)
