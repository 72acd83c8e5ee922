"""Meter data in, linear response model out."""
