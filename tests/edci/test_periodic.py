import datetime as dt

import pytest

from edci import InputError
from edci.components.periodic import Periodic
from tests.edci.helpers import clock

HOURS = tuple(map(float, range(24)))


def test_pattern_follows_the_local_clock_through_both_changes():
    assert Periodic(HOURS).on(clock("2022-03-13")).tolist() == [0, 1, *range(3, 24)]
    assert Periodic(HOURS).on(clock("2022-11-06")).tolist() == [0, 1, *range(1, 24)]


def test_pattern_keeps_its_energy_at_another_interval():
    assert Periodic(HOURS).on(clock(minutes=30))[:5] == pytest.approx([0, 0, 1, 1, 2])
    assert Periodic(HOURS).on(clock(minutes=120))[:2] == pytest.approx([0.5, 2.5])


@pytest.mark.parametrize(("country", "fourth_of_july"), [(None, 10), ("US", 3), ("de-by", 10)])
def test_day_types_and_holidays(country, fourth_of_july):
    periodic = Periodic((10.0,), {"sunday": (-5.0,), "holiday": (-7.0,)}, country=country)
    assert periodic.on(clock("2022-07-02", 4))[::24] == pytest.approx([10, 5, fourth_of_july, 10])


def test_drift_is_linear_between_its_dates_and_absent_outside():
    periodic = Periodic((10.0,), drift={dt.date(2022, 7, 5): (4.0,), dt.date(2022, 7, 7): (2.0,)})
    assert periodic.on(clock("2022-07-04", 5))[::24] == pytest.approx([10, 14, 13, 12, 10])


def test_unknown_country_and_odd_interval_are_refused():
    with pytest.raises(InputError, match="Atlantis"):
        Periodic(HOURS, {"holiday": (1.0,)}, country="Atlantis")
    with pytest.raises(InputError, match="do not divide a day"):
        Periodic(HOURS).on(clock(minutes=50))
