import pytest

from edci import Battery
from tests.edci.helpers import site


@pytest.fixture(scope="session")
def _clean_site():
    return site(fleet=[Battery(40, 92, 56), Battery(60, 30, 102)], pv=120, cooling=400)


@pytest.fixture
def clean_site(_clean_site):
    """Nine days without noise: 100 MW and 280 MWh of storage, 120 MW of PV, and 400 times the paper's g."""
    return _clean_site.copy()
