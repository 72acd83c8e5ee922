"""The cost of a market on each method's forecast."""

from scenarios.comparison.inputs import Inputs, load_inputs
from scenarios.comparison.result import Comparison
from scenarios.comparison.running import compare, run

__all__ = ["Comparison", "Inputs", "compare", "load_inputs", "run"]
