"""`scourwatch run`: the daemon."""

import argparse
import logging
import signal
import time
from pathlib import Path

from scourwatch.cli.data_dir import add_data_dir
from scourwatch.daemon.settings import ENGINES, Settings, gather

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("network", metavar="NETWORK", type=Path, help="a network file, or a folder of them")
    add("--mqtt", metavar="mqtt://HOST:PORT", help="the broker (default: mqtt://localhost:1883)")
    add("--influx", metavar="http://HOST:PORT/DATABASE", help="copy the history to InfluxDB")
    add("--notify", metavar="APPRISE_URL", action="append", help="send alerts here; repeatable")
    add_data_dir(parser)
    add("--listen", metavar="HOST:PORT", help="serve /healthz here")
    add("--engine", choices=ENGINES, help="the inference engine (default: numpy)")
    add("--client-id", metavar="ID", help="the MQTT client id (default: kept in the journal)")
    parser.epilog = "Each flag can also be a variable, such as SCOURWATCH_MQTT, or a setting."


def run(args: argparse.Namespace) -> int:
    """Run until SIGTERM or SIGINT. Exit with 1 if a part dies, so that it is restarted."""
    # A plain list, since a signal handler must not take a lock that its own thread may hold.
    signals: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda received, _: signals.append(received))
    from scourwatch.daemon.service import Daemon

    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("scourwatch").setLevel(logging.INFO)
    settings = Settings(args.network, **gather(vars(args)))
    daemon = Daemon(settings)
    daemon.start()
    try:
        log.info(
            "Running. Bridges: %d. Data: %s.%s",
            len(daemon.network.bridges),
            settings.data_dir.resolve(),
            f" Health: {daemon.url}/healthz" if daemon.url else "",
        )
        if not settings.notify:
            log.warning("No --notify address is set, so alerts go only to MQTT and this log.")
        while not signals:
            if dead := daemon.dead_threads():
                log.error("Stopping, because a part has died: %s.", ", ".join(dead))
                return 1
            time.sleep(0.25)
    finally:
        daemon.stop()
    log.info("Stopped.")
    return 0
