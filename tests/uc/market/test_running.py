import datetime as dt
from dataclasses import replace

import pandas as pd
import pytest

import uc
from edci import Battery, InputError, LinearResponse
from tests.uc.market.helpers import EXACT, OFF, ON, unit
from uc.market import Bid, Day, Market, Participant, Rules, SavedDays, State, Stepwise, nodal_price, run_days

DATES = [dt.date(2020, 7, day) for day in (1, 2, 3, 4)]
UNITS = [unit("base", 0, 100, 10, initial=ON(50)), unit("peaker", 5, 80, 50, min_up_hours=24, initial=OFF)]
SYSTEM = uc.System("test", UNITS, [50, 60, 120, 50], period_hours=8)


def calendar(date):
    return Day(pd.date_range(date, periods=3, freq="8h"), SYSTEM)


def market(*participants):
    return Market(calendar, participants, Rules(options=EXACT))


def load(day, mw, batteries=()):
    return uc.ResponsiveLoad("shop", LinearResponse(pd.Series(mw, day.index, float), batteries), {"a": 1})


def record(day):
    power = day.real_time.power.set_axis(day.day.index.tz_localize("Europe/Berlin"))
    return {"power": power, "drawn": day.actual_mw}


class Learner(Participant):
    """Bids what it drew yesterday, and draws 1 MW more."""

    def __init__(self):
        self.drawn, self.days_held = 0.0, 0

    def bid(self, day):
        return Bid([load(day, self.drawn)])

    def act(self, day, plan):
        self.drawn, self.days_held = self.drawn + 1, self.days_held + 1
        return {"shop": pd.Series(self.drawn, day.index)}

    def remember(self):
        return {"drawn": pd.DataFrame({"mw": [self.drawn]})}

    def recall(self, tables):
        self.drawn = tables["drawn"].at[0, "mw"]


def test_a_participant_sees_the_published_price_and_may_bid_again():
    class Thrifty(Participant):
        def bid(self, day):
            return Bid([load(day, 10)], look_ahead={"shop": pd.Series([7.0, 99.0])})

        def revise(self, day, published):
            self.price = nodal_price(published, {"a": 1}).tolist()
            return replace(self.bid(day), loads=[load(day, [10 * (price < 30) for price in self.price[:3]])])

    shop = Thrifty()
    day = market(shop).hold(DATES[0])
    assert shop.price == [10, 10, 50, 10]
    assert day.published.load["a"].tolist() == [60, 70, 130, 57]
    assert day.plan.load["a"].tolist() == [60, 70, 120, 57]
    assert day.real_time.load["a"].tolist() == [60, 70, 120]
    assert day.settlement().loads.at["a", "day_ahead"] == pytest.approx(8 * (60 * 10 + 70 * 10 + 120 * 50))


def test_a_flexible_load_that_does_not_act_does_what_was_cleared():
    class Fleet(Participant):
        def bid(self, day):
            return Bid([load(day, 0, (Battery(10, 80, 0),))])

    day = market(Fleet()).hold(DATES[0])
    assert day.actual_mw["shop"].iloc[2] == pytest.approx(-10)
    assert day.real_time.load.at[3, "a"] == pytest.approx(110)


def test_storage_that_a_participant_adds_keeps_its_energy_overnight():
    class Owner(Participant):
        def bid(self, day):
            store = uc.Storage("store", "a", 1, 0, 100, final_mwh=24 if day.date == DATES[0] else 0)
            return Bid(change=lambda system: replace(system.window(1, 3), storage=[store]))

    held = market(Owner())
    held.hold(DATES[0])
    assert held.hold(DATES[1]).plan.system.storage[0].initial_mwh == pytest.approx(24)


def test_a_day_follows_the_last_but_a_sampled_day_starts_afresh():
    def first_output(dates, **more):
        return [tables["power"]["peaker"].iloc[0] for _, tables in run_days(market(), dates, record, **more)]

    assert first_output(DATES[:2]) == [0, 5]  # the minimum up time spans midnight
    assert first_output(DATES[::2]) == [0, 0]
    assert first_output(DATES[::2], warm_up=lambda date: [date - dt.timedelta(days=1)]) == [5, 5]


@pytest.mark.parametrize(
    ("key", "damaged", "held"), [("same", None, 2), ("other", None, 4), ("same", "2020-07-01.zip", 3)]
)
def test_a_resumed_run_equals_a_whole_one(tmp_path, key, damaged, held):
    whole = dict(run_days(market(Learner()), DATES, record))
    stopped = run_days(market(Learner()), DATES, record, SavedDays(tmp_path, "same"))
    next(stopped), next(stopped)
    if damaged:
        (tmp_path / damaged).write_bytes((tmp_path / damaged).read_bytes()[:200])
    learner = Learner()
    for date, tables in run_days(market(learner), DATES, record, SavedDays(tmp_path, key)):
        for name, table in tables.items():
            expected = whole[date][name]
            assert table.index.tolist() == expected.index.tolist()
            assert table.to_dict("list") == expected.to_dict("list")
    assert learner.days_held == held


@pytest.mark.parametrize(
    ("name", "mw", "message"), [("mill", [1, 1, 1], "no such load"), ("shop", [1], "3 per")]
)
def test_a_true_load_that_does_not_fit_is_refused(name, mw, message):
    class Careless(Learner):
        def act(self, day, plan):
            return {name: pd.Series(mw)}

    with pytest.raises(InputError, match=message):
        market(Careless()).hold(DATES[0])


def test_a_store_that_cannot_get_back_to_its_final_energy_does_not_stop_the_run():
    reservoir = uc.Storage("reservoir", "a", 0, 50, 900, initial_mwh=900, final_mwh=900)
    state = State(DATES[0], {}, {"reservoir": 500})
    held = Market(
        lambda date: replace(calendar(date), system=replace(SYSTEM, storage=[reservoir])), state=state
    )
    assert held.hold(DATES[1]).plan.storage_energy["reservoir"].iloc[-1] == pytest.approx(500)


def test_what_a_participant_draws_comes_on_top_of_the_real_time_series():
    system = replace(SYSTEM, real_time=uc.RealTimeSeries(4, {"a": [48, 52, 58, 62, 118, 122, 50, 50]}))
    rules = Rules(real_time=Stepwise(minutes=240))
    day = Market(lambda date: replace(calendar(date), system=system), [Learner()], rules).hold(DATES[0])
    assert day.real_time.power.sum(axis=1).tolist() == pytest.approx([49, 53, 59, 63, 119, 123])
