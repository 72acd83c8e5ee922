import pytest

from edci import InputError
from scenarios import compare, simulate
from tests.scenarios.studies.resources.helpers import battery, coal_and_gas

QUICK = {"system": coal_and_gas(1), "days": 1, "methods": "edci", "reserve": "flat", "workers": 1}


@pytest.fixture(scope="module")
def table():
    return simulate(days=7)


@pytest.mark.parametrize("known", ["pv_mw=0", {"pv_mw": 0}])
def test_a_known_capacity_reaches_the_fit(table, known):
    loads = compare(data=table, known=known, **QUICK).loads
    assert loads["true_pv"].any() and not loads["pv"].any()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"known": "wind_mw=5"}, "'wind_mw' is not a capacity"),
        ({"known": "pv_mw"}, "The known pv_mw cannot be ''"),
        ({"known": "pv_mw=5", "pv_scale": 2}, "once a component is scaled"),
        ({"known": "pv_mw=5", "resources": [battery(control="price")]}, "once resources join"),
    ],
)
def test_a_known_capacity_that_cannot_hold_is_refused(table, settings, message):
    with pytest.raises(InputError, match=message):
        compare(data=table, **QUICK | settings)
