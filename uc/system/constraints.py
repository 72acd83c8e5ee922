"""A user's own rule as data: a weighted sum of powers, commitments, flows and emissions, within limits."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Literal

import numpy as np

from edci.errors import InputError
from uc.system.series import Profile, as_profile, check_periods, profile_array, resampled_profile
from uc.system.validation import TOLERANCE_HOURS, assign, check_names, check_numbers, listing, number

TERMS = ("power", "on", "flow", "emissions")


@dataclass(frozen=True)
class Constraint:
    """Limits on a weighted sum, such as the flow across an interface or a day's water.

    Each of the four kinds of term maps names to coefficients. The rule holds in both markets.

    Args:
        name: A name that no other constraint, and no line, has.
        power: Coefficients of the MW that resources supply. Charging and served bids are negative.
        on: Coefficients of units, which count 1 while they are on.
        flow: Coefficients of the MW on branches and DC lines, positive from `from_bus` to `to_bus`.
        emissions: Coefficients of the tonnes per hour that units emit. Over a day, their starts count too.
        low: The least that the sum may be, as one number or one for each period.
        high: The most that the sum may be, likewise.
        over: "period" for a rule on each period. With "day" the sum is taken over the hours of each calendar
            day, in MWh, hours on and tonnes. A part of a day has its share of the limits.
        penalty: Where a solve has penalties, the price of each MWh, hour on or tonne beyond a limit. By
            default it is that of an overload.
    """

    name: str
    _: KW_ONLY
    power: Mapping[str, float] = field(default_factory=dict)
    on: Mapping[str, float] = field(default_factory=dict)
    flow: Mapping[str, float] = field(default_factory=dict)
    emissions: Mapping[str, float] = field(default_factory=dict)
    low: Profile | None = None
    high: Profile | None = None
    over: Literal["period", "day"] = "period"
    penalty: float | None = None

    def __post_init__(self) -> None:
        label = f"Constraint {self.name!r}"
        check_names(self, label, "name")
        assign(self, **{kind: _coefficients(label, kind, getattr(self, kind)) for kind in TERMS})
        if not any(getattr(self, kind) for kind in TERMS):
            raise InputError(f"{label} has no terms. Give any of {', '.join(TERMS)}.")
        limits = {
            side: as_profile(label, side, given)
            for side, unlimited in (("low", -math.inf), ("high", math.inf))
            if not ((given := getattr(self, side)) is None or (np.isscalar(given) and given == unlimited))
        }
        if not limits:
            raise InputError(f"{label} has no limit. Give low, high or both.")
        assign(self, low=limits.get("low"), high=limits.get("high"))
        periods = max(np.size(limit) for limit in limits.values())
        self.check_periods(periods)
        if np.greater(*self.limits(periods)).any():
            raise InputError(f"{label}: low is above high. Correct one of them.")
        if self.over not in ("period", "day"):
            raise InputError(f"{label}: over is {self.over!r}. Choose 'period' or 'day'.")
        if self.penalty is not None:
            check_numbers(self, label, "penalty")
            if self.penalty <= 0:
                raise InputError(f"{label}: penalty is {self.penalty:g}. Give a positive price.")

    def limits(self, periods: int) -> tuple[np.ndarray, np.ndarray]:
        """`low` and `high` by period, which are infinite where there is none.

        Args:
            periods: The system's number of periods.
        """
        return (
            profile_array(-math.inf if self.low is None else self.low, periods),
            profile_array(math.inf if self.high is None else self.high, periods),
        )

    def check_periods(self, periods: int) -> None:
        """Raise InputError if a limit's series has the wrong length.

        Args:
            periods: The system's number of periods.
        """
        for side in ("low", "high"):
            check_periods(f"Constraint {self.name!r}", side, periods, getattr(self, side))

    def resampled(self, rows: np.ndarray) -> "Constraint":
        """The constraint in another horizon.

        Args:
            rows: For each new period, the old ones of which it is the mean, counted from 0.
        """
        low, high = (
            None if each is None else resampled_profile(each, rows) for each in (self.low, self.high)
        )
        return replace(self, low=low, high=high)


def _coefficients(label: str, kind: str, given: Any) -> dict[str, float]:
    if not (given is None or hasattr(given, "items")):
        raise InputError(f"{label}: {kind} must give each name its coefficient, such as {{'north': 1}}.")
    terms = {} if given is None else given
    return {str(name): number(label, f"the coefficient of {name!r}", value) for name, value in terms.items()}


@dataclass(frozen=True)
class Span:
    """The periods over which a constraint's sum is taken, counted from 0, and the limits of that sum.

    Each period counts with its hours, so a rule on one period is in MWh here, as a day's is.
    """

    rows: range
    low: float
    high: float


def spans(constraint: Constraint, system: Any) -> list[Span]:
    """A span for each of a system's periods, or for each of its days."""
    periods, hours = system.periods, system.period_hours
    first, share = np.arange(periods), hours
    if constraint.over == "day":
        start = system.start
        past_midnight = 0.0 if start is None else (start - start.normalize()).total_seconds() / 3600
        day = (past_midnight + hours * first + TOLERANCE_HOURS) // 24
        first, share = np.flatnonzero(np.diff(day, prepend=-1)), hours / 24
    low, high = (share * np.add.reduceat(limit, first) for limit in constraint.limits(periods))
    rows = map(range, first.tolist(), [*first[1:].tolist(), periods])
    return list(map(Span, rows, low.tolist(), high.tolist()))


def check_constraint(constraint: Constraint, system: Any) -> None:
    """Refuse names that the system lacks, and a rule that no linear model can hold."""
    label, branches = f"Constraint {constraint.name!r}", system.network.branches if system.network else ()
    if constraint.flow and not system.network:
        raise InputError(f"{label} has flows, but the system has no network. Add one, or leave out the rule.")
    for kind, what, elements in (
        ("power", "resource", system.resources),
        ("on", "unit", system.units),
        ("flow", "branch or DC line", (*branches, *system.dc_lines)),
        ("emissions", "unit", system.units),
    ):
        if unknown := sorted(getattr(constraint, kind).keys() - {each.name for each in elements}):
            raise InputError(f"{label}: {kind} has {listing(unknown)}, but no {what} has such a name.")
    emitting = [unit for unit in system.units if unit.name in constraint.emissions]
    if emitting and not any(each.emissions_t_per_mwh or each.emission_curve for each in emitting):
        raise InputError(f"{label} limits emissions, but none of its units has an emission rate. Give them.")
    for unit in emitting:
        is_cap = constraint.low is None and constraint.emissions[unit.name] >= 0
        if not is_cap and (len(unit.emission_curve or ()) > 2 or unit.startup_emissions):
            raise InputError(
                f"{label}: the emissions of {unit.name!r} are not linear, so they can only be capped. Give a "
                "positive coefficient, and no low."
            )
