"""What follows the day-ahead schedule: real-time redispatch, its costs, and the hand-over to the next day."""

from uc.market.costs import COST_COLUMNS, book_costs
from uc.market.handover import carry_state
from uc.market.real_time import ADJUSTMENT_PRICE, redispatch

__all__ = ["ADJUSTMENT_PRICE", "COST_COLUMNS", "book_costs", "carry_state", "redispatch"]
