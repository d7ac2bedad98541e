"""The web console: pages for the duty engineer, and an API for other systems."""
