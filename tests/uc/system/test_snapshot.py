import pytest

from edci.errors import InputError
from uc import Storage, System, Unit
from uc.system.snapshot import with_snapshot_storage_as_units

COAL = Unit("coal", "a", 0, 100, [(0, 0), (100, 2000)])
PRICED = Storage("priced", "a", 5, 4, 1, snapshot_cost_curve=[(-5, -50), (4, 40)])
PLAIN = Storage("plain", "a", 5, 4, 1)


def test_only_in_a_snapshot_does_a_store_with_a_curve_become_a_unit():
    one, two = (System("x", [COAL], load, storage=[PRICED, PLAIN], snapshot=True) for load in ([9], [9, 9]))
    assert with_snapshot_storage_as_units(two) is two
    changed = with_snapshot_storage_as_units(one)
    assert changed.storage == (PLAIN,)
    assert changed.units[1] == Unit("priced", "a", -5, 4, [(-5, -50), (4, 40)], must_run=True, kind="storage")


@pytest.mark.parametrize(
    ("curve", "cause"), [([], "pairs"), ([(0, 0), (1, 9), (2, 10)], "falls from 9 to 1"), (5, "pairs")]
)
def test_a_bad_curve_is_refused(curve, cause):
    with pytest.raises(InputError, match=f"'store'.*{cause}"):
        Storage("store", "a", 5, 4, 1, snapshot_cost_curve=curve)
