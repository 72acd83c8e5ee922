"""Generated weather, prices and loads whose components are known."""

from scenarios.simulation.environment import DEFAULT_START, generate_environment
from scenarios.simulation.load import fleet, simulate
from scenarios.simulation.settings import Simulation

__all__ = ["DEFAULT_START", "Simulation", "fleet", "generate_environment", "simulate"]
