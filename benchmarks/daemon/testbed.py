"""A broker, a daemon and their clients, on loopback and in a folder that is then removed."""

import json
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.fleets import river_text
from scourwatch.journal.database import Database
from scourwatch.monitor.events import Reading
from scourwatch.network.topics import READINGS_TOPIC

ROOT = Path(__file__).parents[2]
NITH = ROOT / "bridges" / "nith.toml"
SHIPPED = ROOT / "deploy" / "mosquitto" / "scourwatch.conf"
BRIDGES_A_RIVER = 20
PATIENCE_S = 120
_LOGINS = ("allow_anonymous", "password_file", "acl_file")


def wait_for(condition: Callable[[], object], what: str, every: float = 0.01) -> None:
    """Return once it holds."""
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(every)


def encoded(reading: Reading) -> tuple[str, str]:
    """Its native topic and payload."""
    payload = json.dumps({"time": reading.time, "value": reading.value})
    return READINGS_TOPIC + reading.sensor, payload


class Daemon:
    """A running `scourwatch run`, with its console."""

    def __init__(
        self, network: Path, flags: Sequence[str], folder: Path, port: int, stack: ExitStack
    ) -> None:
        self.data_dir = folder / "data"
        log = folder / "daemon.log"
        words = ["run", network, "--data-dir", self.data_dir, "--listen", "127.0.0.1:0"]
        words += ["--mqtt", f"mqtt://127.0.0.1:{port}", *flags]
        unwanted = ("SCOURWATCH_", "PYTHONDONTWRITEBYTECODE")
        env = {key: value for key, value in os.environ.items() if not key.startswith(unwanted)}
        began = time.perf_counter()
        with log.open("wb") as file:
            command = [sys.executable, "-m", "scourwatch", *words]
            self.process = subprocess.Popen(command, stderr=file, env=env, cwd=folder)
        stack.callback(self.process.wait)
        stack.callback(self.process.kill)
        wait_for(lambda: "Running." in log.read_text() or self.process.poll(), "a start")
        self.ready_s = time.perf_counter() - began
        self.ready_cpu_s = 0.0 if self.process.poll() else self.cpu_s()
        if not (address := re.search(r"Console: (\S+)/", log.read_text())):
            raise RuntimeError(log.read_text())
        self.url = address[1]
        self._journal = stack.enter_context(closing(Database(self.data_dir, "read")))

    def stop(self) -> None:
        """As systemd would."""
        self.process.terminate()
        self.process.wait()

    def cpu_s(self) -> float:
        """Processor time so far, of every thread."""
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def megabytes(self, kind: str = "VmRSS") -> float:
        """Resident memory, or with `VmHWM` its peak."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.partition(f"{kind}:")[2].split()[0]) * 1024 / 1e6

    def bytes_written(self) -> int:
        """What it has given the disk so far, in the whole blocks that the kernel writes."""
        counts = Path(f"/proc/{self.process.pid}/io").read_text()
        return int(counts.partition("\nwrite_bytes:")[2].split()[0])

    def rows(self, sql: str) -> list[Any]:
        """What the journal has committed."""
        return self._journal.rows(sql)

    def wait_for_readings(self, count: int, every: float = 0.01) -> None:
        """Return once this many are committed."""
        sql = "SELECT coalesce(max(seq), 0) FROM readings"
        wait_for(lambda: self.rows(sql)[0][0] >= count, f"{count} readings", every)

    def audit(self) -> bool:
        """Whether a replay of the journal gives the alerts that were raised."""
        command = [sys.executable, "-m", "scourwatch", "replay", "--data-dir", self.data_dir]
        return subprocess.run(command, capture_output=True, check=False).returncode == 0


class Testbed:
    """Mosquitto on the shipped settings, less the logins."""

    def __init__(self, stack: ExitStack, settings: Sequence[str]) -> None:
        self._stack = stack
        # Not /tmp, which may be in memory, where a commit would cost nothing.
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir="/var/tmp")))
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        replaced = (*_LOGINS, *(setting.split()[0] for setting in settings))
        lines = [line for line in SHIPPED.read_text().splitlines() if not line.startswith(replaced)]
        lines += [f"listener {self.port} 127.0.0.1", "allow_anonymous true", *settings]
        if os.geteuid() == 0:
            lines.append("user root")  # or it could not save its queue in this folder
        (self.folder / "mosquitto.conf").write_text("\n".join(lines) + "\n")
        command = ["mosquitto", "-c", "mosquitto.conf"]
        broker = subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL)
        stack.callback(broker.wait)
        stack.callback(broker.kill)
        wait_for(self._listening, "Mosquitto")

    def _listening(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def fleet(self, bridges: int, every: str = "15 min") -> Path:
        """A folder of invented rivers, whose bridges reopen by themselves."""
        folder = self.folder / "fleet"
        folder.mkdir()
        for river in range(bridges // BRIDGES_A_RIVER):
            text = river_text(f"r{river}", BRIDGES_A_RIVER, every)
            automatic = text.replace("[[bridge]]", '[[bridge]]\nreopen = "automatic"')
            (folder / f"r{river}.toml").write_text(automatic)
        return folder

    def daemon(self, network: Path, *flags: str) -> Daemon:
        """Start one, on the testbed's data directory."""
        return Daemon(network, flags, self.folder, self.port, self._stack)

    def client(
        self, topic: str = "", hear: Callable[[MQTTMessage], None] = print, session: str = ""
    ) -> Client:
        """A paho client with a thread of its own, subscribed at QoS 1 if it has a topic."""
        client = Client(CallbackAPIVersion.VERSION2, session, clean_session=not session)
        client.max_inflight_messages_set(0)
        client.on_message = lambda _, __, message: hear(message)
        subscribed: list[bool] = []
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.connect("127.0.0.1", self.port)
        client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.loop_start()
        self._stack.callback(client.loop_stop)
        self._stack.callback(client.disconnect)
        if topic:
            client.subscribe(topic, 1)
            wait_for(lambda: subscribed, "a subscription")
        return client


def publish(client: Client, readings: Iterable[Reading]) -> None:
    """One message each, at QoS 1. Return once the broker has them all."""
    receipts = [client.publish(*encoded(reading), qos=1) for reading in readings]
    receipts[-1].wait_for_publish(PATIENCE_S)


@contextmanager
def testbed(*settings: str) -> Iterator[Testbed]:
    """A broker, with any lines that are to replace the shipped ones."""
    with ExitStack() as stack:
        yield Testbed(stack, settings)
