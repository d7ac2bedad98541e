"""A process that replays some of a fleet's rivers, a block of steps at a time."""

import traceback
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import NamedTuple

from scourwatch.inputs.files.sorting import Rows, readings_at
from scourwatch.monitor.records import Alert
from scourwatch.network.model import Network
from scourwatch.replay.every_step import Printed
from scourwatch.replay.peers import PeerLost, Peers
from scourwatch.replay.playback import Place
from scourwatch.replay.run import Run
from scourwatch.reports.flood.history import HealthChange, History
from scourwatch.reports.flood.tally import Tally


class Block(NamedTuple):
    """The steps that a worker is sent at once. One with none ends the record."""

    times: list[float]
    """Those at which the fleet has readings."""
    gauged: list[bool]
    """Whether any gauge of the fleet has a reading at each."""
    rows: Rows
    """The readings of this worker's rivers."""
    in_step: bool


class Output(NamedTuple):
    """What one step gave on a worker's rivers."""

    readings: int
    alerts: list[tuple[Place, Alert]]
    assessments: list[str]
    """As JSON, in the order of the worker's bridges."""
    changes: list[HealthChange]


class Totals(NamedTuple):
    """What a worker has gathered by the end of the record."""

    adaptive: dict[str, Tally]
    fixed: dict[str, Tally]
    history: History | None


class Reply(NamedTuple):
    """The answer to a block: the outputs that it led to, up to any step that failed."""

    outputs: list[Output]
    error: Exception | None = None
    totals: Totals | None = None


def serve(run: Run, fleet: Network, ids: Sequence[str], peers: Peers, parent: Connection) -> None:
    """Answer the parent's blocks until the record ends, a step fails or the parent has gone."""
    run.adaptive.keep_places(fleet)
    with suppress(EOFError, OSError):
        while True:
            reply = _answer(run, ids, peers, parent.recv())
            parent.send(reply)
            if reply.error or reply.totals:
                return


def _answer(run: Run, ids: Sequence[str], peers: Peers, block: Block) -> Reply:
    outputs = []
    peers.in_step = block.in_step
    try:
        groups = readings_at(block.times, block.rows, ids)
        for time, readings, gauged in zip(block.times, groups, block.gauged, strict=True):
            for step in run.step(time, readings, gauged):
                outputs.append(_output(run, step))
        if block.times:
            return Reply(outputs)
        for step in run.finish():
            outputs.append(_output(run, step))
    except PeerLost as error:
        return Reply(outputs, error)
    except Exception as error:
        error.add_note(f"In a worker:\n{traceback.format_exc()}")
        return Reply(outputs, error)
    return Reply(outputs, totals=Totals(run.adaptive.tallies, run.fixed.tallies, run.history))


def _output(run: Run, step: Printed) -> Output:
    return Output(
        step.readings,
        [(run.adaptive.places.pop(alert.id), alert) for alert in step.alerts],
        step.assessments,
        [] if run.history is None else run.history.take_changes(),
    )
