"""Resources that need no commitment: renewables and grid storage."""

from dataclasses import KW_ONLY, dataclass

from edci.errors import InputError
from uc.system.validation import TOLERANCE_MW, assign, check_names, check_numbers


@dataclass(frozen=True)
class Renewable:
    """Output between the system's `renewable_min` and `renewable_max`.

    Each MWh of `renewable_max` that is left unused costs `curtailment_price`.
    """

    name: str
    bus: str
    kind: str = "other"
    _: KW_ONLY
    curtailment_price: float = 0.0

    def __post_init__(self) -> None:
        label = f"Renewable {self.name!r}"
        check_names(self, label, "name", "bus", "kind")
        check_numbers(self, label, "curtailment_price", least=0)


@dataclass(frozen=True)
class Storage:
    """Storage that the operator dispatches. It ends the last period with at least `final_mwh`.

    Power is measured at the bus and the efficiencies are one-way.
    """

    name: str
    bus: str
    charge_mw: float
    discharge_mw: float
    energy_mwh: float
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    initial_mwh: float = 0.0
    final_mwh: float = 0.0

    def __post_init__(self) -> None:
        label = f"Storage {self.name!r}"
        check_names(self, label, "name", "bus")
        check_numbers(self, label, "charge_mw", "discharge_mw", "energy_mwh", least=0)
        check_numbers(self, label, "charge_efficiency", "discharge_efficiency")
        check_numbers(self, label, "initial_mwh", "final_mwh", least=-TOLERANCE_MW)
        for field in ("charge_efficiency", "discharge_efficiency"):
            if not 0 < getattr(self, field) <= 1:
                raise InputError(
                    f"{label}: {field} is {getattr(self, field):g}. Give a fraction above 0 and at most 1."
                )
        for field in ("initial_mwh", "final_mwh"):
            level = getattr(self, field)
            if level > self.energy_mwh + TOLERANCE_MW:
                raise InputError(
                    f"{label}: {field} ({level:g}) is above energy_mwh ({self.energy_mwh:g}). Lower it."
                )
            assign(self, **{field: min(max(level, 0.0), self.energy_mwh)})
