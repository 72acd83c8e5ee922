"""The forecasting methods that studies compare: the identified models and their baselines."""

from scenarios.methods.registry import METHODS, Forecaster, check_methods, fit_method

__all__ = ["METHODS", "Forecaster", "check_methods", "fit_method"]
