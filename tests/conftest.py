"""Fixtures for every test folder."""

import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate, Phase.shrink],
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and so would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def field_data():
    """The folder of real agency and logger files, which may not be shipped with the project."""
    folder = os.environ.get("SCOURWATCH_FIELD_DATA")
    if not folder:
        pytest.skip("real field data is not shipped; name its folder in SCOURWATCH_FIELD_DATA")
    return Path(folder).resolve()
