"""What a reader of a comparison should be warned of."""

import logging

import pandas as pd

import uc
from edci.days import step_hours
from edci.notes import Note
from scenarios.methods.notes import commonest_notes
from scenarios.results.names import PERFECT
from scenarios.settings.study import Study
from uc.market import ADJUSTMENT_PRICE

_log = logging.getLogger(__name__)

_NOTABLE_MWH = 1.0  # less than this, in a system of some size, is solver tolerance
_CHEAP_SHARE = 0.25  # energy below this share of the adjustment price is swamped by it


def cautions(
    study: Study, system: uc.System, of_days: list[Note], tables: dict[str, pd.DataFrame]
) -> list[str]:
    """`of_days` are the notes of each day. The fits have logged theirs, and only the commonest stay."""
    assumed: list[str] = [note for note in dict.fromkeys(of_days) if note.code == "reserve_assumed"]
    found = (
        assumed
        + _limit_cautions(study, tables["indicators"])
        + _departure_caution(study, tables["indicators"])
        + _price_caution(study, system, tables["hourly"])
    )
    for caution in found:
        _log.warning(caution)
    return commonest_notes(note for note in of_days if note not in assumed) + found


def _departure_caution(study: Study, indicators: pd.DataFrame) -> list[str]:
    """With perfect knowledge, cleared prices are an equilibrium only if the devices do what was cleared."""
    mwh = indicators.loc[indicators["method"] == PERFECT, "departure_mwh"].sum()
    if mwh <= _NOTABLE_MWH:
        return []
    caution = f"Even with perfect knowledge, devices departed from the cleared schedule by {mwh:,.0f} MWh."
    mend = " With --follow-schedule they keep to it wherever that costs them nothing."
    return [Note.warning("left_the_schedule", caution + mend * (not study.follow_schedule))]


def _price_caution(study: Study, system: uc.System, hourly: pd.DataFrame) -> list[str]:
    """Many test networks have costs of a few units per MWh, which the default adjustment price swamps."""
    hours = step_hours(pd.DatetimeIndex(hourly["timestamp"].unique()))
    mean = hourly["day_ahead"].sum() / (hourly["system_load"].abs().sum() * hours or float("nan"))
    by_default = study.adjustment_price is None and any(unit.adjust_up_price is None for unit in system.units)
    if not (by_default and mean < ADJUSTMENT_PRICE * _CHEAP_SHARE):
        return []
    caution = (
        f"Energy costs {mean:.2g} per MWh in {system.name}, so the default adjustment price of "
        f"{ADJUSTMENT_PRICE:g} inflates the savings in total cost. Give an --adjustment-price that suits it."
    )
    return [Note.warning("adjustment_price_high", caution)]


def _limit_cautions(study: Study, indicators: pd.DataFrame) -> list[str]:
    found: list[str] = []
    if (gap := indicators["gap"].max()) > study.gap + 1e-9:
        caution = f"The time limit stopped a solve at a gap of {gap:.2%}; {study.gap:.2%} was asked for."
        found.append(Note.warning("time_limit", caution))
    breaches = indicators.groupby("method", sort=False)[["unserved_mwh", "surplus_mwh", "overload_mwh"]].sum()
    if breached := [name for name, mwh in breaches.sum(axis=1).items() if mwh > _NOTABLE_MWH]:
        caution = (
            f"The costs of {', '.join(breached)} include penalties for unserved energy, surplus or overload."
        )
        if PERFECT in breached:
            caution += (
                " The system cannot serve this load even when it is known: try another --share or --buses."
            )
        found.append(Note.warning("penalties", caution))
    return found
