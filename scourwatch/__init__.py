"""Adaptive flood markers and closure alerts for bridges at risk of scour."""
