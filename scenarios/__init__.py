"""Studies that join identified loads to a market.

The names below are imported on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scenarios.backtesting import Backtest, backtest
    from scenarios.comparison import Comparison, compare
    from scenarios.example import write_example
    from scenarios.simulation import simulate
    from scenarios.sweeping import Sweep, sweep

__all__ = ["Backtest", "Comparison", "Sweep", "backtest", "compare", "simulate", "sweep", "write_example"]

_HOMES = {
    "Backtest": "backtesting",
    "backtest": "backtesting",
    "Comparison": "comparison",
    "compare": "comparison",
    "simulate": "simulation",
    "Sweep": "sweeping",
    "sweep": "sweeping",
    "write_example": "example",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
