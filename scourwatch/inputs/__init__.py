"""Readings from MQTT and from files."""
