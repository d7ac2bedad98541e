"""`scourwatch replay`: historic records through the monitor. It notifies no one."""

import argparse
import json
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from scourwatch.cli.progress import Progress
from scourwatch.cli.reading_files import add_file_arguments, open_files
from scourwatch.errors import InputError
from scourwatch.inputs.files.choice import listed
from scourwatch.inputs.files.record import Record
from scourwatch.journal.database import FILE_NAME
from scourwatch.monitor.events import Reading
from scourwatch.monitor.records import Alert, Assessment
from scourwatch.network.loading import load_network
from scourwatch.network.model import Network
from scourwatch.network.units import parse_quantity
from scourwatch.replay.fixed_marker import can_differ, with_fixed_markers
from scourwatch.replay.playback import Playback, moments
from scourwatch.replay.summary import summary, timeline_entry


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument(
        "network", type=Path, nargs="?", metavar="NETWORK", help="a network file or folder"
    )
    add_file_arguments(parser, required=False)
    parser.add_argument(
        "--data-dir", type=Path, metavar="DIR", help="replay a daemon's journal in place of files"
    )
    parser.add_argument(
        "--json", action="store_true", help="print assessments and alerts, one JSON object a line"
    )
    parser.add_argument(
        "--inspect-after",
        metavar="TIME",
        help="assume an inspection this long after one falls due, such as 12h (default: none)",
    )
    parser.add_argument(
        "--engine", choices=("numpy", "pgmpy"), default="numpy", help="default: numpy"
    )


def run(args: argparse.Namespace) -> int:
    """Replay the files, or a journal."""
    if (data_dir := _journal_named(args)) is not None:
        from scourwatch.cli.audit import audit

        return audit(data_dir, args.engine, args.json)
    if args.network is None or not args.files:
        raise InputError("replay: give NETWORK and at least one FILE, or --data-dir DIR")
    inspect_after = None if args.inspect_after is None else _delay(args.inspect_after)
    network = load_network(args.network)
    with open_files(network, args) as record:
        _name_absent_sensors(network, record)
        playback = Playback(network, args.engine, inspect_after)
        progress = Progress()
        try:
            if args.json:
                _print_records(playback, record, progress)
            else:
                _print_timeline(network, playback, record, progress, inspect_after)
        finally:
            progress.clear()
    return 0


def _journal_named(args: argparse.Namespace) -> Path | None:
    """The data directory to replay, whether it follows the flag or stands in for a file."""
    places = [Path(name) for name in (args.network, *args.files) if name is not None]
    journals = [place for place in places if os.path.isfile(place / FILE_NAME)]
    journals += [args.data_dir] if args.data_dir else []
    if not journals:
        return None
    files = [name for name in args.files if Path(name) not in journals]
    if len(journals) > 1 or files or args.inspect_after:
        raise InputError(
            f"{journals[0]}: a journal is replayed alone, with its own inspections; to try it "
            "with other files or assumptions, `scourwatch export` it and replay the CSV"
        )
    if args.network is not None and args.network not in journals:
        print(f"{args.network} is not used: the journal has its own networks.", file=sys.stderr)
    return journals[0]


def _delay(text: str) -> float:
    try:
        seconds = parse_quantity(text, "time")
    except InputError as error:
        raise InputError(f"--inspect-after: {error}") from None
    if seconds < 0:
        raise InputError(f'--inspect-after: "{text}" is negative; write a delay such as "12h"')
    return seconds


def _name_absent_sensors(network: Network, record: Record) -> None:
    absent = [sensor for sensor in network.sensors if sensor not in record.sensors]
    blind = [b.name for b in network.bridges.values() if b.gauge not in record.sensors]
    if absent:
        effect = f" With no gauge, these are blind: {listed(blind)}." if blind else ""
        print(f"No readings for {listed(absent)}.{effect}", file=sys.stderr)


def _with_progress(record: Record, progress: Progress) -> Iterator[list[Reading]]:
    done = 0
    for readings in moments(record):
        yield readings
        done += len(readings)
        progress.show("Replaying", done / record.count)


def _print_records(playback: Playback, record: Record, progress: Progress) -> None:
    encode = json.JSONEncoder(allow_nan=False).encode
    on_screen = sys.stdout.isatty()

    def show(items: Iterable[Alert | Assessment]) -> None:
        if on_screen:
            progress.clear()
        sys.stdout.writelines(f"{encode(item.record())}\n" for item in items)

    for readings in _with_progress(record, progress):
        show(playback.step(readings[0].time, readings))
        show(playback.monitor.assessments())
    show(playback.finish())


def _print_timeline(
    network: Network,
    playback: Playback,
    record: Record,
    progress: Progress,
    inspect_after: float | None,
) -> None:
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
    fixed_network = with_fixed_markers(network)
    fixed = playback
    if can_differ(network, record.sensors):
        fixed = Playback(fixed_network, inspect_after=inspect_after)

    def show(alerts: list[Alert]) -> int:
        # Sensors with no readings at all have already been named on stderr.
        alerts = [a for a in alerts if a.kind != "sensor" or a.sensor in record.sensors]
        for alert in alerts:
            progress.clear()
            print(timeline_entry(alert, network, width))
        return len(alerts)

    shown = 0
    for readings in _with_progress(record, progress):
        shown += show(playback.step(readings[0].time, readings))
        if fixed is not playback:
            fixed.step(readings[0].time, [r for r in readings if r.sensor in fixed_network.sensors])
    shown += show(playback.finish())
    if fixed is not playback:
        fixed.finish()
    progress.clear()
    print("" if shown else "No alerts.\n")
    for line in summary(network, playback.tallies, fixed.tallies, record.sensors, inspect_after):
        print(line)
