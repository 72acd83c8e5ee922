"""Resources as convex offers, each of which knows where the plan has it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from uc.market.dispatch.window import Layout, LPData
from uc.system.validation import TOLERANCE_MW


class Offers:
    """The MW of each resource, as the sum of a column for each segment of its offer.

    The segment that holds the planned MW is split there. So leaving the plan can have a price of its own
    without any further row. `breaks` and `prices` are by period, resource and segment, and `planned` by
    period and resource. The first and the last segment have no end.
    """

    def __init__(self, layout: Layout, planned: np.ndarray, breaks: np.ndarray, prices: np.ndarray) -> None:
        self._breaks, self._offered = breaks, prices
        first, self.columns = layout.column_count, layout.columns(planned.shape[1], breaks.shape[2] + 2)
        self._own = slice(first, layout.column_count)
        self.plan(planned)

    def plan(self, planned: np.ndarray) -> None:
        """Split the offers at these MW."""
        self.planned, breaks, prices = planned, self._breaks, self._offered
        edges = np.sort(np.concatenate([breaks, planned[..., None]], axis=2), axis=2)
        segments = np.arange(edges.shape[2] + 1)
        above = segments > (breaks < planned[..., None]).sum(axis=2, keepdims=True)
        self._prices = np.take_along_axis(prices, segments - above, axis=2)
        self._away = np.where(above, 1.0, -1.0)
        end = np.full((*planned.shape, 1), np.inf)
        self._from, self._to = np.concatenate([-end, edges], axis=2), np.concatenate([edges, end], axis=2)
        self._origin = np.where(segments > 0, self._from, 0.0)
        self._planned_at = np.where(above, 0.0, self._to - self._origin)

    @classmethod
    def flat(cls, layout: Layout, planned: np.ndarray, price: Any = 0.0) -> "Offers":
        """Resources with one price each."""
        prices = np.broadcast_to(price, planned.shape)[..., None]
        return cls(layout, planned, np.zeros((*planned.shape, 0)), prices)

    @classmethod
    def stepped(
        cls, layout: Layout, planned: np.ndarray, curves: Sequence[tuple[np.ndarray, np.ndarray]]
    ) -> "Offers":
        """Resources whose segments, from 0 MW, have these widths and prices by period."""
        count = max([1, *(prices.shape[1] for _, prices in curves)])
        ends, padded = np.zeros((2, *planned.shape, count))
        for i, (widths, prices) in enumerate(curves):
            if own := prices.shape[1]:
                segment = np.minimum(np.arange(count), own - 1)
                ends[:, i], padded[:, i] = np.cumsum(widths, axis=-1)[..., segment], prices[:, segment]
        return cls(layout, planned, ends[..., :-1], padded)

    def fill(self, data: LPData, rows: np.ndarray, least: Any, most: Any) -> None:
        """Let each resource run between `least` and `most` MW, on its offers of these rows of the plan."""
        if not self.columns.size:
            return
        start, end, origin = self._from[rows], self._to[rows], self._origin[rows]
        for bounds, mw in ((data.lower, least), (data.upper, most)):
            self._of(bounds)[:] = np.minimum(np.maximum(np.asarray(mw)[..., None], start), end) - origin
        self._of(data.cost)[:] = self._prices[rows]
        self._of(data.away)[:] = self._away[rows]
        self._of(data.planned_at)[:] = self._planned_at[rows]

    def charge_for_leaving(self, data: LPData, up_price: np.ndarray, down_price: np.ndarray) -> None:
        """Add prices, by step and resource, for each MW above and below the plan."""
        above = self._of(data.away) > 0
        self._of(data.cost)[:] += np.where(above, up_price[..., None], -down_price[..., None])

    def _of(self, table: np.ndarray) -> np.ndarray:
        """A view of a table's entries for these columns, by step, resource and segment."""
        return table[:, self._own].reshape(len(table), *self.columns.shape)

    def marginal_prices(self) -> tuple[np.ndarray, np.ndarray]:
        """The offers for the next MW above the plan and for the last MW below it, by period and resource."""
        real = self._to - self._from > TOLERANCE_MW
        above = np.where(real & (self._from > self.planned[..., None] - TOLERANCE_MW), self._prices, np.inf)
        below = np.where(real & (self._to < self.planned[..., None] + TOLERANCE_MW), self._prices, -np.inf)
        return above.min(axis=2), below.max(axis=2)

    def surplus(self, rows: np.ndarray, price: np.ndarray, most_mw: np.ndarray) -> np.ndarray:
        """What each resource would earn above its offers, per hour, between 0 and `most_mw` at a price."""
        start, end = (np.clip(edges[rows], 0.0, most_mw[:, None]) for edges in (self._from, self._to))
        return (np.maximum(price[..., None] - self._prices[rows], 0.0) * (end - start)).sum(axis=2)

    def mw(self, values: np.ndarray) -> np.ndarray:
        """Each resource's MW, from the values of one step's columns or of several steps'."""
        return values[..., self.columns].sum(axis=-1)
