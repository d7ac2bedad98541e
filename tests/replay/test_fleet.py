import multiprocessing
import os
import random
import signal
import subprocess
import sys

import pytest

from benchmarks.fleets import river_text
from scourwatch.cli.main import main
from scourwatch.errors import InputError
from scourwatch.formatting import iso_time
from scourwatch.monitor.monitor import Monitor
from scourwatch.network.loading import load_network
from scourwatch.replay import fleet

START = 1577836800


def write_fleet(folder, seed=0, steps=280, fractions=False):
    """Four rivers in floods, with gaps and spikes. One starts late and one keeps its own times."""
    network, chance = folder / "fleet", random.Random(seed)
    network.mkdir()
    for i, name in enumerate("dbca"):  # so that rivers and sensors sort differently
        (network / f"{i}.toml").write_text(river_text(name, 1 + i % 2))
    rows = ["time,sensor,value"]
    for place, river in enumerate(load_network(network).rivers):
        crest = chance.choice([60, 60, 150])
        for sensor in river.sensors:
            quiet = 30 if place == 1 else 0
            for i in range(steps):
                stage = 0.2 + max(0, 1 - abs(i % 500 - crest) / 30)
                value = stage * (4 if sensor.is_gauge else 1.5) + chance.gauss(0, 0.01)
                if chance.random() < 0.003 or (i == 250 and place < 3):
                    quiet = i + chance.choice([3, 8, 8, 60])
                if chance.random() < 0.003 or (i == steps - 1 and place % 2):
                    value += 3
                late = 300 * (place == 3) + (place / 4 if fractions and i > 100 else 0)
                if i >= quiet:
                    rows.append(f"{iso_time(START + 900 * i + late)},{sensor.id},{value:.3f}")
    (folder / "fleet.csv").write_text("\n".join(rows) + "\n")
    return ["replay", str(network), str(folder / "fleet.csv")]


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr("scourwatch.inputs.files.record._BLOCK_ROWS", 200)


@pytest.mark.parametrize(
    ("mode", "fractions"), [("timeline", False), ("json", False), ("json", True), ("report", False)]
)
def test_any_number_of_processes_gives_the_output_of_one(tmp_path, capsys, mode, fractions):
    report = tmp_path / "flood.html"
    flags = {"timeline": [], "json": ["--json"], "report": ["--report", str(report)]}[mode]
    words = [*write_fleet(tmp_path, fractions=fractions), "--inspect-after", "2h", *flags]

    def output(jobs):
        assert main([*words, "--jobs", jobs]) == 0
        page = report.read_text() if mode == "report" else ""
        return (capsys.readouterr().out + page).splitlines()

    alone = output("1")
    assert all(any(word in line for line in alone) for word in ("CLOSE", "REOPEN", "blind"))
    assert output("3") == alone


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_workers_error_is_reported_as_by_one_process(tmp_path, capsys, monkeypatch, flags):
    words, read = [*write_fleet(tmp_path), *flags], Monitor.read

    def failing(monitor, readings):
        if any(r.sensor == "a-0-level" and r.time > START + 900 * 200 for r in readings):
            raise InputError("a-0-level: no good")
        return read(monitor, readings)

    monkeypatch.setattr(Monitor, "read", failing)
    assert main([*words, "--jobs", "1"]) == 2
    alone = capsys.readouterr()
    assert main([*words, "--jobs", "2"]) == 2
    shared = capsys.readouterr()
    assert "CLOSE" in alone.out
    assert shared.out == alone.out
    assert shared.err.endswith("a-0-level: no good\n")
    assert not multiprocessing.active_children()


def test_a_worker_that_dies_is_reported(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(fleet, "serve", lambda *given: os._exit(1))
    assert main([*write_fleet(tmp_path), "--jobs", "2"]) == 2
    assert "a worker was stopped" in capsys.readouterr().err


def test_no_jobs_is_refused(tmp_path, capsys):
    assert main([*write_fleet(tmp_path), "--jobs", "0"]) == 2
    assert "--jobs: 0 is too few" in capsys.readouterr().err


@pytest.mark.parametrize(("stop", "status"), [("ctrl-c", 130), ("closed pipe", 0)])
def test_a_replay_of_standard_input_stops_cleanly(tmp_path, stop, status):
    *words, record = write_fleet(tmp_path)
    command = [sys.executable, "-m", "scourwatch", *words, "-", "--json", "--jobs", "2"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with (
        open(record) as given,
        subprocess.Popen(command, stdin=given, start_new_session=True, **pipes) as process,
    ):
        assert process.stdout.readline().startswith(b"{")
        if stop == "ctrl-c":
            os.killpg(process.pid, signal.SIGINT)
            process.stdout.read()
        process.stdout.close()
        assert b"Traceback" not in process.stderr.read()
        assert process.wait() == status
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)
