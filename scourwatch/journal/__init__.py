"""The SQLite record of what arrived and what was decided."""
