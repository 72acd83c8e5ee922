"""A measured load rebuilt from its identified components, so that they can be scaled or answer a market."""

import pandas as pd

import edci
from edci.capacities import estimates
from edci.components import Component
from edci.data import DRIVERS, require
from edci.days import with_warm_up
from edci.notes import Note
from scenarios.days import DAY, between
from scenarios.loads.resources.fitted import scaled_component
from scenarios.methods import fit_method
from scenarios.settings.scales import DURATION
from scenarios.settings.study import LoadSettings, Study
from scenarios.studies.comparison.horizon import Horizon

_IDENTIFICATION_DAYS = 28  # enough to tell the components apart, and within one season


def identified_load(
    load: LoadSettings, table: pd.DataFrame, study: Study, horizon: Horizon
) -> tuple[pd.DataFrame, tuple[Component, ...], dict[str, float], list[Note]]:
    """The load with its components scaled, those that wait for a cleared price, their MW, and doubts.

    What the model misses stays as measured.
    """
    cleared, factors = study.prices == "cleared", load.scales.given
    require(table.iloc[:0], ["price"] * cleared, "finding the batteries that respond to price")
    model = _fitted(load, table, study, horizon)
    rows, first = with_warm_up(table, horizon.first_history, None)
    rebuilt = rows.iloc[first:].filter(["load", *DRIVERS])
    residual = rebuilt["load"] - sum(part.load(rows, first) for part in model.components.values())
    waiting = []
    for name, part in model.components.items():
        scaled = scaled_component(part, factors)
        if cleared and part.answers_price:
            waiting.append(scaled)
            rebuilt[f"true_{name}"] = 0.0
        else:
            rebuilt[f"true_{name}"] = scaled.load(rows, first) + (residual if part.takes_noise else 0.0)
    rebuilt["load"] = rebuilt.filter(like="true_").sum(axis=1, skipna=False)
    rebuilt.attrs = {**table.attrs, "notes": [*table.attrs.get("notes", ()), *model.notes]}
    favour = (
        f"The true components of the metered {load.name} are taken to be those that EDCI identified before "
        "the first market day. This favours EDCI, since the load then has the form of its model."
    )
    doubts = [Note.warning("favours_edci", favour), *_nothing_to_change(load, model, cleared)]
    return rebuilt, tuple(waiting), _sizes_mw(model, factors), doubts


def _sizes_mw(model: edci.Model, factors: dict[str, float]) -> dict[str, float]:
    """Each scaled component's largest capacity in MW."""
    capacities = estimates(model)
    return {
        name: factors.get(name, 1.0) * max(sizes)
        for name, part in model.components.items()
        if (sizes := [capacities[each.name] for each in part.measures if each.unit == "MW"])
    }


def _fitted(load: LoadSettings, table: pd.DataFrame, study: Study, horizon: Horizon) -> edci.Model:
    """The model of the days before the market, from the last gap in price or weather on."""
    earliest = min(horizon.start - _IDENTIFICATION_DAYS * DAY, horizon.earliest)
    drivers = between(table, earliest, horizon.start - DAY).filter(DRIVERS)
    gaps = drivers.index[drivers.isna().any(axis=1)]
    first = gaps[-1].date() + DAY if len(gaps) else drivers.index[0].date()
    days = (horizon.start - first).days
    model = fit_method("edci", table, start=first, days=days, country=study.country, known=load.known)
    assert isinstance(model, edci.Model)
    return model


def _nothing_to_change(load: LoadSettings, model: edci.Model, cleared: bool) -> list[Note]:
    """A note for each setting that acts only on components which the load was not found to have."""
    parts = list(model.components.values())
    acting = {
        f"{name}_scale": [part for part in parts if _is_scaled_by(name, part)]
        for name, factor in load.scales.given.items()
        if factor != 1
    }
    if cleared:
        acting["the cleared price"] = [part for part in parts if part.answers_price]
    return [
        Note.warning(
            "setting_without_effect",
            f"No {' or '.join(part.name for part in targets)} component was found in the metered "
            f"{load.name}, so {setting} does not change it.",
        )
        for setting, targets in acting.items()
        if not any(part.present for part in targets)
    ]


def _is_scaled_by(name: str, part: Component) -> bool:
    return hasattr(part, "with_duration") if name == DURATION else part.name == name
