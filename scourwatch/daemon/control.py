"""Take an operator's action on a data directory, whether or not its daemon is running."""

import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from scourwatch.daemon.clock import SystemClock
from scourwatch.errors import ActionRefused, InputError
from scourwatch.journal.database import Database
from scourwatch.journal.events import EventLog
from scourwatch.journal.lease import Lease, presence
from scourwatch.journal.requests import Requests
from scourwatch.journal.witness import Witness
from scourwatch.monitor.events import Action
from scourwatch.network.loading import network_from_sources
from scourwatch.network.model import Network

REPLY_WAIT_S = 20


def network_in_force(database: Database) -> Network:
    """The network that the daemon last ran with."""
    sources = EventLog(database).sources()
    if sources is None:
        raise InputError("the journal is still empty; start `scourwatch run` first")
    return network_from_sources(sources)


def take_action(data_dir: Path, action: Action) -> list[str]:
    """Act as of now, and return the messages of the alerts that this raised."""
    deadline = time.monotonic() + REPLY_WAIT_S
    lease = Lease(data_dir)
    testimony = Witness(data_dir).read()
    if testimony and not testimony.recording and presence(data_dir) != "stopped":
        raise _unrecorded(data_dir)
    with closing(Database(data_dir, "write")) as database:
        while time.monotonic() < deadline:
            if presence(data_dir) != "stopped":
                messages = _ask_daemon(data_dir, Requests(database), action, deadline)
                if messages is not None:
                    return messages
            elif lease.take(wait=0.2):
                try:
                    return _act_alone(database, action)
                finally:
                    lease.release()
    raise InputError(
        f"{data_dir}: the daemon did not answer, so nothing was recorded; restart it and try again"
    )


def _ask_daemon(
    data_dir: Path, requests: Requests, action: Action, deadline: float
) -> list[str] | None:
    seq = requests.post(action)
    try:
        while time.monotonic() < deadline and presence(data_dir) != "stopped":
            if requests.answered(seq):
                break
            time.sleep(0.05)
    finally:
        reply = requests.withdraw(seq)
    if reply is None:
        return None
    if "refused" in reply:
        raise ActionRefused(reply["refused"])
    return list(reply["messages"])


def _act_alone(database: Database, action: Action) -> list[str]:
    from scourwatch.daemon.recorder import Recorder

    now = SystemClock().now()
    recorder = Recorder(database, network_in_force(database), "numpy", now, real_clock=True)
    if not recorder.recording:
        raise _unrecorded(database.folder)
    with recorder.batch() as batch:
        recorder.tick(now)
        outcome = recorder.act(replace(action, time=now))
        recorder.snapshot()
    if not batch.recorded:
        raise _unrecorded(database.folder)
    return [alert.message for alert in outcome.alerts]


def _unrecorded(data_dir: Path) -> InputError:
    return InputError(
        f"{data_dir}: the journal cannot be written, so nothing was done; "
        "free some space on its disk and try again"
    )
