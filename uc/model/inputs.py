"""What a solve takes besides the system: the prices of soft constraints, and responsive loads."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import TYPE_CHECKING

from edci.errors import InputError

if TYPE_CHECKING:
    from edci import LinearResponse
    from uc.system import Constraint


@dataclass(frozen=True, kw_only=True)
class Penalties:
    """The prices at which the balance, the reserve requirements and the line limits may be broken.

    Args:
        unserved: The price of lost load, per MWh.
        surplus: The price of generation that no load takes, per MWh.
        reserve: The price of a shortfall of reserve, per MW and hour.
        overload: The price of flow above a branch's limit, per MW and hour.
    """

    unserved: float = 10_000.0
    surplus: float = 1_000.0
    reserve: float = 1_000.0
    overload: float = 5_000.0

    def __post_init__(self) -> None:
        for field in fields(self):
            price = getattr(self, field.name)
            if not isinstance(price, Real) or not 0 < float(price) < math.inf:
                raise InputError(f"The {field.name} penalty is {price!r}. Give a positive price per MWh.")

    def of_constraint(self, constraint: Constraint) -> float:
        """The price of breaking a constraint: its own, or else that of an overload.

        Args:
            constraint: One of a system's constraints.
        """
        return constraint.penalty or self.overload

    @property
    def final_charge(self) -> float:
        """The price of each MWh that a store lacks of its `final_mwh`. It is too low to shed load for."""
        return min(self.unserved / 10, self.overload / 5)

    @property
    def unmet_need(self) -> float:
        """The price of each MWh that managed vehicles or heat pumps go without, to spare firm load."""
        return self.unserved / 5


@dataclass(frozen=True)
class ResponsiveLoad:
    """A load that comes on top of the system's own.

    Args:
        name: Its column in the schedule's tables.
        response: Its fixed profile in MW and its batteries, with a row for each period from the first.
        buses: The fraction of it that sits at each bus. The fractions add up to 1.
    """

    name: str
    response: LinearResponse
    buses: Mapping[str, float]

    def __post_init__(self) -> None:
        if not hasattr(self.response, "add_to"):
            raise InputError(
                f"Load {self.name!r} needs a LinearResponse, not a {type(self.response).__name__}. For a "
                "fixed profile, give edci.LinearResponse(profile)."
            )
        try:
            shares = {str(bus): float(share) for bus, share in self.buses.items()}
        except (AttributeError, TypeError, ValueError):
            raise InputError(
                f"Load {self.name!r}: buses must give each bus its share, such as {{'north': 1.0}}, not "
                f"{self.buses!r}."
            ) from None
        if not all(share >= 0 for share in shares.values()) or abs(sum(shares.values()) - 1) > 1e-6:
            raise InputError(
                f"Load {self.name!r} has the bus shares {shares}. "
                "Give shares that are not negative and add up to 1."
            )
        object.__setattr__(self, "buses", shares)
