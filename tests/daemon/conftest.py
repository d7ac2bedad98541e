import os
from contextlib import ExitStack

import pytest

from scourwatch.cli.main import main
from scourwatch.daemon.service import Daemon
from scourwatch.daemon.settings import Settings
from tests.support.daemon import CHECK_RIVER
from tests.support.servers import Mosquitto, MqttClient


@pytest.fixture(autouse=True)
def _no_settings_from_the_environment(monkeypatch):
    for key in [key for key in os.environ if key.startswith("SCOURWATCH_")]:
        monkeypatch.delenv(key)


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path / "mosquitto") as server:
        yield server


@pytest.fixture
def client(broker):
    with MqttClient(broker) as connected:
        yield connected


@pytest.fixture
def data_dir(tmp_path):
    return tmp_path / "data"


@pytest.fixture
def start(broker, data_dir):
    """Starts the daemon inside the test's process."""
    with ExitStack() as stack:

        def start(clock=None, network=CHECK_RIVER, **settings):
            settings = {"mqtt": broker.url, "data_dir": data_dir, **settings}
            daemon = Daemon(Settings(network, **settings), clock, tick_every=0.1)
            daemon.start()
            stack.callback(daemon.stop)
            return daemon

        yield start


@pytest.fixture
def command(data_dir, capsys):
    """Runs a command on the data directory, and gives its exit status, stdout and stderr."""

    def command(*words):
        capsys.readouterr()
        status = main([*map(str, words), "--data-dir", str(data_dir)])
        return status, *capsys.readouterr()

    return command
