"""The DC power flow of a network, as shift factors and outage factors."""

from uc.network.factors import ShiftFactors, shift_factors

__all__ = ["ShiftFactors", "shift_factors"]
