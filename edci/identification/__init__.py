"""The ways of fitting a model to a load."""
