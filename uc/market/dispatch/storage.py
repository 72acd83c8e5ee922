"""Grid storage in real time.

A short look-ahead cannot see what stored energy is for. So each store has a course to follow, which is the
plan's until the rest of the day is planned again, and the prices of the hours still to come value a departure
from it. A MWh that the store lacks costs as much as the cheapest way to make up for it in time: to buy one
more, or to sell one less. A MWh too many is worth as much as its best use. Either has a margin, since those
prices hold only for a small departure. No value is so high that load would be shed for it.
"""

import numpy as np
import pandas as pd

from uc.market.dispatch.offers import Offers
from uc.market.dispatch.outlook import Observations, Outlook, field_of
from uc.market.dispatch.reserves import Reserves
from uc.market.dispatch.window import Layout, LPData
from uc.model.inputs import Penalties
from uc.system.resources import bus_matrix
from uc.system.series import element_table
from uc.system.validation import TOLERANCE_MW

_MARGIN = 0.25  # of the value of a MWh


class GridStorage:
    def __init__(self, layout: Layout, day: Observations, reserves: Reserves) -> None:
        stores, plan = day.system.storage, day.plan
        self._day, self._places = day, day.places(stores)
        self._charge_mw, self._discharge_mw = field_of(stores, "charge_mw"), field_of(stores, "discharge_mw")
        self._size, self._cost = field_of(stores, "energy_mwh"), field_of(stores, "cost_per_mwh")
        gained, kept = field_of(stores, "charge_efficiency"), field_of(stores, "discharge_efficiency")
        initial, power = field_of(stores, "initial_mwh"), plan.storage_power.to_numpy(float)
        self._charge = Offers.flat(layout, np.maximum(-power, 0.0))
        self._discharge = Offers.flat(layout, np.maximum(power, 0.0), self._cost)
        self.energy = Offers.flat(layout, np.zeros((len(day.period_of), len(stores))))
        charge, discharge, energy = self._charge.columns, self._discharge.columns, self.energy.columns

        layout.supply.add(day.positions(stores), discharge)
        layout.supply.add(day.positions(stores), charge, -1.0)
        layout.exclusive.append((charge, discharge))
        layout.initial.append((energy[:, 0], initial))
        layout.end_values.append(energy.ravel())
        self._balance = layout.rows(len(stores))
        layout.now.add(self._balance, energy)
        layout.before.add(self._balance, energy, -1.0)
        layout.now.add(self._balance, charge, -day.hours * gained)
        layout.now.add(self._balance, discharge, day.hours / kept)

        self._held = [reserves.holdings("storage", way, stores) for way in ("up", "down")]
        self._swings = [held.limit() for held in self._held]
        self._backing = [held.limit(lambda product: product.sustain_hours) for held in self._held]
        for sign, (holders, rows) in zip((1.0, -1.0), self._swings, strict=True):
            layout.now.add(rows, discharge[holders], sign)
            layout.now.add(rows, charge[holders], -sign)
        self._per_mwh = kept, 1 / gained  # MWh of reserve that a stored MWh, or a MWh of room, can back
        for sign, (holders, rows), share in zip((-1.0, 1.0), self._backing, self._per_mwh, strict=True):
            layout.now.add(rows, energy[holders], sign * share[holders])

        self._gained, self._kept, self._final = gained, kept, field_of(plan.system.storage, "final_mwh")
        self._reserves, self._shares = reserves, bus_matrix(day.system, stores)
        self._penalties, self._available = (
            plan.penalties or Penalties(),
            plan.system.available_mw.to_numpy()[:, self._places],
        )
        assert plan.lmp is not None
        self.aim(
            0,
            initial,
            power,
            plan.storage_energy.to_numpy(float),
            plan.lmp.to_numpy(),
            reserves.planned_prices,
        )

    def stored(self, values: np.ndarray) -> np.ndarray:
        return self.energy.mw(values)

    def power(self, values: np.ndarray) -> np.ndarray:
        return self._discharge.mw(values) - self._charge.mw(values)

    def aim(
        self,
        first: int,
        stored: np.ndarray,
        power: np.ndarray,
        energy: np.ndarray,
        lmp: np.ndarray,
        reserve_prices: np.ndarray,
    ) -> None:
        """From the period `first`, which begins with so much `stored`, follow this course at these prices."""
        day, earlier = self._day, ((first, 0), (0, 0))
        gains = np.pad(np.diff(energy, axis=0, prepend=stored[None]), earlier)[day.period_of]
        course = stored + np.cumsum(gains, axis=0) / day.steps_per_period
        if day.spans_the_day:  # it sees all the hours to come, so only the final charge is left to value
            course[-1], worth = self._final, np.zeros((2, *energy.shape))
            worth[0] = self._penalties.final_charge
        else:
            worth = self._worth(power, energy, lmp @ self._shares.T, reserve_prices, self._available[first:])
        self._charge.plan(np.pad(np.maximum(-power, 0.0), earlier))
        self._discharge.plan(np.pad(np.maximum(power, 0.0), earlier))
        self.energy.plan(course)
        self._lacking, self._extra = (np.pad(each, earlier) for each in worth)

    def _worth(
        self,
        power: np.ndarray,
        energy: np.ndarray,
        price: np.ndarray,
        reserve_prices: np.ndarray,
        available: np.ndarray,
    ) -> np.ndarray:
        """At the end of each period, the cost of a MWh that is lacking, and the worth of an extra one."""
        bought, sold, penalties = price / self._gained, (price - self._cost) * self._kept, self._penalties
        can_buy = -power < np.minimum(self._charge_mw, available) - TOLERANCE_MW
        can_sell = power < np.minimum(self._discharge_mw, available) - TOLERANCE_MW
        made_up = np.where(power > TOLERANCE_MW, sold, np.where(can_buy, bought, np.inf))
        used = np.where(power < -TOLERANCE_MW, bought, np.where(can_sell, sold, -np.inf))
        lacking, extra = np.zeros((2, *energy.shape))
        lacking[-1] = penalties.final_charge * (energy[-1] < self._final + TOLERANCE_MW)
        extra[-1] = penalties.final_charge * (energy[-1] < self._final - TOLERANCE_MW)
        for t in range(len(energy) - 1, 0, -1):  # a store that is empty or full cannot put the matter off
            lacking[t - 1] = np.minimum(made_up[t], np.where(energy[t] > TOLERANCE_MW, lacking[t], np.inf))
            extra[t - 1] = np.maximum(
                used[t], np.where(energy[t] < self._size - TOLERANCE_MW, extra[t], -np.inf)
            )
        lacking, extra = np.clip([lacking, extra], -penalties.surplus / 2, penalties.unmet_need)
        up, down = (
            np.maximum.accumulate(self._reserves.best_prices(held, reserve_prices, len(self._size))[::-1])[
                ::-1
            ]
            for held in self._held
        )
        lacking = np.minimum(lacking + _MARGIN * np.abs(lacking) + up, penalties.unmet_need)
        return np.array([lacking, np.minimum(extra - _MARGIN * np.abs(extra) - down, lacking)])

    def fill(self, data: LPData, outlook: Outlook) -> None:
        available = outlook.available[:, self._places]
        charge_mw, discharge_mw = (
            np.minimum(self._charge_mw, available),
            np.minimum(self._discharge_mw, available),
        )
        self._charge.fill(data, outlook.periods, 0.0, charge_mw)
        self._discharge.fill(data, outlook.periods, 0.0, discharge_mw)
        self.energy.fill(data, outlook.steps, 0.0, self._size)
        # Costs are per hour, and the energy is valued once.
        last = outlook.periods[-1]
        data.cost[-1, self.energy.columns] = (
            -np.column_stack([self._lacking[last], self._extra[last]]) / self._day.hours
        )
        data.row_lower[:, self._balance] = data.row_upper[:, self._balance] = 0.0

        for way, (most_mw, mwh) in enumerate(((discharge_mw, 0.0), (charge_mw, self._size))):
            self._held[way].allow(data, charge_mw + discharge_mw)
            holders, rows = self._swings[way]
            data.row_upper[:, rows] = most_mw[:, holders]
            holders, rows = self._backing[way]
            data.row_upper[:, rows] = (mwh * self._per_mwh[way])[holders]

    def tables(self, values: np.ndarray) -> dict[str, pd.DataFrame]:
        system, discharge = self._day.system, self._discharge.mw(values)
        tables = {
            "storage_power": self.power(values),
            "storage_energy": self.energy.mw(values),
            "variable_cost": discharge * self._cost * system.period_hours,
        }
        return {name: element_table(system, table, system.storage) for name, table in tables.items()}
