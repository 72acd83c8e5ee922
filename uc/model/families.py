"""What the families of constraints share: their container, and the record of one that may be broken."""

from dataclasses import dataclass
from typing import Any, Literal

import pyomo.environ as pyo
from pyomo.core.base.constraint import IndexedConstraint


class Constraints(IndexedConstraint):
    """Pyomo's `ConstraintList` without an index set, which takes longer to keep than the constraints."""

    def __init__(self) -> None:
        super().__init__(pyo.Any)

    def add(self, rule: Any) -> Any:
        return self.__setitem__(len(self) + 1, rule)


@dataclass(frozen=True)
class SoftRule:
    """A rule that may be broken at a price, listed so that a diagnosis can name it.

    `variable` is the MW by which the rule is broken, indexed by period or by (element, period).
    """

    name: str
    penalty: Literal["unserved", "surplus", "reserve", "overload", "constraint"]
    variable: Any
