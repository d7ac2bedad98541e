"""Alerts and series on their way out."""
