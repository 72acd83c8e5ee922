"""Studies that join identified loads to a market."""
