import numpy as np
import pytest

import edci
from edci.components import Components
from edci.components.pv import PV
from edci.components.storage import Storage
from edci.components.thermostatic import ThermalTerm, Thermostatic


@pytest.fixture(scope="module")
def model(_clean_site):
    return edci.fit(_clean_site, days=6, intervals=False)


def test_components_match_the_truth_and_add_up(model, clean_site):
    forecast = model.predict(clean_site[["price", "irradiance", "temperature"]], start="2022-07-10", days=2)
    assert list(forecast) == ["total", "storage", "pv", "thermostatic", "periodic"]
    truth = clean_site.loc[
        forecast.index, ["load", "true_storage", "true_pv", "true_thermostatic", "true_periodic"]
    ]
    assert len(forecast) == 48 and forecast.to_numpy() == pytest.approx(truth.to_numpy(), abs=0.2)


def test_response_is_the_prediction_or_leaves_the_batteries_free(model, clean_site):
    forecast = model.predict(clean_site, days=2)
    assert model.response(clean_site, days=2).profile().to_numpy() == pytest.approx(
        forecast["total"].to_numpy()
    )
    free = model.response(clean_site.drop(columns="price"), days=2)
    assert free.price is None and free.batteries == model.batteries
    assert free.fixed.to_numpy() == pytest.approx((forecast["total"] - forecast["storage"]).to_numpy())


def test_missing_driver_and_gap_are_refused(model, clean_site):
    with pytest.raises(edci.InputError, match="irradiance"):
        model.predict(clean_site.drop(columns="irradiance"))
    clean_site.loc["2022-07-05 03:00", "price"] = np.nan
    with pytest.raises(edci.InputError, match="2022-07-05 03:00"):
        model.predict(clean_site)
    assert len(model.predict(clean_site, start="2022-07-06")) == 7 * 24


def test_data_in_utc_is_moved_to_the_models_clock(model, clean_site, caplog):
    assert model.predict(clean_site.tz_convert("UTC")).equals(model.predict(clean_site))
    assert "model's clock" in caplog.text


def test_unseen_temperatures_draw_a_warning(model, clean_site, caplog):
    model.predict(clean_site.assign(temperature=-10.0))
    assert "extrapolated" in caplog.text


def test_a_zero_that_the_data_cannot_tell_is_flagged_and_warned_of_once(model, clean_site, tmp_path, caplog):
    path = edci.fit(
        clean_site.assign(load=clean_site["load"] - clean_site["true_storage"]).drop(columns="price"),
        intervals=False,
    ).save(tmp_path / "model.json")
    caplog.clear()
    assert not [name for name in model.summary if "cannot_tell" in name] and not caplog.text
    loaded = edci.load_model(path)
    assert loaded.summary["storage_mw"] == loaded.capacities()["estimate"]["storage_mw"] == 0
    flags = {name: value for name, value in loaded.summary.items() if name.endswith("_cannot_tell")}
    assert flags == {"storage_mw_cannot_tell": 1, "storage_mwh_cannot_tell": 1}
    assert caplog.text.count("cannot tell storage_mw, storage_mwh") == 1
    assert edci.load_model(loaded.save(path)) == loaded


def test_capacities_by_hand():
    terms = (
        ThermalTerm(100),
        ThermalTerm(50, "heating", 14, "linear", lag_hours=6),
        ThermalTerm(100, "cooling", 24, "linear", peak_hour=15),
    )
    sizes = Components(Storage((edci.Battery(2, 3, 4),)), PV(5), Thermostatic(terms)).capacities(4, 29)
    assert list(sizes.values()) == pytest.approx([2, 7, 5, 40 + 20, 20 + 20 / 4])
