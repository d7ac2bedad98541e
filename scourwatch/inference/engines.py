"""Choosing an engine by name."""

from scourwatch.errors import InputError
from scourwatch.inference import numpy_engine
from scourwatch.inference.tree import Engine

ENGINES = ("numpy", "pgmpy")


def engine_named(name: str) -> Engine:
    """The engine's update function. pgmpy costs 2 s and 120 MB, so it loads only when chosen."""
    if name == "numpy":
        return numpy_engine.update
    if name == "pgmpy":
        from scourwatch.inference import pgmpy_engine

        return pgmpy_engine.update
    raise InputError(f'there is no engine "{name}"; choose {" or ".join(ENGINES)}')
