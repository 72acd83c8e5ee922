"""Which columns hold each quantity."""

import re
from dataclasses import dataclass

from edci.data.conventions import Conventions
from edci.data.files.cells import Cells, listing
from edci.data.files.numbers import split_unit
from edci.data.general import flows, names
from edci.data.general.channels import Channels
from edci.data.general.layout import find_columns
from edci.data.general.net_meter import Meter
from edci.data.general.rivals import check_is_whole, one_of
from edci.data.general.values import holds_numbers, is_identifier, legend, unit_in_file
from edci.data.options import ResolvedOptions
from edci.data.table import COLUMNS, DRIVERS, MEASURED, TRUTH
from edci.data.units import find_unit
from edci.notes import Note


@dataclass(frozen=True)
class Choice:
    """A quantity is `sign` times the sum of `columns`, less the sum of `exports`."""

    columns: tuple[int, ...]
    named: bool = False  # by the user
    guessed: bool = False  # from a part of its name
    exports: tuple[int, ...] = ()
    sign: int = 1

    @property
    def all_columns(self) -> tuple[int, ...]:
        return self.columns + self.exports


class Chooser:
    """Gives each quantity its columns: as the user names them, as the publisher does, or by their names."""

    def __init__(
        self,
        cells: Cells,
        taken: list[int],
        channels: Channels,
        conventions: Conventions,
        options: ResolvedOptions,
    ) -> None:
        self.cells, self.channels, self.conventions, self.options = cells, channels, conventions, options
        self.taken = set(taken)
        self.choices: dict[str, Choice] = {}
        self.settled: set[str] = set()  # the quantities that are chosen, or that the user has turned off

    def choose(self) -> dict[str, Choice]:
        exports = self._named("export")
        self.taken.update(exports or ())
        self._take_named()
        for quantity in MEASURED:
            if (found := self._usual(quantity)) and set(found) <= set(self.free):
                self._settle(quantity, Choice(tuple(found)))
        for column in self.free:
            name = names.optional_name(self.cells.header[column])
            if name and (name in COLUMNS or holds_numbers(self.cells, column)):
                self._settle(name, Choice((column,)))
        for quantity in (*MEASURED, *TRUTH):
            if quantity not in self.settled and (choice := self._by_name(quantity)):
                self._settle(quantity, choice)
        self._take_by_unit()
        self._net(exports)
        return self.choices

    @property
    def free(self) -> list[int]:
        busy = self.taken.union(*(choice.all_columns for choice in self.choices.values()))
        return [column for column, title in enumerate(self.cells.header) if title and column not in busy]

    def _numeric(self) -> list[int]:
        cells = self.cells
        return [each for each in self.free if holds_numbers(cells, each) and not is_identifier(cells, each)]

    def _meter(self, *more: int) -> Meter:
        return Meter(self.cells, sorted({*self._numeric(), *more}), self.channels, self.options)

    def _settle(self, quantity: str, choice: Choice) -> None:
        if quantity not in self.settled:
            self.choices[quantity] = choice
            self.settled.add(quantity)

    def _named(self, quantity: str) -> list[int] | None:
        """The columns that the user gave for a quantity: empty for `none`, and None if this file has none."""
        option = f"{quantity}_column"
        if (wanted := self.options.get(option)) is None:
            return None
        if quantity == "load" and self.channels.named:
            self.options.used.add(option)
            return None
        found = find_columns(self.cells, wanted)
        if found or wanted.lower() == "none":
            self.options.used.add(option)
            return found
        if self.options.override(option):
            raise self.cells.no_such_column(wanted)
        return None

    def _usual(self, quantity: str) -> list[int]:
        """The columns that the file's publisher uses for a quantity."""
        return find_columns(self.cells, self.conventions.columns.get(quantity) or "")

    def _take_named(self) -> None:
        for name, wanted in self.options.entries("columns").items():
            if found := find_columns(self.cells, wanted.removeprefix("-")):
                self._settle(name, Choice(tuple(found), named=True, sign=-1 if wanted.startswith("-") else 1))
                self.options.used.add(f"columns {name}")
            elif name in (self.options.override("columns") or ()):
                raise self.cells.no_such_column(wanted)
        for quantity in MEASURED:
            if columns := self._named(quantity):
                self._settle(quantity, Choice(tuple(columns), named=True))
            elif (self.options.get(f"{quantity}_column") or "").lower() == "none":
                self.settled.add(quantity)
        if (exports := self.channels.exports) is not None:
            imports = tuple(each for each in self.channels.columns if each not in exports)
            net, export_only = (
                Choice(imports, named=True, exports=exports),
                Choice(exports, named=True, sign=-1),
            )
            self._settle("load", net if imports else export_only)

    def _by_name(self, quantity: str) -> Choice | None:
        ranks = self._ranks(quantity)
        named = quantity == "load" and self.channels.named
        if quantity == "load" and self._may_be_metered() and (imports := self._meter().imports(ranks)):
            return Choice(tuple(imports), named, guessed=not flows.is_inward(self.cells.header[imports[0]]))
        if not ranks:
            return None
        best = min(ranks.values())
        column = one_of(self.cells, quantity, [each for each in ranks if ranks[each] == best], self.options)
        inward = quantity == "load" and flows.is_inward(self.cells.header[column])
        if quantity == "load" and best == names.LIKELY and not inward:
            check_is_whole(self.cells, column, self._numeric(), self.options)
        return Choice((column,), named, guessed=best >= names.LIKELY)

    def _ranks(self, quantity: str) -> dict[int, int]:
        """How well each free column fits a quantity, by its name or else by its legend."""
        cells = self.cells
        ranks = {each: names.rank(quantity, cells.header[each]) for each in self.free}
        found = {column: rank for column, rank in ranks.items() if rank is not None}
        if not found and quantity in MEASURED and (cells.preamble or cells.footer):
            found = {each: names.LIKELY for each in self.free if self._legend_names(quantity, each)}
        if quantity == "load" and any(names.rank("price", title) is not None for title in cells.header):
            # Beside a price, a volume is what was traded.
            found = {
                each: rank for each, rank in found.items() if "volume" not in names.words(cells.header[each])
            }
        return {
            column: rank
            for column, rank in found.items()
            if rank == names.EXACT or (holds_numbers(cells, column) and not is_identifier(cells, column))
        }

    def _legend_names(self, quantity: str, column: int) -> bool:
        """Whether the legend of a column with a name such as "T" says that it holds a quantity, in a unit."""
        meaning = re.split(r"[(\[\t]", legend(self.cells, self.cells.header[column]))[0]
        fits = names.rank(quantity, meaning) not in (None, names.BY_UNIT)
        return fits and unit_in_file(self.cells, column, quantity) is not None

    def _take_by_unit(self) -> None:
        """A lone column with a name such as "Value" is what its unit says."""
        cells = self.cells
        if "load" in self.settled and self.choices:
            return
        free = [each for each in self._numeric() if names.is_generic(cells.header[each])]
        if len(free) != 1:
            return
        beside = split_unit(cells.columns[free[0]])[1]
        # Beside weather such a column can only be the load, and beside a price it may be anything.
        if "price" in self.choices:
            return
        quantities = [each for each in (("load",) if self.choices else MEASURED) if each not in self.settled]
        found = [each for each in quantities if self.options.override(f"{each}_unit")]
        found = found or [
            each for each in quantities if unit_in_file(cells, free[0], each) or find_unit(each, beside)
        ]
        if found:
            self._settle(found[0], Choice((free[0],), guessed=True))

    def _net(self, stated: list[int] | None) -> None:
        """Complete the load with the meter's other registers, and take its export off."""
        stated = (self._usual("export") or None) if stated is None else stated
        load = self.choices.get("load")
        if load is None:
            if stated is None and not self.choices:
                stated = self._meter().lone_exports()
            if stated:
                self._settle("load", Choice(tuple(stated), sign=-1))
            return
        if self.channels.exports is not None:
            return
        columns, sign = list(load.columns), self.options.get("load_sign")
        if stated is None and sign is None and (load.named or not self._usual("load")):
            meter = self._meter(*columns) if self._may_be_metered() else None
            if meter and load.named and len(columns) == 1:
                columns = meter.registers_of(columns[0])
            stated = meter.exports(columns) if meter else []
        self.choices["load"] = Choice(
            tuple(columns),
            named=load.named,
            guessed=load.guessed and not stated,
            exports=tuple(stated or ()),
            sign=-1 if sign == "export" else 1,
        )

    def _may_be_metered(self) -> bool:
        return any(flows.flow_of(self.cells.header[each]) for each in self.free)

    def left_out(self) -> list[Note]:
        """A note that names each column that may be energy, and is no part of the load."""
        cells = self.cells
        if (load := self.choices.get("load")) is None and "load" in self.settled:
            return []
        found = [each for each in self.free if self._may_be_energy(each) and holds_numbers(cells, each)]
        if not found:
            return []
        titles = listing((cells.header[each] for each in found), most=len(found))
        text = f"{cells.source}: left out {titles}, which may be energy."
        # Generation beside a column that is plainly called the load is most often there as a reference.
        plain = load is not None and names.rank("load", cells.header[load.columns[0]]) == names.EXACT
        doubts = ("export",) if plain else ("export", "generation")
        outward = [each for each in found if flows.flow_of(cells.header[each]) in doubts]
        is_net = load is None or load.exports or flows.flow_of(cells.header[load.columns[0]]) == "net"
        if is_net or self.conventions.market or self.options.get("export_column"):
            return [Note.info("energy_left_out", text)]
        advice = self.options.advise("export_column", "NAME")
        make = Note.warning if outward or self.channels.columns else Note.info
        return [make("energy_left_out", f"{text} If the load should be net of one, give {advice}.")]

    def _may_be_energy(self, column: int) -> bool:
        title = self.cells.header[column]
        if flows.is_other_thing(title) and not (find_unit("load", title) and "battery" in title.lower()):
            return False
        if any(names.rank(each, title) is not None for each in DRIVERS) or is_identifier(self.cells, column):
            return False
        like_load = flows.flow_of(title) or find_unit("load", title) or names.rank("load", title) is not None
        return bool(like_load) or column in self.channels.columns
