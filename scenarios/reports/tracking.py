"""The report of capacities refitted over a long record."""

from functools import partial

import pandas as pd

from edci.capacities import CANNOT_TELL
from edci.components import capacity_kinds
from scenarios import figures
from scenarios.figures import labels
from scenarios.figures.fitting import tracked_quantities
from scenarios.reports.page import Page, Picture, Section, Table
from scenarios.reports.wording import NRMSE, amount, column_format, count, listed

_MOST_NOTES = 10  # of single fits; the commonest are shown


def tracking_page(capacities: pd.DataFrame) -> Page:
    table = fits_table(capacities)
    rows = _with_dates(capacities)
    caption = (
        "Each point is one fit, at the middle of its days, with its 90% interval where there is one. Heating "
        "and cooling are taken at each fit's own coldest and hottest hour, so they follow the seasons."
    )
    finding, remarks = findings(capacities)
    return Page(
        title="How the capacities behind the meter changed",
        subject=f"{count(len(rows), 'fit')} from {rows['start'].iloc[0]} to {rows['end'].iloc[-1]}",
        finding=finding,
        remarks=remarks,
        chart=Picture("tracking", partial(figures.tracking, capacities), caption),
        table=table,
        sections=[Section("Capacities", [table])],
        notes=[*capacities.attrs.get("notes", ()), *_warnings(rows)],
        settings=capacities.attrs.get("settings", {}),
    )


def fits_table(capacities: pd.DataFrame) -> Table:
    names = tracked_quantities(capacities)
    return Table.of(
        _with_dates(capacities).assign(**{name: _estimates(capacities, name) for name in names}),
        {"start": "From", "end": "To"}
        | {name: labels.capacity(name) for name in names}
        | {"nrmse": "NRMSE (%)"},
        "Capacities from each fit",
        NRMSE,
        formats={"nrmse": ".2f"},
        written_numbers=names,
    )


def findings(capacities: pd.DataFrame) -> tuple[str, list[str]]:
    finding, remarks = _first_against_last(capacities)
    return finding, [*remarks, *_not_ruled_out(capacities)]


def _with_dates(capacities: pd.DataFrame) -> pd.DataFrame:
    dates = {day: capacities[day].astype(str).str[: len("YYYY-MM-DD")] for day in ("start", "end")}
    return capacities.assign(**dates)


def _estimates(capacities: pd.DataFrame, name: str) -> list[str]:
    """A capacity as text. A zero comes with its upper limit, since some may be hidden."""
    pairs = capacities.reindex(columns=[name, f"{name}_high"]).to_numpy(float)
    written = column_format(capacities[name].astype(float))

    def as_text(estimate: float, high: float) -> str:
        if pd.isna(estimate):
            return CANNOT_TELL
        return f"up to {amount(high)}" if estimate == 0 < high else written(estimate)

    return [as_text(*pair) for pair in pairs]


def _first_against_last(rows: pd.DataFrame) -> tuple[str, list[str]]:
    """Only what is installed is compared, since heating and cooling follow the seasons."""
    installed = {key: capacity for key, (capacity, _) in capacity_kinds().items() if capacity.installed}
    nouns = {key: str(capacity.installed) for key, capacity in installed.items()}
    fits = {key: rows.dropna(subset=key) for key in installed if key in rows and (rows[key] > 0).any()}
    if not fits:
        return f"No fit found {' or '.join(nouns.values())}.", []
    ends = {key: [amount(value) for value in part[key].iloc[[0, -1]]] for key, part in fits.items()}
    if all(len(part) == 1 for part in fits.values()):
        found = listed(f"{last} {installed[key].unit} of {nouns[key]}" for key, (_, last) in ends.items())
        return f"The one fit found {found}. Showing a change takes a longer record.", []
    moves = {
        key: f"{nouns[key]} went from {first} to {last} {installed[key].unit}"
        for key, (first, last) in ends.items()
    }
    real = [move for key, move in moves.items() if _is_beyond_noise(key, fits[key])]
    noise = [move for move in moves.values() if move not in real]
    unsure = f"From the first fit to the last, {listed(noise)}, which may be noise." if noise else ""
    if not real:
        return f"These fits show no sure change. {unsure}", []
    finding = f"From the first fit to the last, {listed(real)}, which is beyond the fits' intervals."
    return finding, [unsure] if noise else []


def _not_ruled_out(rows: pd.DataFrame) -> list[str]:
    """A fit that finds none of something has not shown that there is none."""
    remarks = []
    for key, (capacity, _) in capacity_kinds().items():
        if capacity.installed and f"{key}_high" in rows:
            limits = rows.loc[(rows[key] == 0) & (rows[f"{key}_high"] > 0), f"{key}_high"]
            if len(limits):
                remarks.append(
                    f"{count(len(limits), 'fit')} found no {capacity.installed}, but cannot rule out up to "
                    f"{amount(limits.max())} {capacity.unit}."
                )
    return remarks


def _is_beyond_noise(key: str, fits: pd.DataFrame) -> bool:
    """Whether the first and the last fit have intervals that do not overlap."""
    low, high = fits.iloc[[0, -1]].reindex(columns=[f"{key}_low", f"{key}_high"]).to_numpy(float).T
    return bool(low.max() > high.min())


def _warnings(rows: pd.DataFrame) -> list[str]:
    """The commonest notes of single fits."""
    if "notes" not in rows:
        return []
    noted = rows[rows["notes"].fillna("").astype(bool)]
    groups = noted.groupby(noted["notes"].astype(str))["start"].agg(["size", "first"])
    return [
        f"In {count(size, 'fit')}, first from {start}: {note}"
        for note, size, start in groups.nlargest(_MOST_NOTES, "size").itertuples()
    ]
