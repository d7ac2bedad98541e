"""Polling of the gauges that agencies publish."""
