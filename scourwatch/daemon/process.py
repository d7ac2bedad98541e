"""The daemon as a process: its signals, its main loop, and its reports to systemd."""

import gc
import logging
import os
import signal
import socket
import sys
import time
from contextlib import suppress
from typing import TYPE_CHECKING

from scourwatch.daemon.garbage import ShortCollections, never_collected
from scourwatch.daemon.settings import Settings

if TYPE_CHECKING:
    from scourwatch.daemon.service import Daemon

log = logging.getLogger(__name__)

CHECK_EVERY_S = 0.25


def serve(settings: Settings) -> bool:
    """Run until SIGTERM or SIGINT, and reload at SIGHUP. False if a part died first."""
    # A plain list, since a signal handler must not take a lock that its own thread may hold.
    signals: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda received, _: signals.append(received))
    # The decider waits this long for its turn after each system call, if another thread is at work.
    sys.setswitchinterval(0.001)
    systemd = SystemdNotifier()
    with never_collected():
        from scourwatch.daemon.service import Daemon

        daemon = Daemon(settings)
    with never_collected():
        daemon.start()
        gc.collect()  # any monitor of an earlier network
    collections = ShortCollections()
    try:
        systemd.notify("READY=1")
        _log_start(daemon)
        while not {*signals} - {signal.SIGHUP}:
            # Found first, since damage ends a thread and is then mended.
            dead = daemon.dead_threads()
            if daemon.mend():
                collections.collect_all()
            elif dead:
                log.error("Stopping, because a part has died: %s.", ", ".join(dead))
                return False
            if signal.SIGHUP in signals:
                signals.remove(signal.SIGHUP)
                sources = daemon.network.sources
                if daemon.reload() and daemon.network.sources != sources:
                    collections.collect_all()
            collections.check()
            systemd.reset_watchdog(daemon.healthy())
            time.sleep(CHECK_EVERY_S)
    finally:
        collections.stop()
        systemd.notify("STOPPING=1")
        daemon.stop()
    log.info("Stopped.")
    return True


def _log_start(daemon: "Daemon") -> None:
    settings = daemon.settings
    log.info(
        "Running. Bridges: %d. Data: %s.%s",
        len(daemon.network.bridges),
        settings.data_dir.resolve(),
        f" Console: {daemon.url}/ Health: {daemon.url}/healthz" if daemon.url else "",
    )
    if not (settings.notify or settings.target):
        log.warning("No --notify address is set, so alerts go only to MQTT and this log.")
    if daemon.url and not os.path.exists(daemon.operators.path):
        log.info("Nobody can sign in to the console yet: see `scourwatch operator add`.")


class SystemdNotifier:
    """A client of sd_notify(3). Outside systemd it does nothing."""

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = f"\0{address[1:]}" if address.startswith("@") else address
        period = os.environ.get("WATCHDOG_USEC", "")
        ours = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        # Three to a period, so that one may be late.
        self._every = int(period) / 3e6 if ours and period.isdecimal() else 0.0
        self._next = 0.0

    def notify(self, state: str) -> None:
        """Send a state, such as READY=1."""
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as stream:
                stream.setblocking(False)
                stream.sendto(state.encode(), self._address)

    def reset_watchdog(self, healthy: bool) -> None:
        """Hold the watchdog off, if the daemon is healthy. Call this often."""
        if healthy and self._every and time.monotonic() >= self._next:
            self._next = time.monotonic() + self._every
            self.notify("WATCHDOG=1")
