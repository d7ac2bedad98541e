"""Measurements for `make bench`. Each is taken beside its yardstick, in one run."""
