"""Which columns make up the load: import less export, each summed over its tariff registers."""

from dataclasses import dataclass

import numpy as np

from edci.data.files.cells import Cells, listing
from edci.data.general import flows, names
from edci.data.general.channels import Channels
from edci.data.general.values import numbers_if_any, unit_in_file
from edci.data.options import ResolvedOptions
from edci.data.units import Unit, find_unit
from edci.errors import InputError

# Registers take turns, but both may count in the interval in which the tariff changes.
_MOST_OVERLAP = 0.1
_MOST_GAPS = 0.1  # of the rows; more empty cells than this, and never a 0, are a way to write 0
_MOST_GLITCHES = 0.02  # of the rows; with more negative values than this, a load is net already
_ROUNDING = 0.01  # of a total, by which it may differ from the sum of its rounded parts


@dataclass(frozen=True)
class Meter:
    """Tells the part that each of a table's columns of numbers plays in its load."""

    cells: Cells
    columns: list[int]  # those that hold numbers and have no other use
    channels: Channels
    options: ResolvedOptions

    def imports(self, ranks: dict[int, int]) -> list[int]:
        """The columns to add up, from how well each name fits a load. Empty if the names do not tell."""
        best = [column for column, rank in ranks.items() if rank == min(ranks.values())]
        metered, exports = self._of_flow("import"), self._of_flow("export")
        if best and ranks[best[0]] == names.NET:
            return []
        # Beside a country's demand, "import" is that of its interconnectors.
        if metered and (set(best) <= set(metered) or (exports and self._is_small(metered[0]))):
            family = metered
        elif best and ranks[best[0]] == names.EXACT:
            return []
        elif len(signed := self._signed_exchanges()) == 1:
            return signed
        elif set(best) & set(consumed := self._of_flow("consumption")):
            family = consumed
        else:
            family = self._counterparts(exports)
        if self.channels.columns and family:  # a meter lists no gross consumption beside its own import
            family = [each for each in self.columns if each in family or self._is_controlled_load(each)]
        return self._summed(family)

    def registers_of(self, column: int) -> list[int]:
        """A column that the user named, and the other tariff registers of the same meter."""
        title = self.cells.header[column]
        if flows.is_inward(title):
            family = self._of_flow(flows.flow_of(title))
        else:
            family = self._counterparts(self._of_flow("export"))
        family = [
            each
            for each in family
            if self._same_meter(each, column) and not flows.is_total(self.cells.header[each])
        ]
        summed = self._summed(family) if column in family and flows.names_tariff(title) else []
        return summed if column in summed else [column]

    def exports(self, imports: list[int]) -> list[int]:
        """The columns to take off those of the import."""
        first = imports[0]
        title, exports = self.cells.header[first], self._of_flow("export", but=imports)
        if not self._is_one_way(imports):
            return []
        # A region's solar output in MW, or sunshine without a unit, is not this site's generation.
        made = self._of_flow("generation", but=imports)
        generation = [each for each in made if self._is_small(each, default=self._unit(first) is None)]
        is_consumption = flows.flow_of(title) == "consumption" or first in self.channels.columns
        if generation and is_consumption and self._is_small(first, default=True):
            gross = not exports or self._is_gross(imports, generation, exports)
            exports = generation if gross else exports
        exports = [each for each in exports if self._may_be_export(each, first)]
        own = [each for each in exports if self._same_meter(each, first)] or exports
        own = [each for each in own if self._is_energy(each) == self._is_energy(first)] or own
        paired = [each for each in own if self._subject(each) in map(self._subject, imports)]
        found = self._summed(own) or (paired if len(paired) == len(imports) else [])
        if own and not found:
            titles = [self.cells.header[each] for each in own]
            raise InputError(
                f"{self.cells.source} has several columns that could be the export: {listing(titles)}. Give "
                f"{self.options.advise('export_column', 'NAME')}, with + between those to be added up, or "
                "none."
            )
        return found

    def lone_exports(self) -> list[int]:
        """The export of a file that holds nothing else."""
        return self._summed(
            [each for each in self._of_flow("export") if self._unit(each) or not self._subject(each)]
        )

    def _signed_exchanges(self) -> list[int]:
        """An inverter's column such as "Grid (kW)", which is the net load if it takes both signs."""
        bare = [each for each in self._of_flow(None) if not self._subject(each) and self._is_small(each)]
        grid = [each for each in bare if "grid" in names.words(self.cells.header[each])]
        return [each for each in grid if self._is_signed(each)]

    def _is_signed(self, column: int) -> bool:
        numbers = self._numbers(column)
        return bool(np.mean(numbers < 0) > _MOST_GLITCHES and (numbers > 0).any())

    def _may_be_export(self, column: int, imported: int) -> bool:
        """Without a unit, "Samples received" is no export of a meter whose import has one."""
        title, other = self.cells.header[column], self.cells.header[imported]
        if find_unit("load", title) or not find_unit("load", other):
            return True
        return set(flows.meter_of(title)) <= set(flows.meter_of(other))

    def _is_one_way(self, imports: list[int]) -> bool:
        """Whether these columns count only what was drawn, so that an export is to be taken off."""
        title = self.cells.header[imports[0]]
        flow = flows.flow_of(title)
        if flow in ("net", "export", "generation") or any(map(self._is_signed, imports)):
            return False
        if flow == "import":
            return True
        # Beside an import or a net load, any other load is the gross one.
        if self._of_flow("import", but=imports) or self._of_flow("net"):
            return False
        if flow == "consumption" or imports[0] in self._counterparts(self._of_flow("export")):
            return True
        return names.rank("load", title) != names.EXACT and self._is_small(imports[0])

    def _is_gross(self, consumption: list[int], generation: list[int], exports: list[int]) -> bool:
        """Whether a consumption includes the generation that was not exported."""
        used, made, sent = (sum(map(self._numbers, each)) for each in (consumption, generation, exports))
        kept = np.abs(made) - np.abs(sent)
        return bool((kept > 0).any()) and not (used < kept * (1 - _ROUNDING) - _ROUNDING).any()

    def _counterparts(self, exports: list[int]) -> list[int]:
        """The columns named as the exports but for their direction, or else the only other channel."""
        others = [each for each in self._of_flow(None) if not flows.is_other_thing(self.cells.header[each])]
        subjects = set(map(self._subject, exports))
        alike = [each for each in others if self._subject(each) in subjects and self.cells.header[each]]
        energies = [each for each in others if each in self.channels.columns]
        return alike or (energies if exports and len(energies) == 1 else [])

    def _summed(self, family: list[int]) -> list[int]:
        """Of columns of one direction: the only one, their total, or all that are one meter's registers."""
        if len(family) < 2:
            return family
        family = [each for each in family if self._is_energy(each)] or family
        family = self._without_counts(family)
        titles = [self.cells.header[each] for each in family]
        if len(family) == 1 or len(set(titles)) < len(titles):
            return family if len(family) == 1 else []
        numbers = dict(
            zip(family, np.abs(np.nan_to_num([self._numbers(each) for each in family])), strict=True)
        )
        one_meter = len(set(map(flows.meter_of, titles))) == 1
        untariffed = [each for each in family if not flows.names_tariff(self.cells.header[each])]
        if len(family) > 2 and (totals := [each for each in untariffed if _is_sum(each, numbers)]):
            return totals[:1]
        if one_meter and len(untariffed) == 1:
            return untariffed
        are_rows = set(family) <= set(self.channels.columns) and not any(map(flows.is_total, titles))
        if one_meter and (are_rows or not untariffed or _take_turns(np.array([*numbers.values()]))):
            return family
        return family if are_rows and self._are_circuits(family) else []

    def _without_counts(self, family: list[int]) -> list[int]:
        """Leave out running counts that stand beside each interval's own energy."""
        if set(family) <= set(self.channels.columns):
            return family
        return [each for each in family if not names.is_register(self.cells.header[each])] or family

    def _are_circuits(self, family: list[int]) -> bool:
        """Whether channels are a meter's general supply and its controlled loads."""
        return sum(not self._is_controlled_load(each) for each in family) <= 1

    def _is_controlled_load(self, column: int) -> bool:
        return column in self.channels.columns and "controlled" in names.joined(self.cells.header[column])

    def _of_flow(self, flow: str | None, but: list[int] | None = None) -> list[int]:
        found = (each for each in self.columns if flows.flow_of(self.cells.header[each]) == flow)
        return [each for each in found if each not in (but or ())]

    def _subject(self, column: int) -> tuple[str, ...]:
        return flows.subject(self.cells.header[column])

    def _same_meter(self, one: int, other: int) -> bool:
        return flows.meter_of(self.cells.header[one]) == flows.meter_of(self.cells.header[other])

    def _numbers(self, column: int) -> np.ndarray:
        return numbers_if_any(self.cells, column, self.options)

    def _unit(self, column: int) -> Unit | None:
        return unit_in_file(self.cells, column, "load") or find_unit(
            "load", self.options.get("load_unit") or ""
        )

    def _is_energy(self, column: int) -> bool:
        return (unit := self._unit(column)) is not None and unit.energy

    def _is_small(self, column: int, default: bool = False) -> bool:
        """Whether a column has the unit of a building's meter. One without a unit gives `default`."""
        unit = self._unit(column)
        return default if unit is None else unit.is_small


def _is_sum(column: int, numbers: dict[int, np.ndarray]) -> bool:
    others = sum(values for each, values in numbers.items() if each != column)
    return bool(numbers[column].any() and np.allclose(numbers[column], others, rtol=_ROUNDING))


def _take_turns(registers: np.ndarray) -> bool:
    """Whether only one of some registers counts at a time, be they cumulative or not."""
    steps = np.diff(registers)
    counting = (steps if (steps >= 0).all() else registers) > 0
    at_once = counting.sum(axis=0)
    return bool(counting.any() and (at_once > 1).sum() <= _MOST_OVERLAP * (at_once > 0).sum())


def net_load(imports: list[np.ndarray], exports: list[np.ndarray]) -> np.ndarray:
    """Import less export, from rows in order of time. An export counts as one whatever its sign."""
    if not exports:
        return _total(imports)
    drawn, sent = _total(imports), np.abs(_total(exports))
    drawn = drawn if (drawn > 0).any() else np.abs(drawn)  # from the grid's side, an import is negative
    # Some meters leave a cell empty where others write 0, and a new export begins in the middle of a file.
    sent = np.where(np.isnan(sent) & (_before_first(sent) | _writes_no_zeros(sent)), 0, sent)
    drawn = np.where(np.isnan(drawn) & (sent > 0) & _writes_no_zeros(drawn), 0, drawn)
    return drawn - sent


def _writes_no_zeros(values: np.ndarray) -> bool:
    return not (values == 0).any() and bool(np.isnan(values).mean() > _MOST_GAPS)


def _total(registers: list[np.ndarray]) -> np.ndarray:
    """The sum of registers. An empty one counts as 0 if they take turns, or while it did not exist."""
    if len(registers) == 1:
        return registers[0]
    missing = np.isnan(registers)
    counts = (~missing).sum(axis=0)
    total = np.where(counts > 0, np.nansum(registers, axis=0), np.nan)
    if np.mean(counts > 1) <= _MOST_OVERLAP:
        return total
    for values, empty in zip(registers, missing, strict=True):
        absent = _before_first(values) | _before_first(values[::-1])[::-1]
        total[empty & ~absent] = np.nan
    return total


def _before_first(values: np.ndarray) -> np.ndarray:
    return np.cumsum(~np.isnan(values)) == 0
