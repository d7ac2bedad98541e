"""Readings from files: one table reader, and a thin description of each format."""
