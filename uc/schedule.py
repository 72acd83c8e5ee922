"""The result of a solve."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import pandas as pd

    from uc.model.inputs import Penalties
    from uc.system import System


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Schedule:
    """A commitment with its dispatch, costs and prices. Every table is indexed by period, from 1.

    Power is in MW, costs are money in the period, and prices are per MWh. `objective` is the sum of the
    five cost tables and `other_cost`. The prices are None when the solve was asked for none.
    """

    system: System
    status: Literal["optimal", "time_limit"]  # "optimal": the asked gap is proven
    objective: float
    bound: float  # no schedule costs less
    gap: float  # (objective - bound) / |objective|

    on: pd.DataFrame  # by unit, 1 or 0
    power: pd.DataFrame  # by unit
    reserve: pd.DataFrame  # by unit
    renewable: pd.DataFrame  # by renewable
    storage_power: pd.DataFrame  # by store; discharge is positive
    storage_energy: pd.DataFrame  # by store; MWh at the end of the period
    responsive: pd.DataFrame  # by responsive load
    responsive_storage: pd.DataFrame  # by responsive load: the part that its batteries consume
    load: pd.DataFrame  # by bus, responsive loads included
    flows: pd.DataFrame  # by branch

    unserved: pd.DataFrame  # by bus
    surplus: pd.DataFrame  # by bus
    reserve_shortfall: pd.Series
    overload: pd.Series  # summed over branches; with N-1, each branch counts its worst case

    lmp: pd.DataFrame | None  # by bus
    energy_price: pd.DataFrame | None  # by bus: the price at the reference bus of its island
    reserve_price: pd.Series | None

    production_cost: pd.DataFrame  # by unit
    startup_cost: pd.DataFrame  # by unit
    shutdown_cost: pd.DataFrame  # by unit
    curtailment_cost: pd.DataFrame  # by renewable
    penalty_cost: pd.Series  # unserved energy, surplus, reserve shortfall and overload
    other_cost: float  # wear of the responsive loads' batteries, and whatever `extend` added

    penalties: Penalties | None
    n_minus_1: bool

    @property
    def congestion_price(self) -> pd.DataFrame | None:
        """The part of each bus's price that line limits cause: `lmp` less `energy_price`."""
        if self.lmp is None or self.energy_price is None:
            return None
        return self.lmp - self.energy_price

    def __repr__(self) -> str:
        return (
            f"Schedule({self.system.name!r}, {len(self.on)} periods, {self.status}, "
            f"objective={self.objective:,.2f}, gap={self.gap:.3%})"
        )
