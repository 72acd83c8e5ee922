"""Systems from pandapower networks: objects, JSON files and those that pandapower bundles."""

from typing import Any

from edci.errors import InputError
from uc.readers.notes import Notes
from uc.readers.pandapower.elements import add_elements
from uc.readers.pandapower.grid import read_grid
from uc.readers.snapshot import Snapshot
from uc.system import System

_NOT_MODELLED = ("tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "line_dc", "load_dc", "source_dc", "controller")


def read_net(net: Any, name: str, segments: int | None) -> System:
    """One period of a pandapower network, as its DC optimal power flow sees it. `net` is not changed."""
    notes = Notes()
    if present := [table for table in _NOT_MODELLED if len(net.get(table, ()))]:
        notes.omitted(f"the network's {', '.join(present)} elements.")
    try:
        network, buses = read_grid(net, notes)
        case = Snapshot(name, network, notes)
        add_elements(case, net, buses, segments)
    except InputError:
        raise
    except (AttributeError, IndexError, KeyError, TypeError, ValueError, UserWarning) as error:
        raise InputError(
            f"The pandapower network has a missing or malformed column ({error}). "
            "Check that pandapower.rundcpp runs on it."
        ) from error
    return case.to_system()
