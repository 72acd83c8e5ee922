"""The Pyomo model of unit commitment: one module for each family of constraints."""
