"""Reserve products, outages, DC lines, bids and real-time series as data, and as they pass through time."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from edci.errors import InputError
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
)

NAN = np.nan
COAL = Unit("coal", "a", 40, 100, [(40, 800), (100, 2000)], kind="steam")
PEAKER = Unit("peaker", "b", 0, 50, [(0, 0), (50, 4000)], fast=True, start_notice_minutes=15)
SYSTEM = System(
    "whole",
    [COAL, PEAKER],
    {"a": [10, 20, 30]},
    start="2020-07-06",
    network=Network(("a", "b"), [Branch("ab", "a", "b")]),
    areas={"a": 1, "b": 2},
    renewables=[Renewable("wind", "b"), Renewable("roof", "a")],
    renewable_max={"wind": [5, 6, 7], "roof": [0, 2, 2]},
    renewable_min={"roof": [0, 2, 2]},
    storage=[Storage("cell", "b", 5, 8, 20)],
    reserve_mw=[1, 2, 3],
    reserves=[
        ReserveProduct("error", [4, 5, 6], demand_curve=[(3, [90, 80, 70])], released_in_real_time=True)
    ],
    outages=[Outage("coal", 1.5, 2, available_mw=60), Outage("peaker", 2, planned=False)],
    dc_lines=[DcLine("link", "a", "b", 30)],
    bids=[DemandBid("smelter", "a", [([7, 8, 9], 50)])],
    unit_max={"coal": [100, 90, 30]},
    cost_factor={"peaker": [1, 2, 3]},
    carbon_price=[10, 20, 30],
    real_time=RealTimeSeries(
        0.5, load={"a": [9, 11, NAN, 24, 30, 34]}, renewable_max={"roof": [0, 0, 1, 3, 2, 2]}
    ),
)


def test_a_window_cuts_every_series():
    part = pickle.loads(pickle.dumps(SYSTEM)).window(2, 1)
    assert [product.requirement_mw for product in part.reserve_products] == [(2,), (5,)]
    assert part.reserves[0].demand_curve == ((3, (80,)),)
    assert part.bids[0].steps == (((8,), 50),)
    assert part.outages == (Outage("coal", 0.5, 1, available_mw=60),)
    assert (part.unit_max.at[1, "coal"], part.cost_factor.at[1, "peaker"], part.carbon_price) == (
        90,
        2,
        (20,),
    )
    assert part.real_time.renewable_max["roof"].to_dict() == {1: 1, 2: 3}


def test_availability_has_planned_outages_only():
    expected = {"coal": [100, 60, 30], "peaker": [50] * 3, "wind": [5, 6, 7], "roof": [0, 2, 2]}
    assert SYSTEM.available_mw.to_dict("list") == expected | {"cell": [8] * 3, "link": [30] * 3}
    assert SYSTEM.out_of_service.to_dict("list") == {"coal": [False, False, True], "peaker": [False] * 3}


def test_real_time_has_the_true_series_and_all_outages_but_no_released_product():
    real = SYSTEM.in_real_time(0.5)
    assert real.load["a"].tolist() == [9, 11, 20, 24, 30, 34]
    assert real.renewable_max["wind"].tolist() == [5, 5, 6, 6, 7, 7]
    assert real.renewable_min["roof"].tolist() == [0, 0, 1, 3, 2, 2]
    assert real.available_mw["coal"].tolist() == [100, 100, 90, 60, 30, 30]
    assert real.out_of_service["peaker"].tolist() == [False] * 4 + [True] * 2
    assert [product.name for product in real.reserve_products] == ["spinning"]
    assert real.reserves[0].response_minutes == 60
    assert [note.code for note in real.notes] == ["no_real_time_series"] * 2
    assert "day-ahead series of the renewable wind" in real.notes[1]


def test_real_time_series_are_averaged_over_time():
    assert SYSTEM.in_real_time(1).load["a"].tolist() == [10, 20, 32]
    assert SYSTEM.in_real_time(1 / 3).load["a"].tolist()[-3:] == [30, 32, 34]


def test_resampling_averages_series_and_moves_outages():
    twice = SYSTEM.resampled([[0, 1], [2, 2], [0, 1]], period_hours=2)
    assert twice.load["a"].tolist() == [15, 30, 15]
    assert twice.reserves[0].requirement_mw == (4.5, 6, 4.5)
    spans = [(each.resource, each.start_hour, each.end_hour) for each in twice.outages]
    assert spans == [("coal", 0, 2), ("coal", 4, 6), ("peaker", 2, 4)]


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({}, {"online": ["coal", "peaker"]}),
        ({"eligible": "steam"}, {"online": ["coal"]}),
        ({"held_by": ["offline", "storage"], "response_minutes": 10}, {"storage": ["cell"]}),
        ({"held_by": ["offline", "renewable"], "areas": [2]}, {"offline": ["peaker"], "renewable": ["wind"]}),
    ],
)
def test_who_may_hold_a_product(rules, expected):
    holders = SYSTEM.holders(ReserveProduct("any", **rules))
    assert {way: [each.name for each in group] for way, group in holders.items() if group} == expected


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ReserveProduct("r", [1, -1]), "requirement_mw in period 2 must be at least 0"),
        (lambda: ReserveProduct("r", None), "must be a number"),
        (lambda: ReserveProduct("r", direction="Up"), "Choose 'up' or 'down'"),
        (lambda: ReserveProduct("r", held_by="wind"), "Choose among online"),
        (lambda: ReserveProduct("r", direction="down", held_by="offline"), "cannot go down"),
        (
            lambda: ReserveProduct("r", demand_curve=[(1, 5), (1, [4, 6])]),
            "from 5 to 6 at step 2 in period 2",
        ),
        (lambda: ReserveProduct("r", demand_curve=[([1] * 3, [4, 6])]), "series of 2 and of 3"),
        (lambda: DemandBid("b", "a", []), "no steps"),
        (lambda: DemandBid("b", "a", [5, 50]), r"\(MW, price\) pairs"),
        (lambda: DcLine("d", "a", "b", -5), "is above max_mw"),
        (lambda: DcLine("d", "a", "b", 5, loss_fraction=3), "below 1"),
        (lambda: Outage("coal", 3, 3), "not after its start"),
        (lambda: replace(COAL, forced_outage_rate=5, repair_hours=1), "0.05 for 5%"),
        (lambda: replace(COAL, forced_outage_rate=0.1), "no repair_hours"),
        (lambda: replace(COAL, offer_curve=[(40, 0), (50, 900), (100, 950)]), "offer_curve must be convex"),
        (lambda: replace(COAL, emissions_t_per_mwh=1, emission_curve=[(40, 1), (100, 2)]), "Keep one"),
        (lambda: RealTimeSeries(0.5, {"a": [1]}, {"wind": [1, 2]}), "load has 1, renewable_max has 2"),
    ],
)
def test_bad_parts_are_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"reserves": [ReserveProduct("r", [1, 2])]}, "2 periods but load has 3"),
        ({"reserves": [ReserveProduct("spinning")]}, "reserve_mw stands for"),
        ({"reserves": [ReserveProduct("r", areas="3")]}, "no bus is in the area 3"),
        ({"reserves": [ReserveProduct("r", eligible="hydro")]}, "name or kind hydro"),
        ({"reserves": [5]}, "must hold ReserveProduct objects"),
        ({"outages": [Outage("gas", 0)]}, "names 'gas'"),
        ({"outages": [Outage("ab", 0)]}, "outage of ab splits the network in period 1"),
        ({"dc_lines": [DcLine("link", "a", "z", 1)]}, "unknown bus 'z'"),
        ({"dc_lines": [DcLine("ab", "a", "b", 1)]}, "2 lines are named 'ab'"),
        ({"bids": [DemandBid("coal", "a", [(1, 1)])]}, "named 'coal'"),
        ({"network": Network("ab", [Branch("coal", "a", "b")])}, "both a resource and a branch"),
        ({"areas": {"z": 1}}, "unknown bus z"),
        ({"unit_max": {"gas": [1, 1, 1]}}, "no unit has such a name"),
        ({"cost_factor": {"coal": [1, -1, 1]}}, "is -1 in period 2"),
        ({"carbon_price": [1]}, "1 periods but load has 3"),
    ],
)
def test_parts_that_do_not_fit_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        replace(SYSTEM, **changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"real_time": RealTimeSeries(0.4, {"a": [1]})}, "24 minutes does not divide"),
        ({"real_time": RealTimeSeries(0.5, {"a": [1]})}, "holds 6 of them"),
        ({"renewables": (), "renewable_max": None, "renewable_min": None}, "named roof"),
        ({"reserves": [ReserveProduct("r", eligible=["steam", "hydro"])]}, "name or kind hydro"),
    ],
)
def test_what_a_changed_system_cannot_use_is_named_once(changes, message, caplog):
    (note,) = replace(SYSTEM, **changes).window(1, 2).notes
    assert (note.severity, message in note, caplog.messages) == ("warning", True, [note])


def test_an_emission_curve_follows_a_change_of_the_limits():
    unit = replace(COAL, emission_curve=[(40, 50), (70, 74), (100, 104)])
    larger = replace(unit, min_mw=50, max_mw=120, cost_curve=[(50, 1000), (120, 2400)])
    assert larger.emission_curve == ((50, 58), (70, 74), (100, 104), (120, 124))
