"""A fitted model's capacities in sentences, which its report and the terminal share."""

import pandas as pd

import edci
from edci.capacities import estimates, estimates_and_intervals, may_be_hidden
from edci.components import Capacity, Component
from scenarios.reports.wording import amount, listed

_WIDE = 3  # an interval whose high end is this many times its low end gives little more than a magnitude


def sizes(part: Component, model: edci.Model) -> list[str]:
    """Such as `40 MW of storage (35 to 45) with 160 MWh (120 to 200)`. Other units follow the first power."""
    rows = estimates_and_intervals(model)
    found = [each for each in part.measures if rows.at[each.name, "estimate"] > 0]
    powers = [each for each in found if each.unit == "MW"] or found[:1]

    def phrase(capacity: Capacity, noun: str = "") -> str:
        estimate, low, high = rows.loc[capacity.name]
        asides = [f"{amount(low)} to {amount(high)}"] if low < high else []
        if capacity is powers[0] and may_be_hidden(model, part.name):
            asides.append("there may be more than the estimate")
        return f"{amount(estimate)} {capacity.unit}{noun}" + (f" ({'; '.join(asides)})" if asides else "")

    phrases = [phrase(each, f" of {each.installed or _noun(each, part)}") for each in powers]
    if others := [phrase(each) for each in found if each not in powers]:
        phrases[0] += f" with {' and '.join(others)}"
    return phrases


def _noun(capacity: Capacity, part: Component) -> str:
    """A component with several powers has a word for each in their names, such as `heating_mw`."""
    several = sum(each.unit == capacity.unit for each in part.measures) > 1
    return capacity.name.rpartition("_")[0].replace("_", " ") if several else part.noun


def has_intervals(model: edci.Model) -> bool:
    return not estimates_and_intervals(model).query("estimate > 0 and low < high").empty


def cautions(model: edci.Model) -> list[str]:
    """What a reader must know before quoting a capacity."""
    return [each for each in (_uncertain_energy(model), _extrapolated(model)) if each]


def _uncertain_energy(model: edci.Model) -> str:
    estimate, low, high = estimates_and_intervals(model).reindex(["storage_mwh"]).iloc[0]
    if pd.isna(high) or not estimate or high <= _WIDE * low:
        return ""
    return (
        "The storage's energy is poorly identified, as that of a real fleet often is. Quote its interval of "
        f"{amount(low)} to {amount(high)} MWh, and not the estimate alone."
    )


def _extrapolated(model: edci.Model) -> str:
    found = estimates(model)
    readings = {"heating": "coldest", "cooling": "hottest"}
    clauses = [
        f"the {name} to a whole day at the {reading} reading"
        for name, reading in readings.items()
        if found.get(f"{name}_mw", 0) > 0
    ]
    if not clauses:
        return ""
    peaks = "neither is an" if len(clauses) > 1 else "it is not an"
    return f"The fit extrapolates {listed(clauses)}, so {peaks} observed peak."
