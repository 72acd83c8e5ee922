import numpy as np
import pytest

import edci
from edci.calendar import public_holidays

YEAR = range(2024, 2025)


@pytest.mark.parametrize("country", ["DE-Augsburg", "de-augsburg", "DE-AUGSBURG "])
def test_regions_are_matched_in_any_letter_case(country):
    peace_festival = np.datetime64("2024-08-08")
    assert peace_festival in public_holidays(country, YEAR)
    assert peace_festival not in public_holidays("de-by", YEAR)


def test_an_unknown_region_is_refused_with_the_choices():
    with pytest.raises(edci.InputError, match=r"regions are .*NSW"):
        public_holidays("AU-Sydney", YEAR)


def test_plain_gb_is_said_to_lack_englands_holidays(clean_site):
    easter_monday = np.datetime64("2024-04-01")
    assert easter_monday in public_holidays("gb-eng", YEAR)
    assert easter_monday not in public_holidays("GB", YEAR)
    notes = [edci.fit(clean_site, days=3, country=code, intervals=False).notes for code in ("GB", "GB-ENG")]
    assert [any("GB-ENG" in note for note in each) for each in notes] == [True, False]
