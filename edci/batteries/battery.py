"""A virtual battery, equation (21)."""

import math
from dataclasses import dataclass, fields, replace
from typing import Self

from edci.errors import InputError, check_number


@dataclass(frozen=True)
class Battery:
    """A price-taking store of energy, which ends each day with the energy that it began with.

    Args:
        power_mw: The most that it charges or discharges, in MW.
        room_above_mwh: How much more it can hold than at the start of the day, in MWh.
        room_below_mwh: How much it holds at the start of the day, in MWh.
        efficiency: The one-way efficiency, above 0 and at most 1.
        wear_cost: The cost of each MWh that it delivers.
    """

    power_mw: float
    room_above_mwh: float
    room_below_mwh: float
    efficiency: float = 1.0
    wear_cost: float = 0.0

    def __post_init__(self) -> None:
        for name in _FIELDS:
            check_number(f"A battery's {name}", value := getattr(self, name))
            if not (math.isfinite(value) and value >= 0):
                raise InputError(f"A battery's {name} must be a finite number, zero or more, not {value}.")
        if not 0 < self.efficiency <= 1:
            raise InputError(f"A battery's efficiency must be above 0 and at most 1, not {self.efficiency}.")

    @property
    def energy_mwh(self) -> float:
        """The energy capacity in MWh, which is `room_above_mwh` plus `room_below_mwh`."""
        return self.room_above_mwh + self.room_below_mwh

    @property
    def shape(self) -> Self:
        """The battery of 1 MW that behaves alike."""
        if not self.power_mw:
            raise InputError("A battery of 0 MW has no shape. Leave it out.")
        above, below = (
            round(room / self.power_mw, 12) for room in (self.room_above_mwh, self.room_below_mwh)
        )
        return replace(self, power_mw=1.0, room_above_mwh=above, room_below_mwh=below)

    def scaled(self, factor: float) -> Self:
        """The same shape at another size.

        Args:
            factor: The factor on power and energy.
        """
        check_number("The factor", factor)
        return replace(
            self,
            power_mw=self.power_mw * factor,
            room_above_mwh=self.room_above_mwh * factor,
            room_below_mwh=self.room_below_mwh * factor,
        )


_FIELDS = tuple(field.name for field in fields(Battery))
