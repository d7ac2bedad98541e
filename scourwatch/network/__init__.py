"""The network file: sensors, bridges and piers, validated."""
