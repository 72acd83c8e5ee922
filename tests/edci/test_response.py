import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edci import Battery, InputError, LinearResponse
from tests.edci.helpers import awkward_prices, batteries, battery_lp, prices


def embedded(response):
    model = pyo.ConcreteModel()
    model.site = pyo.Block()
    response.add_to(model.site)
    return model


def minimise(model, weights):
    model.del_component("objective")
    bill = sum(float(weight) * load for weight, load in zip(weights, model.site.load.values(), strict=True))
    model.objective = pyo.Objective(expr=bill + model.site.cost)
    pyo.assert_optimal_termination(pyo.SolverFactory("appsi_highs").solve(model))
    return np.array([pyo.value(load) for load in model.site.load.values()])


@given(st.lists(batteries, min_size=1, max_size=3), awkward_prices())
def test_block_yields_the_profile_whichever_way_the_host_pulls(fleet, price):
    response = LinearResponse(price * 0 + 100, fleet, price)
    model = embedded(response)
    pull = np.random.default_rng(0).normal(0, 1000, len(price))
    for weights in (pull, -pull):
        assert minimise(model, weights) == pytest.approx(response.profile().to_numpy(), abs=1e-6)


def test_block_holds_inside_a_milp_with_many_batteries():
    rng = np.random.default_rng(1)
    fleet = [
        Battery(1, *rng.uniform(0, 4, 2), rng.uniform(0.8, 1)).scaled(10 ** rng.uniform(-5, 2))
        for _ in range(40)
    ]
    price = prices(rng.integers(-2, 5, 24) * 10)
    response = LinearResponse(price * 0 + 1000, fleet, price)
    model = embedded(response)
    model.units = pyo.Var(range(1, 25), domain=pyo.NonNegativeIntegers)
    model.cover = pyo.Constraint(range(1, 25), rule=lambda m, t: 37 * m.units[t] >= m.site.load[t])
    model.objective = pyo.Objective(expr=sum(model.units.values()))
    pyo.SolverFactory("appsi_highs").solve(model)
    assert pyo.value(model.objective) == pytest.approx(np.ceil(response.profile() / 37).sum())


@given(batteries, st.integers(0, 1000))
def test_free_batteries_reach_the_bill_of_the_lp(battery, seed):
    battery = battery.scaled(2 / battery.power_mw)
    price = prices(np.random.default_rng(seed).normal(20, 30, 24))
    model = embedded(LinearResponse(price * 0, (battery,)))
    minimise(model, price)
    assert pyo.value(model.objective) == pytest.approx(battery_lp(battery, price.to_numpy())[0], abs=1e-5)


def test_free_batteries_carry_no_energy_over_midnight():
    index = pd.date_range("2022-07-04 22:00", periods=4, freq="h", tz="UTC")
    model = embedded(LinearResponse(pd.Series(0.0, index), (Battery(1, 5, 0),)))
    assert minimise(model, [1, 2, 80, 90]) == pytest.approx([1, -1, 1, -1])


def test_without_batteries_the_block_is_the_fixed_profile():
    site = embedded(LinearResponse(prices([5, 7]))).site
    assert [pyo.value(load) for load in site.load.values()] == [5, 7]
    assert pyo.value(site.storage[1]) == pyo.value(site.cost) == 0


def test_scaling_scales_the_profile():
    response = LinearResponse(prices([5, 7]), (Battery(1, 1, 0),), prices([10, 20]))
    assert response.scaled(3).profile().tolist() == [18, 18]
    with pytest.raises(InputError, match="zero or more"):
        response.scaled(-1)


def test_misuse_is_explained():
    fixed, fleet = prices([5, 7]), (Battery(1, 1, 0),)
    with pytest.raises(InputError, match="no price"):
        LinearResponse(fixed, fleet).profile()
    with pytest.raises(InputError, match="same timestamps"):
        LinearResponse(fixed, fleet, prices([1, 2, 3]))
    with pytest.raises(InputError, match="fixed profile is missing"):
        LinearResponse(prices([5, np.nan]))
    with pytest.raises(InputError, match="timestamp"):
        LinearResponse(pd.Series([5.0, 7.0]), fleet)
    with pytest.raises(InputError, match="already has"):
        LinearResponse(fixed).add_to(embedded(LinearResponse(fixed)).site)


@pytest.mark.parametrize("rows", [[0, 3, 4, 5, 6], [4, 3, 2, 1, 0]], ids=["a gap at first", "backwards"])
def test_batteries_refuse_timestamps_that_would_give_the_wrong_interval(rows):
    price = prices(range(8)).iloc[rows]
    with pytest.raises(InputError, match="must rise in even steps"):
        LinearResponse(0 * price, [Battery(1, 1, 1)], price)


def test_what_is_no_series_is_refused():
    with pytest.raises(InputError, match="pandas Series"):
        LinearResponse([1, 2])
    with pytest.raises(InputError, match="pandas Series"):
        LinearResponse(prices([1, 2])).at([1, 2])
    with pytest.raises(TypeError, match="unsupported operand"):
        LinearResponse(prices([1, 2])) + 1
