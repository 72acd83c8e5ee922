"""The steps of the search, the published optima, and the clock."""

import logging
import re
import signal
import sys
from contextlib import nullcontext

import numpy as np
import pyomo.environ as pyo
import pytest

from tests.uc.solver.cases import EXACT, fleet, problem_of, relaxation, unit
from tests.uc.solver.random_cases import PENALTIES, random_case
from uc import load_system
from uc.errors import SolveError
from uc.solve import Penalties, SolverOptions, solve
from uc.solver import decomposition, highs, search, stages
from uc.solver.highs import Highs
from uc.solver.relaxation import Relaxation
from uc.solver.search import Search
from uc.solver.symmetry import SymmetryAggregation
from uc.system import Branch, Network, System, UnitState


def test_identical_units_whose_sum_can_ramp_faster_than_they_can():
    """Summed, one twin at 30 MW and one just started reach 60 MW. In truth the second must start earlier."""
    data = {"min_mw": 10, "no_load": 50, "ramp_up_mw_per_hour": 10, "startup_mw": 10}
    twins = [unit(name, 10, 30, initial=UnitState(False, 5), **data) for name in "xy"]
    system = System("twins", [*twins, unit("dear", 100)], [10, 20, 30, 40, 60])
    problem = problem_of(system)
    aggregated = Search(
        Relaxation(Highs(EXACT), problem, SymmetryAggregation(problem.program, problem.roles()))
    )
    aggregated.run(aggregated.start(), None)
    schedule = solve(system, options=EXACT)
    assert aggregated.bound == pytest.approx(160 * 10 + 7 * 50)
    assert [schedule.objective, schedule.bound] == pytest.approx([160 * 10 + 8 * 50] * 2)


def test_equal_options_give_equal_schedules_whatever_ran_before():
    system = fleet(5)
    first = solve(system, penalties=PENALTIES)
    threaded = solve(system, penalties=PENALTIES, options=SolverOptions(threads=2, seed=3))
    again = solve(system, penalties=PENALTIES)
    assert threaded.objective == pytest.approx(first.objective, rel=0.001)
    assert first.power.equals(again.power)
    assert first.lmp.equals(again.lmp)


def test_time_limit_without_a_schedule_says_so():
    with pytest.raises(SolveError, match=r"No schedule .* Raise the time limit"):
        solve(fleet(0), options=SolverOptions(time_limit=1e-6))


def test_time_limit_returns_the_best_schedule_with_its_gap(monkeypatch):
    offer = Search.offer

    def last_offer(self, outcome):
        monkeypatch.setattr(
            Highs, "seconds_left", property(lambda highs: 0 if highs.options.time_limit else np.inf)
        )
        return offer(self, outcome)

    system = fleet(5)
    optimum = solve(system, options=EXACT, penalties=PENALTIES).objective
    monkeypatch.setattr(Search, "offer", last_offer)
    schedule = solve(system, options=SolverOptions(gap=0, time_limit=1000), penalties=PENALTIES)
    assert schedule.status == "time_limit"
    assert schedule.bound < optimum <= schedule.objective + 1e-6
    assert schedule.gap == pytest.approx(1 - schedule.bound / schedule.objective)
    assert schedule.lmp is not None


@pytest.mark.parametrize("penalties", [None, Penalties()])
@pytest.mark.parametrize("size", [100, 5000])
@pytest.mark.parametrize("hair", [2e-6, 5e-5, 9e-4])
def test_a_load_a_hair_above_a_limit_needs_another_unit(hair, size, penalties):
    """Within a solver's tolerance a unit that is off can supply the hair."""
    big, spare = unit("big", 1, size, min_mw=10), unit("spare", 2, size, no_load=0.01)
    schedule = solve(System("hair", [big, spare], [size + hair]), options=EXACT, penalties=penalties)
    assert schedule.status == "optimal"
    assert schedule.on.loc[1].tolist() == [1, 1]
    assert schedule.objective == pytest.approx(size + 0.01 + 2 * hair, abs=1e-6)


def test_a_gap_that_cannot_be_proven_is_not_called_optimal(monkeypatch):
    monkeypatch.setattr(stages._Stages, "without_tolerance", lambda _: None)
    units = [unit("big", 1, 1000, min_mw=10), unit("spare", 2, 1000, no_load=0.01)]
    schedule = solve(System("hair", units, [1000 + 2e-6]), options=EXACT, penalties=Penalties())
    assert schedule.status == "feasible"
    assert schedule.gap == pytest.approx(2e-6 * 10_000 / 1000, rel=0.01)


def test_twins_at_different_buses_are_told_apart_once_a_line_is_full():
    """On a copper plate either twin would do. The relaxation shares the load and overloads nothing."""
    for near, far in ("ab", "ba"):
        units = [unit(bus, 10, min_mw=40, no_load=100, bus=bus) for bus in "ab"]
        network = Network(("a", "b"), [Branch("line", "a", "b", limit_mw=45)])
        schedule = solve(System("twins", units, {near: [60]}, network=network), options=EXACT)
        assert schedule.on.loc[1].to_dict() == {near: 1, far: 0}
        assert schedule.objective == pytest.approx(700)


def test_a_search_that_runs_out_of_nodes_is_finished_by_highs(monkeypatch):
    optimum = solve(fleet(5), options=EXACT, penalties=PENALTIES).objective
    monkeypatch.setattr(search, "_MOST_NODES", 3)
    monkeypatch.setattr(search, "_EFFORT_PER_NEIGHBOURHOOD", 1)
    schedule = solve(fleet(5), options=EXACT, penalties=PENALTIES)
    assert [schedule.objective, schedule.bound] == pytest.approx([optimum] * 2)


def test_a_search_that_stops_narrowing_the_gap_is_finished_by_highs(monkeypatch, caplog):
    optimum = solve(fleet(5), options=EXACT, penalties=PENALTIES).objective
    monkeypatch.setattr(search, "_EFFORT_BEFORE_REVIEW", 2)
    monkeypatch.setattr(search, "_LEAST_NARROWING", 2)  # more than is possible
    with caplog.at_level(logging.DEBUG, "uc.solver"):
        schedule = solve(fleet(5), options=EXACT, penalties=PENALTIES)
    assert "After the whole problem" in caplog.text
    assert [schedule.objective, schedule.bound] == pytest.approx([optimum] * 2)


@pytest.mark.parametrize("step", ["solve", "cut_off"])
def test_plain_highs_takes_over_from_a_step_that_fails(step, monkeypatch):
    def fail(*_, **__):
        raise SolveError("HiGHS ended with the status 'Not Set'.")

    units = [unit(bus, 10, min_mw=40, no_load=100, bus=bus) for bus in "ab"]
    network = Network(("a", "b"), [Branch("line", "a", "b", limit_mw=45)])
    monkeypatch.setattr(Relaxation, step, fail)
    schedule = solve(System("twins", units, {"b": [60]}, network=network), options=EXACT)
    assert (schedule.status, schedule.objective) == ("optimal", pytest.approx(700))


def test_a_linear_programme_on_which_the_simplex_method_fails_is_solved_by_interior_points(monkeypatch):
    run = Highs.run

    def without_simplex(self, solver, *arguments, **keywords):
        if solver.getOptions().solver != "ipm":
            raise SolveError("HiGHS ended with the status 'Unknown'.")
        return run(self, solver, *arguments, **keywords)

    monkeypatch.setattr(Highs, "run", without_simplex)
    schedule = solve(System("two", [unit("x", 10, must_run=True), unit("y", 30, must_run=True)], [150]))
    assert [schedule.objective, schedule.lmp.iat[0, 0]] == pytest.approx([2500, 30])


@pytest.mark.parametrize(("price", "optimum"), [(40, 80), (-40, -240)])
def test_like_integers_keep_to_bounds_that_are_not_whole(price, optimum):
    def crews(model):
        model.crews = pyo.Var(range(2), domain=pyo.Integers, bounds=(0.5, 3.5))
        model.objective.expr += price * sum(model.crews.values())

    schedule = solve(System("one", [unit("g", 10, no_load=5)], [50]), extend=crews, options=EXACT)
    assert [schedule.other_cost, schedule.bound] == pytest.approx([optimum, 505 + optimum])


def test_a_long_solve_logs_its_time_cost_and_gap(monkeypatch, caplog):
    with caplog.at_level(logging.INFO, "uc.progress"):
        solve(System("quick", [unit("g", 10)], [50]))
        assert not caplog.messages
        monkeypatch.setattr(highs, "SECONDS_BETWEEN_REPORTS", 0)
        schedule = solve(fleet(5), options=EXACT, penalties=PENALTIES)
    assert re.search(r"random after \d+ s: no schedule yet, lower bound [\d,]+\n", caplog.text)
    assert caplog.messages[-1].endswith(f"best cost {schedule.objective:,.0f}, gap 0.000%")


@pytest.mark.parametrize(("seconds", "limit", "warnings"), [(0, None, 1), (0, 3600, 0), (3600, None, 0)])
def test_only_a_slow_solve_without_a_limit_gives_advice_and_once(
    monkeypatch, caplog, seconds, limit, warnings
):
    monkeypatch.setattr(highs, "SECONDS_BETWEEN_REPORTS", 0)
    monkeypatch.setattr(highs, "SECONDS_BEFORE_ADVICE", seconds)
    solve(fleet(5), options=SolverOptions(gap=0, time_limit=limit), penalties=PENALTIES)
    assert caplog.text.count("A wider gap or a time limit") == warnings


def test_a_handler_that_replaces_itself_inside_the_solver_stays_replaced():
    before = signal.signal(signal.SIGINT, lambda *_: signal.signal(signal.SIGINT, signal.SIG_IGN))
    try:
        with pytest.raises(KeyboardInterrupt):
            program = problem_of(fleet(5), PENALTIES).program
            Highs(EXACT).mixed(program, stop=lambda *_: signal.raise_signal(signal.SIGINT))
        assert signal.getsignal(signal.SIGINT) == signal.SIG_IGN
    finally:
        signal.signal(signal.SIGINT, before)


def test_a_schedule_that_breaks_a_rule_is_not_returned():
    system = System("short", [unit("g", 10)], [95], reserve_mw=10)
    with pytest.raises(SolveError, match=r"fails its check: .*reserve"):
        solve(system, extend=lambda model: model.reserve_requirement.deactivate())


@pytest.mark.parametrize(("day", "optimum"), [("2020-07-06", 3_729_194.92), ("2020-08-12", 5_061_770.07)])
def test_published_optima(shared_data, day, optimum):
    schedule = solve(load_system(shared_data / "systems" / "pglib_uc" / "rts_gmlc" / f"{day}.json"))
    assert schedule.bound <= optimum + 0.01
    assert optimum - 0.01 <= schedule.objective <= optimum / 0.999


@pytest.mark.parametrize("seed", range(4))
def test_decomposition_gives_a_true_bound_and_changes_no_result(seed, monkeypatch):
    case = random_case(seed, soft=True)
    problem = problem_of(case.system, **case.arguments)
    relaxed = relaxation(problem)
    optimum = solve(case.system, options=EXACT, **case.arguments).objective
    monkeypatch.setattr(decomposition, "LARGE", 0)
    estimate = decomposition.decompose(Highs(EXACT), problem)
    assert -np.inf < estimate.bound <= relaxed + 1e-6
    solver = decomposition.solver_near_prices(Highs(EXACT), problem.program, estimate.prices)
    assert solver.solve().objective == pytest.approx(relaxed)
    assert solve(case.system, options=EXACT, **case.arguments).objective == pytest.approx(optimum)


def test_decomposition_alone_proves_a_loose_gap(monkeypatch):
    system = fleet(3, kinds=12, copies=1, periods=4)
    optimum = solve(system, options=EXACT, penalties=PENALTIES).objective
    monkeypatch.setattr(decomposition, "LARGE", 0)
    monkeypatch.setattr(Relaxation, "solve", None)
    schedule = solve(system, options=SolverOptions(gap=0.1), penalties=PENALTIES)
    assert schedule.status == "optimal"
    assert schedule.bound <= optimum <= schedule.objective + 1e-6


def test_the_decompositions_answers_prove_a_loose_gap_behind_a_full_line(monkeypatch):
    units = [unit("far", 10, 100), unit("spare", 15, 100, no_load=5), unit("town", 12, 200, bus="b")]
    network = Network(("a", "b"), [Branch("line", "a", "b", limit_mw=90)])
    system = System("pocket", units, {"b": [150, 160]}, network=network)
    monkeypatch.setattr(decomposition, "LARGE", 0)
    monkeypatch.setattr(Relaxation, "solve", None)
    schedule = solve(system, options=SolverOptions(gap=0.1), penalties=Penalties())
    assert schedule.power["far"].tolist() == pytest.approx([90, 90])
    assert schedule.bound <= 2 * 90 * 10 + 130 * 12 <= schedule.objective + 1e-6


def test_the_periods_alone_prove_a_loose_gap_on_a_congested_network(monkeypatch):
    """The far unit is cheap but lumpy. It fits behind the line only while the near load is high."""
    far = unit("far", 1, 80, min_mw=60, min_down_hours=2)
    units = [far, unit("local", 20, 100, no_load=5), unit("town", 30, 200, bus="b", must_run=True)]
    network = Network(("a", "b"), [Branch("line", "a", "b", limit_mw=30)])
    system = System("pocket", units, {"a": [50, 10, 40, 50], "b": [100] * 4}, network=network)
    monkeypatch.setattr(stages, "_is_heavily_congested", lambda *_: True)
    monkeypatch.setattr(stages._Stages, "with_identical_units_as_one", lambda _: pytest.fail("not proven"))
    schedule = solve(system, options=SolverOptions(gap=0.25), penalties=Penalties())
    assert schedule.on["far"].tolist() == [1, 0, 0, 1]
    assert schedule.objective == pytest.approx(2 * 80 + (40 + 70) * 20 + 2 * 5 + 4 * 70 * 30)


@pytest.mark.parametrize(
    ("number", "handler", "ending"),
    [
        (signal.SIGINT, signal.default_int_handler, KeyboardInterrupt),
        (signal.SIGINT, lambda *_: None, KeyboardInterrupt),
        (signal.SIGTERM, lambda *_: sys.exit(), SystemExit),
        (signal.SIGTERM, lambda *_: None, None),
    ],
)
def test_a_signal_inside_the_solver_is_not_swallowed(number, handler, ending):
    def send(objective, bound):
        signal.raise_signal(number)
        return False

    before = signal.signal(number, handler)
    try:
        with pytest.raises(ending) if ending else nullcontext():
            found = Highs(EXACT).mixed(problem_of(fleet(5), PENALTIES).program, stop=send)
            assert found.values is not None
        assert signal.getsignal(number) is handler
    finally:
        signal.signal(number, before)
