"""Readings in any order, merged into one record."""

import random
import resource
import subprocess
import sys
from collections import Counter

import pytest

from benchmarks.fleets import marker_only_text
from scourwatch.formatting import iso_time
from scourwatch.inputs.files import record as record_module
from scourwatch.inputs.files import sorting
from scourwatch.inputs.files.options import Options
from scourwatch.inputs.files.record import open_record
from scourwatch.monitor.events import Reading
from scourwatch.network.loading import network_from_sources

START = 1577836800
RIVER = marker_only_text("r", 12, 1)
BEST_TO_WORST = ["good", "suspect", "fail"]


def write(path, rows):
    lines = [f"{iso_time(time)},{sensor},{value},{flag}\n" for time, sensor, value, flag in rows]
    path.write_text("".join(["time,sensor,value,flag\n", *lines]))
    return str(path)


def random_rows(count, times):
    chance = random.Random(times)
    return [
        (
            START + 900 * chance.randrange(times),
            f"r-g{chance.randrange(12)}",
            chance.choice([-0.5, 0.0, 1.25, 2.0]),
            chance.choice(BEST_TO_WORST),
        )
        for _ in range(count)
    ]


@pytest.mark.parametrize("times", [1, 7, 2000])
@pytest.mark.parametrize("order", [list, sorted, lambda rows: sorted(rows, reverse=True)])
def test_a_record_of_many_runs_comes_in_the_order_of_a_plain_sort(
    tmp_path, monkeypatch, times, order
):
    for name, size in (("RUN_ROWS", 200), ("PAGE_ROWS", 16), ("PAGES_AT_ONCE", 3)):
        monkeypatch.setattr(sorting, name, size)
    for name, size in (("_BATCH", 70), ("_BLOCK_ROWS", 20), ("_IN_MEMORY_BYTES", 1000)):
        monkeypatch.setattr(record_module, name, size)
    rows = order(random_rows(3000, times))
    worst = {row[:3]: row[3] for row in sorted(rows, key=lambda row: BEST_TO_WORST.index(row[3]))}
    keys = sorted(worst, key=lambda key: (key[0], key[1], -key[2]))
    differing = sorted(key for key, count in Counter(key[:2] for key in keys).items() if count > 1)

    files = [write(tmp_path / "a.csv", rows[:1000]), write(tmp_path / "b.csv", rows[1000:])]
    with open_record(network_from_sources({"r.toml": RIVER}), files, Options()) as record:
        assert list(record) == [Reading(*key, worst[key]) for key in keys]
        in_blocks = [time for some, _ in record.blocks(per_time=5) for time in some]
    assert in_blocks == sorted({row[0] for row in rows})
    assert record.count == len(keys)
    exact, flags, values = record.notes[-3:]
    assert exact == f"Exact duplicates left out: {len(rows) - len(set(rows)):,}"
    reflagged = [key for key, count in Counter(row[:3] for row in set(rows)).items() if count > 1]
    time, sensor, _ = min(reflagged)
    assert f"flags: {len(reflagged):,}, first {sensor} at {iso_time(time)}." in flags
    time, sensor = differing[0]
    assert f"values: {len(differing):,}, first {sensor} at {iso_time(time)}." in values


@pytest.mark.parametrize("piped", [False, True], ids=["the sort", "a copy of a pipe"])
def test_no_room_for_a_temporary_file_is_refused_with_the_cure(tmp_path, piped):
    (tmp_path / "r.toml").write_text(RIVER)
    path = write(tmp_path / "a.csv", random_rows(60_000, 2000))
    done = subprocess.run(
        [sys.executable, "-m", "scourwatch", "replay", tmp_path / "r.toml", "-" if piped else path],
        input=(tmp_path / "a.csv").read_text() if piped else None,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1_100_000, 1_100_000)),
        capture_output=True,
        text=True,
        check=False,
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.endswith("set TMPDIR to a folder with more room\n")


@pytest.mark.parametrize("command", ["replay", "convert"])
def test_no_room_for_the_output_is_one_line(tmp_path, command):
    (tmp_path / "r.toml").write_text(RIVER)
    path = write(tmp_path / "a.csv", [(START, "r-g0", 1.0, "good")])
    words = [sys.executable, "-m", "scourwatch", command, tmp_path / "r.toml", path]
    with open("/dev/full", "w") as full:
        done = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert done.returncode == 2
    assert done.stderr.endswith("cannot be written: No space left on device; free some space\n")
