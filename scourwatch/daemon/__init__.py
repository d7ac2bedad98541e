"""The always-on shell around the monitor."""
