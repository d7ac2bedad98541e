"""The expected value is always the whole state, dumped at once and not by river."""

import json
import random
import zlib
from contextlib import suppress

import pytest

from benchmarks.fleets import marker_only_text, river_text
from scourwatch.errors import InputError
from scourwatch.journal import snapshots
from scourwatch.journal.snapshots import RIVERS_AT_ONCE, SnapshotPacker
from scourwatch.monitor.events import (
    ClockStep,
    Closing,
    Forecast,
    Inspection,
    Reading,
    Reopening,
    ServiceChange,
)
from scourwatch.monitor.monitor import Monitor
from scourwatch.monitor.records import is_closed
from scourwatch.network.loading import network_from_sources
from tests.support.daemon import START


@pytest.fixture(autouse=True, params=[1, 4, 50], ids=["alone", "in pairs", "all together"])
def grouping(request, monkeypatch):
    monkeypatch.setattr(snapshots, "GROUP_BRIDGES", request.param)


def fleet(rivers):
    sources = {f"r{i}.toml": marker_only_text(f"r{i}", 1, 2) for i in range(rivers)}
    return network_from_sources({"probed.toml": river_text("probed", 2), **sources})


def unpacked(packer):
    return json.loads(zlib.decompress(packer.packed()))


def test_a_snapshot_by_rivers_is_the_whole_state_after_every_kind_of_step():
    network, chance, now = fleet(3), random.Random(1), START
    monitor = Monitor(network)
    packer = SnapshotPacker(monitor)
    for _ in range(300):
        now += chance.choice([60, 900, 7200])
        sensor, bridge = chance.choice([*network.sensors]), chance.choice([*network.bridges])
        gauge, level = network.bridges[bridge].gauge, chance.uniform(0, 4)
        points = ((now + 3600, level), (now + 7200, level + 1))
        steps = [
            *[(monitor.read, [Reading(now, sensor, level, arrived=now)])] * 3,
            *[(monitor.tick, now)] * 3,
            (monitor.review, now),
            (monitor.take_forecast, Forecast(now, gauge, "test", now, points)),
            (monitor.act, Closing(now, bridge, "Duty", 'a "note", é')),
            (monitor.act, Inspection(now, bridge, "Duty")),
            (monitor.act, Reopening(now, bridge, "Duty")),
            (monitor.act, ServiceChange(now, sensor, "Duty", chance.random() < 0.8)),
            (monitor.act, ClockStep(now, 60)),
        ]
        step, given = chance.choice(steps)
        with suppress(InputError):
            step(given)
        closed = [key for key, state in monitor.states().items() if is_closed(state)]
        assert list(monitor.closed()) == closed
        assert monitor.sensors() == [monitor.sensor(key) for key in network.sensors]
        assert unpacked(packer) == monitor.snapshot()


def test_a_closed_bridge_that_has_left_the_network_stays_in_the_snapshot():
    before = Monitor(fleet(2))
    before.act(Closing(START, "r1-0", "Duty"))
    monitor = Monitor(fleet(1), snapshot=before.snapshot())
    state = unpacked(SnapshotPacker(monitor))
    assert state == monitor.snapshot()
    assert "r1-0" in state["bridges"]


def test_packing_ahead_leaves_a_snapshot_few_rivers_and_misses_no_later_change():
    monitor = Monitor(fleet(RIVERS_AT_ONCE + 1))
    packer = SnapshotPacker(monitor)
    monitor.review(START)
    assert packer.behind
    while packer.pack_ahead():
        pass
    assert not packer.behind
    monitor.read([Reading(START + 60, "r0-g0", 4.0)])
    assert unpacked(packer) == monitor.snapshot()
