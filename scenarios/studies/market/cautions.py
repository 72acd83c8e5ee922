"""What a reader of a market run's results should be warned of."""

from collections.abc import Iterable, Iterator

import pandas as pd

import uc
from edci.notes import Note
from scenarios.reports.wording import amount
from scenarios.settings.declaration import declared
from scenarios.settings.study import Study

_NEGLIGIBLE_MWH = 1e-3
_SHORTAGES = {
    "unserved_mwh": ("unserved_energy", "of load went unserved"),
    "surplus_mwh": ("surplus_energy", "of generation could not be used or turned down"),
    "overload_mwh": ("overload", "flowed beyond the branches' limits"),
}
_UNMET = {
    "ev": ", since some vehicles leave before their chargers can fill them",
    "heat_pump": ", in hours colder than design_c",
}
_IDLE = {
    "battery": ", since no difference of prices or rates paid for its losses",
    "heat_pump": ", which were too warm for heating",
}


def unused_settings(study: Study, *also_used: str, swept: Iterable[str] = ()) -> Iterator[Note]:
    """A study file may serve several commands, but nothing in it is passed over in silence."""
    used = {"version", *also_used} | {
        each.name.partition(".")[0]
        for group in Study.__mro__
        if "title" in vars(group)
        for each in declared(group, "market")
    }
    if study.resources or "resources" in swept:
        used |= {"reading"} if study.weather else set()
    else:
        used -= {"weather", "tariff"}
    if unused := sorted((study.model_fields_set | {*swept} & {*Study.model_fields}) - used):
        text = (
            f"A market run takes the system as it is, and does not use these settings: {', '.join(unused)}."
        )
        yield Note.warning("unused_settings", text)


def cautions(study: Study, system: uc.System, days: pd.DataFrame) -> Iterator[Note]:
    for column, (code, what) in _SHORTAGES.items():
        if len(short := days[days[column] > _NEGLIGIBLE_MWH]):
            worst = short.loc[short[column].idxmax(), "date"]
            when = f"on {worst}" if len(short) == 1 else f"on {len(short)} days, the most on {worst}"
            yield Note.warning(code, f"{amount(short[column].sum())} MWh {what} {when}.")
    if len(open_days := days[days["gap"] > study.gap + 1e-6]):
        yield Note.warning(
            "gap_not_proven",
            f"The commitment stopped short of its gap on {len(open_days)} of {len(days)} days. The widest "
            f"gap left was {open_days['gap'].max():.2%}.",
        )
    if not any(unit.emissions_t_per_mwh or unit.emission_curve for unit in system.units):
        note = Note.warning if study.carbon_price else Note.info
        yield note("no_emission_rates", "No unit has an emission rate, so emissions are given as 0.")


def owners_cautions(owners: pd.DataFrame) -> Iterator[Note]:
    """What the added resources' owners went without, and where they did not do what was cleared."""
    for name, rows in owners.groupby("resource", sort=False) if len(owners) else ():
        total, first = rows.sum(numeric_only=True), rows.iloc[0]
        subject = f"The resource {name!r}"
        if total["unmet_mwh"] > _NEGLIGIBLE_MWH:
            reason = _UNMET.get(first["kind"], "")
            text = f"{subject} got {amount(total['unmet_mwh'])} MWh less than it needed{reason}."
            yield Note.warning("need_not_met", text)
        if total["departure_mwh"] > _NEGLIGIBLE_MWH:
            note = Note.info if first["control"] == "market" else Note.warning
            text = f"{subject} departed from the cleared schedule by {amount(total['departure_mwh'])} MWh."
            yield note("left_the_schedule", text)
        if first["power_mw"] and not rows[["mwh", "market_cost"]].abs().max(axis=None) > 0:
            reason = _IDLE.get(first["kind"], "")
            yield Note.warning("resource_idle", f"{subject} was idle on these days{reason}.")
