"""A system that is saved as CSV tables comes back, also after a spreadsheet or an edit."""

import csv
import math
from dataclasses import fields, replace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edci.errors import InputError
from edci.notes import Note
from uc import (
    Branch,
    DcLine,
    DemandBid,
    Network,
    Outage,
    RealTimeSeries,
    Renewable,
    ReserveProduct,
    Storage,
    System,
    Unit,
    UnitState,
    load_system,
    save_system,
)
from uc.system import Resource

STEAM = Unit(
    "Kraftwerk Süd, 2",
    "007",
    10.5,
    100,
    ((10.5, 400), (50, 1200 + 1 / 3), (100, 2700)),
    startup_costs=((2, 100), (8, 300)),
    shutdown_cost=5,
    min_up_hours=3,
    min_down_hours=2,
    ramp_up_mw_per_hour=40,
    startup_mw=30,
    adjust_up_price=0,
    kind="coal",
    initial=UnitState(True, 4, 20),
)
FULL = System(
    "Two towns",
    (STEAM, Unit("=peaker", "b", 0, 50, ((0, 0), (50, 4500)), fast=True, must_run=True)),
    {"007": [20.25, 25, 30], "b": [10, 12.5, 1234.5]},
    reserve_mw=[1, 2, 3.5],
    renewables=(Renewable("-wind", "b", "wind", curtailment_price=2),),
    renewable_max={"-wind": [5, 6, 7]},
    renewable_min={"-wind": [0, 1, 0]},
    storage=(Storage("cell", "c", 1, 2, 8, 0.9, 0.95, 4, 3),),
    network=Network(
        ("007", "b", "c"), (Branch("x", "007", "b", 500, 40, 55, 1.5), Branch("y", "b", "c")), "b"
    ),
    period_hours=0.25,
    start="2030-02-01 06:00",
    notes=("Assumed: a test.",),
)
MARKET = replace(
    FULL,
    units=(
        replace(
            STEAM,
            start_notice_minutes=10,
            forced_outage_rate=0.05,
            repair_hours=30,
            offer_curve=((10.5, 500), (100, 3000)),
            startup_offers=((0, 900),),
            emission_curve=((10.5, 12), (100, 95)),
            startup_emissions=((2, 7), (8, 9)),
        ),
        replace(FULL.units[1], emissions_t_per_mwh=0.6),
    ),
    reserves=(
        ReserveProduct(
            "fast, up", [1, 2, 3], response_minutes=5, eligible=(STEAM.name, "wind"), areas=("N",)
        ),
        ReserveProduct(
            "down",
            4,
            direction="down",
            held_by=("online", "storage"),
            demand_curve=[(5, 90), ([1, 2, 3], 40), ([4, 5, 6], [30, 20, 10])],
            released_in_real_time=True,
        ),
    ),
    storage=(replace(FULL.storage[0], cost_per_mwh=3, snapshot_cost_curve=[(-1, -4), (2, 8)]),),
    outages=(Outage("cell", 0.25), Outage("link", -1, 0.5, available_mw=3, planned=False)),
    dc_lines=(DcLine("link", "007", "c", 10, -5, loss_fraction=0.02, cost_per_mwh=1),),
    bids=(DemandBid("smelter", "b", [(10, [70, 80, 90]), (5, 20)]), DemandBid("pump", "c", [(1, 5)])),
    areas={"007": "N", "b": "S"},
    unit_max={STEAM.name: [100, 60, 0]},
    cost_factor={"=peaker": [1, 1.5, 2]},
    cost_adder={"=peaker": [0, -1, 2]},
    carbon_price=[10, 20, 30],
    real_time=RealTimeSeries(
        5 / 60, load={"b": [math.nan] * 6 + [1, 2, 3]}, renewable_max={"-wind": [4, math.nan, 5] * 3}
    ),
)


def assert_same(read, expected):
    for field in (each for each in fields(expected) if each.compare):
        ours, theirs = getattr(read, field.name), getattr(expected, field.name)
        if isinstance(theirs, RealTimeSeries):
            assert_same(ours, theirs)
            continue
        assert ours.equals(theirs) if hasattr(ours, "equals") else ours == theirs, field.name


@pytest.mark.parametrize(
    "system",
    [
        FULL,
        MARKET,
        replace(MARKET, network=None, carbon_price=25),
        System("shares", [STEAM], {"x": [1, 5], "y": [4, 2], "total": [5, 7]}),
        System("bare", [STEAM], [0], snapshot=True),
        System("one", [STEAM], [50]),
    ],
    ids=lambda system: f"{system.name} {bool(system.network)}",
)
def test_a_system_comes_back_unchanged_even_over_another(tmp_path, system):
    save_system(MARKET, tmp_path)
    assert_same(load_system(save_system(system, tmp_path, overwrite=True)), system)


def test_notes_keep_their_code_and_severity(tmp_path):
    notes = (Note.warning("gap", "A [big] gap."), Note.info("guess", "Repaired: no harm."), Note("Plain."))
    read = load_system(save_system(replace(FULL, notes=notes), tmp_path)).notes
    assert [note.to_json() for note in read] == [note.to_json() for note in notes]


def test_a_kind_of_resource_that_has_no_table_is_not_lost(tmp_path):
    with pytest.raises(InputError, match="no place for mine"):
        save_system(replace(FULL, other_resources=[Resource("mine", "b")]), tmp_path)


def test_tables_that_may_have_been_edited_are_not_replaced(tmp_path):
    (tmp_path / "units.csv").write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        save_system(FULL, tmp_path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_no_name_is_written_as_a_formula(tmp_path):
    assert "\n'=peaker," in (save_system(FULL, tmp_path) / "units.csv").read_text(encoding="utf-8")


@settings(max_examples=10)
@given(st.sampled_from(",;\t"), st.sampled_from(["utf-8-sig", "utf-16"]), st.booleans(), st.booleans())
def test_tables_saved_by_a_spreadsheet_read_the_same(tmp_path_factory, delimiter, encoding, title, capitals):
    folder = save_system(FULL, tmp_path_factory.mktemp("system"))
    for path in list(folder.glob("*.csv")):
        header, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
        if delimiter == ";":
            rows = [[cell.replace(".", ",") for cell in row] for row in rows]
        if capitals and header[0] != "period":
            header = [f" {name.replace('_', ' ').title()} " for name in header]
        path.unlink()
        with path.with_name(path.name.upper() if capitals else path.name).open(
            "w", encoding=encoding, newline=""
        ) as file:
            above = [["Planning data, second draft"], []] if title else []
            csv.writer(file, delimiter=delimiter).writerows([*above, header, *rows, [""] * len(header)])
    assert_same(load_system(folder), FULL)


def test_edits_that_leave_other_tables_behind_are_repaired_by_name(tmp_path):
    units = pd.read_csv(save_system(FULL, tmp_path) / "units.csv", dtype=str).iloc[:1]
    units.assign(max_mw=120, owner="town").to_csv(tmp_path / "units.csv", index=False)
    (tmp_path / "reserves.csv").write_text("period,reserve_mw\n1,5\n")
    system = load_system(tmp_path)
    assert system.units[0].cost_curve[-1] == pytest.approx((120, 2700 + 20 * (1500 - 1 / 3) / 50))
    notes = "\n".join(system.notes)
    for named in ("'Kraftwerk Süd, 2' runs from 10.5 to 100", "'=peaker'", "'owner'", "reserves.csv"):
        assert named in notes


def test_a_total_added_to_an_exported_copper_plate_is_refused(tmp_path):
    save_system(System("one", [STEAM], [50]), tmp_path)
    (tmp_path / "load.csv").write_text("period,007,total\n1,50,80\n")
    with pytest.raises(InputError, match="not the sum"):
        load_system(tmp_path)
