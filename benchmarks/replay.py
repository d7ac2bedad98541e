"""`scourwatch replay` as a user runs it, from start to exit, on simulated years and fleets."""

import math
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from benchmarks.fleets import write_fleet
from benchmarks.results import Result
from scourwatch.formatting import iso_time
from scourwatch.network.loading import load_network
from scourwatch.replay.fleet import usable_cores

NITH = Path(__file__).parent.parent / "bridges" / "nith.toml"
_START, _STEP, _STEPS_A_YEAR, _STEPS_A_MONTH = 1577836800, 900, 35040, 2920
_RIVERS, _BRIDGES = 20, 10
_PAIRS, _FLEET_PAIRS = 7, 3
_FLAT = 1.25


class Timing(NamedTuple):
    """One run. Its memory is the sum of the peaks of the process and its workers."""

    seconds: float
    megabytes: float
    progress_lines: int


def run() -> Iterator[Result]:
    """Wall time and peak memory of the whole command."""
    with tempfile.TemporaryDirectory() as folder:
        yield from _three_bridges(Path(folder))
        yield from _fleet(Path(folder))


def _three_bridges(folder: Path) -> Iterator[Result]:
    year, decade = (_write_record(folder, years) for years in (1, 10))
    _replay(year)  # so that every run finds the bytecode and the file cached
    # By turns, since the machine's own speed drifts.
    pairs = [(_replay(year), _replay(year, "--json")) for _ in range(_PAIRS)]
    one, records = (sorted(each)[_PAIRS // 2] for each in zip(*pairs, strict=True))
    yield Result(
        "Replay of a year of 15-minute data on the Nith",
        f"{one.seconds:.1f} s, {one.megabytes:.0f} MB",
        f"pgmpy: {_replay(year, '--engine', 'pgmpy').seconds:.1f} s",
        "under 5 s",
        one.seconds < 5,
    )
    cost = statistics.median(printed.seconds / plain.seconds for plain, printed in pairs)
    yield Result(
        "A year with `--json`, printing 105,120 assessments",
        f"{records.seconds:.1f} s, {cost:.2f} times the cost",
        "the plain replay",
        "at most 1.5 times",
        cost <= 1.5,
    )
    ten = _replay(decade)
    cost = ten.seconds / one.seconds
    yield Result(
        "Ten years",
        f"{ten.seconds:.0f} s, {cost:.1f} times the cost, {ten.megabytes:.0f} MB",
        "one year",
        "at most 11 times; flat memory",
        cost <= 11 and ten.megabytes < 1.1 * one.megabytes,
    )


def _fleet(folder: Path) -> Iterator[Result]:
    def replay(days: int, *jobs: int) -> list[Timing]:
        (own := folder / str(days)).mkdir()
        network, record = write_fleet(own, _RIVERS, _BRIDGES, days)
        flags = "--inspect-after", "12h", "--jobs"
        return [_replay(record, *flags, str(each), network=network) for each in jobs]

    [month], years = replay(30, 2), replay(365, *(1, 2) * _FLEET_PAIRS)
    pairs = zip(years[::2], years[1::2], strict=True)
    by_gain = sorted(pairs, key=lambda pair: pair[0].seconds / pair[1].seconds)
    alone, shared = by_gain[_FLEET_PAIRS // 2]
    work, gain = f"A year of {_RIVERS * _BRIDGES} bridges", alone.seconds / shared.seconds
    yield Result(
        f"{work} on {_RIVERS} rivers, with `--jobs 2`",
        f"{shared.seconds:.0f} s, {gain:.2f} times as fast, {shared.progress_lines} progress lines",
        f"`--jobs 1`: {alone.seconds:.0f} s, {alone.megabytes:.0f} MB",
        "at least 1.7 times on two cores; progress shown",
        gain >= 1.7 and shared.progress_lines > 0 if usable_cores() >= 2 else None,
    )
    yield Result(
        f"{work}: memory of all three processes",
        f"{shared.megabytes:.0f} MB",
        f"30 days: {month.megabytes:.0f} MB",
        f"flat: within {_FLAT - 1:.0%}",
        shared.megabytes <= _FLAT * month.megabytes,
    )


def _write_record(folder: Path, years: int) -> Path:
    """A flood each month, peaking at 0.5 to 1.2 of the marker's depth, and noisy sensors."""
    bridges, chance = load_network(NITH).bridges.values(), random.Random(1)
    path = folder / f"{years}.csv"
    with path.open("w") as file:
        file.write("time,sensor,value\n")
        for i in range(years * _STEPS_A_YEAR):
            days = i % _STEPS_A_MONTH * _STEP / 86400
            if not days:
                height, error = chance.uniform(0.3, 1.0), chance.gauss(1, 0.27)
            stage = 0.2 + height * days**3 * math.exp(3 - 3 * days)
            when = iso_time(_START + i * _STEP)
            for bridge in bridges:
                level = bridge.bed_level + stage * (bridge.fixed_marker - bridge.bed_level)
                file.write(f"{when},{bridge.gauge},{chance.gauss(level, 0.005):.3f}\n")
                for pier in bridge.piers:
                    if pier.probe:
                        scour = chance.gauss(max(error, 0) * pier.curve.scour_at(level), 0.05)
                        file.write(f"{when},{pier.probe},{max(scour, 0):.3f}\n")
    return path


def _replay(record: Path, *flags: str, network: Path = NITH) -> Timing:
    command = [sys.executable, "-m", "scourwatch", "replay", str(network), str(record), *flags]
    peaks_kb: dict[str, int] = {}
    with tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
        # A child's own accounting starts from its parent's size, so ask Linux as it runs.
        while process.poll() is None:
            with suppress(OSError, IndexError):  # one may end at any moment
                workers = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text()
                for pid in (str(process.pid), *workers.split()):
                    status = Path(f"/proc/{pid}/status").read_text()
                    peaks_kb[pid] = int(status.partition("VmHWM:")[2].split()[0])
            time.sleep(0.02)
        seconds = time.perf_counter() - start
        errors.seek(0)
        said = errors.read().decode()
    if process.returncode:
        raise RuntimeError(f"{' '.join(command)} failed: {said}")
    return Timing(seconds, sum(peaks_kb.values()) * 1024 / 1e6, said.count("%\n"))
