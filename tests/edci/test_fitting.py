import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import edci
from tests.edci.helpers import clock


@pytest.mark.parametrize("method", ["global", "newton"])
def test_no_other_days_load_and_no_truth_reach_a_fit(clean_site, method):
    options = {"method": method, "start": "2022-07-05", "days": 5, "intervals": False}
    hidden = clean_site.assign(true_storage=1.0, true_pv=np.nan)
    hidden.loc[:"2022-07-04", "load"] = 1e6
    hidden.loc["2022-07-10":] = np.nan
    assert edci.fit(hidden, **options) == edci.fit(clean_site, **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "gradient"}, "global or newton"),
        ({"batteries": 0}, "batteries"),
        ({"days": 2}, "at least 3"),
        ({"days": 20}, "Too few days"),
        ({"country": "Atlantis"}, "ISO 3166"),
    ],
)
def test_bad_options_are_refused(clean_site, options, words):
    with pytest.raises(edci.InputError, match=words):
        edci.fit(clean_site, **options)


def test_unusable_loads_are_refused(clean_site):
    with pytest.raises(edci.InputError, match="load"):
        edci.fit(clean_site.drop(columns="load"))
    with pytest.raises(edci.InputError, match="is zero"):
        edci.fit(clean_site.assign(load=0.0))
    with pytest.raises(edci.InputError, match="no complete row at 05:00"):
        edci.fit(clean_site.assign(load=clean_site["load"].mask(clean_site.index.hour == 5)))


def test_a_load_alone_gives_its_pattern(clean_site):
    table = clean_site[["true_periodic"]].rename(columns={"true_periodic": "load"})
    forecast = edci.fit(table).predict(table, intervals=True)
    assert forecast["total"].to_numpy() == pytest.approx(table["load"].to_numpy(), abs=0.01)


def test_import_leaves_heavy_libraries_alone():
    heavy = {"pyomo", "sklearn", "matplotlib", "pandapower", "pvlib"}
    code = f"import sys, edci; sys.exit(bool({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_record_too_long_for_memory_is_refused(clean_site):
    index = clock(days=3000, minutes=15)
    table = pd.DataFrame(np.resize(clean_site.to_numpy(), (len(index), 8)), index, clean_site.columns)
    with pytest.raises(edci.InputError, match=r"too many for one fit.*edci track"):
        edci.fit(table)
