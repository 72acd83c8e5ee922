"""Figures of results. Each function returns a matplotlib `Figure` that pyplot knows nothing of."""

from scenarios.figures.fitting import convergence, tracking
from scenarios.figures.loads import decomposition, forecasts
from scenarios.figures.market import costs, dispatch, prices
from scenarios.figures.pricing import differences, error_cost, sensitivity
from scenarios.figures.scores import errors
from scenarios.figures.sweeps import sweep_curves

__all__ = [
    "convergence",
    "costs",
    "decomposition",
    "differences",
    "dispatch",
    "error_cost",
    "errors",
    "forecasts",
    "prices",
    "sensitivity",
    "sweep_curves",
    "tracking",
]
