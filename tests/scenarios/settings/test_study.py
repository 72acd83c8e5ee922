import datetime as dt
import json

import numpy as np
import pytest

from edci import InputError
from scenarios.settings.files import load_study, parse_settings

# A study as format 1 stores it. It must open whole in every later release.
VERSION_1 = """
version = 1
data = ["meter.csv", "in/wéather.csv"]
start = 2022-07-10
days = 5
methods = "svm, edci"
prices = "cleared"
buses = [3, 4]

[reading]
timezone = "Europe/Berlin"
per_file."meter.csv".load_unit = "kW"

[penalties]
unserved = 3000

[forecasts]
mine = "mine.csv"

[sweep]
pv_scale = [1, 2]
penalties.reserve = [50, 100]
"""


def written(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "study.toml"
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_version_1_file_opens_with_paths_from_its_folder(tmp_path, encoding):
    study = load_study(written(tmp_path, VERSION_1.replace("\n", "\r\n"), encoding))
    assert study.data == (str(tmp_path / "meter.csv"), str(tmp_path / "in" / "wéather.csv"))
    assert (study.start, study.days, study.prices) == (dt.date(2022, 7, 10), 5, "cleared")
    assert (study.methods, study.buses, study.system) == (("svm", "edci"), ("3", "4"), "case24_ieee_rts")
    assert study.forecasts == {"mine": str(tmp_path / "mine.csv")}
    assert (study.penalties.unserved, study.reading.per_file["meter.csv"].load_unit) == (3000, "kW")
    assert study.sweep == {"pv_scale": (1, 2), "penalties.reserve": (50, 100)}
    assert json.loads(json.dumps(study.described()))["start"] == "2022-07-10"


OLD = (("svm", "edci", "perfect"), 6, 24, False, "spinning")
NEW = (("svm", "ensemble", "edci", "perfect"), None, 12, True, "curve")


@pytest.mark.parametrize(
    ("text", "settings", "expected"),
    [
        ("version = 1", {}, OLD),
        ("days = 2\npv_scale = 2", {}, OLD),
        ("version = 1\nextra_reserve = 0.1", {}, OLD),
        ("version = 1\ntrain_days = 9", {"reserve": "curve"}, (OLD[0], 9, 24, False, "curve")),
        ("version = 2", {}, NEW),
        ("days = 2", {"version": 2}, NEW),
        ("samples = 4", {}, NEW),
        ("[sweep]\nerror_scale = [1, 2]", {}, NEW),
    ],
)
def test_each_version_keeps_its_own_defaults(tmp_path, text, settings, expected):
    study = load_study(written(tmp_path, text), **settings).changed({"days": 5})
    assert (
        study.methods,
        study.train_days,
        study.gate_closure,
        study.latest_load,
        study.reserve_rule,
    ) == expected
    assert not {"methods", "gate_closure"} & study.model_fields_set


def test_the_layout_of_a_file_can_be_stated_with_its_own_names(tmp_path):
    text = '[reading]\nHeader-Row = 3\nwhere = { "Meter ID" = "A 7" }\n'
    text += '[reading.per_file."My Meter.csv"]\ncolumns = { metered_pv = "-Solar (kW)" }\n'
    text += 'export_rows = { Flow = "Out" }'
    reading = load_study(written(tmp_path, text)).changed({"timezone": "UTC"}).metered_loads()[0].reading
    own = reading.per_file["My Meter.csv"]
    assert (reading.header_row, list(reading.where)) == (3, ["Meter ID"])
    assert (own.columns, list(own.export_rows)) == ({"metered_pv": "-Solar (kW)"}, ["Flow"])


def test_keys_may_have_any_case_and_hyphens_like_the_flags(tmp_path):
    study = load_study(written(tmp_path, 'Train-Days = 9\nDATA = "a.csv"\n[Simulation]\nPV_MW = 5'))
    assert (study.train_days, study.simulation.pv_mw, study.data) == (9, 5, (str(tmp_path / "a.csv"),))


def test_settings_are_laid_over_a_file_without_losing_its_other_values(tmp_path):
    study = load_study(
        written(tmp_path, VERSION_1), days=2, reading={"per_file": {"meter.csv": {"stamps": "end"}}}
    )
    assert (study.days, study.reading.timezone) == (2, "Europe/Berlin")
    assert study.reading.per_file["meter.csv"].model_dump(exclude_none=True) == {
        "load_unit": "kW",
        "stamps": "end",
    }


def test_loads_inherit_what_they_do_not_set():
    study = load_study(seed=4, share=0.4, pv_mw=9, loads=[{"name": "a", "storage_mw": 1}, {"share": 0.1}])
    first, second = study.changed({"pv_mw": 7}).metered_loads()
    assert (first.name, first.share, second.name, second.share) == ("a", 0.2, "load 2", 0.1)
    assert (first.simulation.storage_mw, first.simulation.pv_mw, first.simulation.seed) == (1, 7, 4)
    assert (second.simulation.storage_mw, second.simulation.pv_mw, second.simulation.seed) == (200, 7, 5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dayz = 3", "Unknown setting 'dayz'. Did you mean 'days'"),
        ("[simulation]\nstorage_mv = 3", "Did you mean 'storage_mw'"),
        ("[simulation]\ndays = 3", "belongs at the top"),
        ("[[loads]]\nbusses = 3", "'loads.1.busses'. Did you mean 'buses'"),
        ("[sweep]\nstorage_mv = [1]", r"In \[sweep\].*Did you mean 'storage_mw'"),
        ("[sweep]\nshare = [0.1, 7]", "share cannot be 7"),
        ("[sweep]\nshare = []", "needs a list"),
        ("days = 0", "days cannot be 0"),
        ("days = true", "days cannot be True"),
        ("days = 2\nDays = 3", "days is given twice"),
        ('start = "10/07/2022"', "YYYY-MM-DD"),
        ("prices = 'spot'", "'given' or 'cleared'"),
        ("version = 4", "format version 4.*Upgrade"),
        pytest.param("days = " + "[" * 5000 + "]" * 5000, "more than 16 deep", id="nested lists"),
        pytest.param("days = " + "[" * 50 + "]" * 50, "more than 16 deep", id="a few nested lists"),
        pytest.param("[" + ".".join("a" * 2000) + "]", "more than 16 deep", id="nested tables"),
        ("days = ", "not valid TOML.*line 1"),
        ('data = "C:\\data\\meter.csv"', "single quotes"),
    ],
)
def test_a_bad_file_is_refused_by_name_and_place(tmp_path, text, message):
    with pytest.raises(InputError, match=f"study.toml.*{message}"):
        load_study(written(tmp_path, text + "\n"))


def test_a_system_given_in_place_of_a_study_is_pointed_to_its_flag(tmp_path):
    case = tmp_path / "case.m"
    case.write_text("function mpc = case\n")
    for system in (tmp_path, case):
        with pytest.raises(InputError, match="give it as --system"):
            load_study(system)


def test_a_sweep_takes_an_array():
    assert load_study(sweep={"pv_mw": np.linspace(0, 10, 3)}).sweep == {"pv_mw": (0, 5, 10)}


def test_assignments_are_toml_or_text():
    assert parse_settings(["days=3", "buses = [1, 2]", "country=US"]) == {
        "days": 3,
        "buses": [1, 2],
        "country": "US",
    }
    with pytest.raises(InputError, match="KEY=VALUE"):
        parse_settings(["days"])


def test_a_study_pasted_from_a_page_is_read_and_an_empty_one_refused(tmp_path):
    path = tmp_path / "study.toml"
    path.write_text('```toml\nversion = "1"\ndays\xa0=\xa05\n```\n', encoding="utf-8")
    assert load_study(path).days == 5
    path.write_text("\n")
    with pytest.raises(InputError, match="is empty"):
        load_study(path)


def test_one_entry_of_a_sensitivity_is_set_beside_the_others():
    study = load_study(sensitivity={"seed": [1]}).changed(parse_settings(["sensitivity.error_scale=0.9"]))
    assert study.sensitivity == {"seed": (1,), "error_scale": (0.9,)}
