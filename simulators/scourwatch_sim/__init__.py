"""Seeded floods with true scour and imperfect sensors."""
