"""An argument of the wrong type is refused with its name, in every public call."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import edci
from edci import Battery, LinearResponse
from tests.edci.helpers import prices, site

TABLE = site(4)
MODEL = edci.load_model(Path(__file__).with_name("model_version_1.json"))
RESPONSE = LinearResponse(prices([1, 2]))
CALLS = {
    "fit": lambda **given: edci.fit(TABLE, **given),
    "track": lambda **given: edci.track(TABLE, **{"window_days": 3} | given),
    "predict": lambda **given: MODEL.predict(TABLE, **given),
    "response": lambda **given: MODEL.response(TABLE, **given),
    "at_iteration": MODEL.at_iteration,
    "save": MODEL.save,
    "load_model": edci.load_model,
    "Battery": lambda **given: Battery(**{"power_mw": 1, "room_above_mwh": 1, "room_below_mwh": 1} | given),
    "Battery.scaled": Battery(1, 1, 1).scaled,
    "LinearResponse": lambda **given: LinearResponse(prices([1, 2]), **given),
    "LinearResponse.scaled": RESPONSE.scaled,
    "add_to": RESPONSE.add_to,
}


@pytest.mark.parametrize(
    ("call", "argument", "value", "words"),
    [
        ("fit", "days", "5", "days must be a number, but it is '5'"),
        ("fit", "days", 3.5, "days must be a whole number"),
        ("fit", "days", float("nan"), "days must be a whole number"),
        ("fit", "start", pd.NaT, "date is missing"),
        ("fit", "start", b"2022-07-04", "is not a date"),
        ("fit", "batteries", "2", "batteries must be a number"),
        ("fit", "batteries", float("inf"), "batteries must be a whole number"),
        ("fit", "country", ["US"], "country must be a code"),
        ("fit", "include", True, "include must be the name of a component"),
        ("fit", "intervals", "no", "intervals must be True or False"),
        ("track", "window_days", "7", "window_days must be a number"),
        ("track", "step_days", None, "step_days must be a number, but it is None"),
        ("track", "country", 1, "country must be a code"),
        ("track", "progress", True, "progress must be a function"),
        ("predict", "days", [1], "days must be a number, but it is of the type list"),
        ("predict", "intervals", "False", "intervals must be True or False"),
        ("response", "days", "1", "days must be a number"),
        ("at_iteration", "iteration", "0", "iteration must be a number"),
        ("save", "path", None, "path must be text or a Path"),
        ("load_model", "path", 3, "path must be text or a Path"),
        ("Battery", "power_mw", "1", "power_mw must be a number"),
        ("Battery", "efficiency", None, "efficiency must be a number"),
        ("Battery.scaled", "factor", "2", "factor must be a number"),
        ("LinearResponse", "batteries", Battery(1, 1, 1), "batteries must be a list"),
        ("LinearResponse", "batteries", [(1, 1, 1)], "batteries must be a Battery"),
        ("LinearResponse", "devices", None, "devices must be a list"),
        ("LinearResponse", "price", prices([1, 2]).astype(str), "price must hold only numbers"),
        ("LinearResponse.scaled", "factor", None, "factor must be a number"),
        ("add_to", "block", pyo.Block([1, 2]), "block must be a single Pyomo block"),
    ],
)
def test_it_is_refused_with_the_cause(call, argument, value, words):
    with pytest.raises(edci.InputError, match=words):
        CALLS[call](**{argument: value})


@pytest.mark.parametrize("days", [2.0, np.int64(2), np.float32(2)])
def test_a_whole_number_may_be_of_any_numeric_type(days):
    assert len(MODEL.predict(TABLE, days=days, intervals=np.False_)) == 48


@pytest.mark.parametrize("call", [edci.fit, edci.track, MODEL.predict, MODEL.response])
@pytest.mark.parametrize("table", [None, 5, {"load": [1, 2]}, TABLE["load"].to_numpy()])
def test_what_is_no_table_is_refused(call, table):
    with pytest.raises(edci.InputError, match="DataFrame"):
        call(table)
