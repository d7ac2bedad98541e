"""Hydraulics, scour equations and fragility, as pure functions in SI units."""
