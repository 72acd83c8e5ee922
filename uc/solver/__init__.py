"""From a Pyomo model to a commitment with a proven gap, and to its prices."""
