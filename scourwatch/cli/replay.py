"""`scourwatch replay`: historic records through the monitor. It notifies no one."""

import argparse
import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

from scourwatch.cli.progress import Progress
from scourwatch.cli.reading_files import add_file_arguments, open_files
from scourwatch.errors import InputError
from scourwatch.inputs.files.choice import listed
from scourwatch.inputs.files.record import Record
from scourwatch.journal.database import FILE_NAME, Database
from scourwatch.network.loading import load_network
from scourwatch.network.model import Network
from scourwatch.replay import fleet
from scourwatch.replay.audit import Findings, replay_journal
from scourwatch.replay.every_step import Printed
from scourwatch.replay.forecast_errors import ForecastErrors
from scourwatch.replay.reporting import of_files, of_journal
from scourwatch.replay.run import Run
from scourwatch.reports.destination import Destination
from scourwatch.reports.flood.history import History
from scourwatch.reports.flood.page import Report, flood_page
from scourwatch.reports.flood.text import summary, timeline_entry
from scourwatch.reports.text import terminal_width
from scourwatch.units import parse_quantity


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
        "--report", type=Path, metavar="FILE.html", help="also write a report with charts"
    )
    parser.add_argument(
        "--inspect-after",
        metavar="TIME",
        help="assume an inspection this long after one falls due, such as 12h (default: none)",
    )
    parser.add_argument(
        "--engine", choices=("numpy", "pgmpy"), default="numpy", help="default: numpy"
    )
    parser.add_argument(
        "--jobs",
        type=int,
        metavar="N",
        help="share a fleet's rivers among this many processes (default: one for each core)",
    )


def run(args: argparse.Namespace) -> int:
    """Replay the files, or a journal."""
    if args.jobs is not None and args.jobs < 1:
        raise InputError(f"--jobs: {args.jobs} is too few; give 1 or more")
    if (data_dir := _journal_named(args)) is not None:
        return _replay_journal(data_dir, args)
    if args.network is None or not args.files:
        raise InputError("replay: give NETWORK and at least one FILE, or --data-dir DIR")
    inspect_after = None if args.inspect_after is None else _delay(args.inspect_after)
    network = load_network(args.network)
    destination = history = None
    if args.report is not None:
        destination = Destination(args.report, [str(args.network), *args.files])
        history = History()
    with open_files(network, args) as record:
        _name_absent_sensors(network, record)
        compare = history is not None or not args.json
        replay = Run(
            network, record.sensors, args.engine, inspect_after, compare, history, args.json
        )
        steps = fleet.play(replay, record, args.jobs or fleet.usable_cores())
        with Progress() as progress, closing(steps):
            shown = _with_progress(steps, record.count, progress)
            if args.json:
                _print_records(shown, progress)
            else:
                _print_timeline(replay, shown, progress)
    if destination is not None:
        _write(destination, of_files(replay, record))
    return 0


def _replay_journal(data_dir: Path, args: argparse.Namespace) -> int:
    """Print the journal's alerts. The status is 1 if they are not those that the daemon raised."""
    destination = args.report and Destination(args.report, [str(data_dir / FILE_NAME)])
    findings, errors, width = Findings(), ForecastErrors(), terminal_width()
    with closing(Database(data_dir, "read")) as database:
        for alert, network in replay_journal(database, args.engine, findings, errors.observe):
            print(
                json.dumps(alert.record()) if args.json else timeline_entry(alert, network, width)
            )
    if not args.json and (table := errors.table()):
        print(f"\n{table.as_text()}")
    print(*findings.notes(), sep="\n", file=sys.stderr)
    if destination:
        _write(destination, of_journal(data_dir, args.engine))
    return 1 if findings.extra or findings.missing else 0


def _write(destination: Destination, report: Report) -> None:
    destination.write(flood_page(report))
    print(f"Report written to {destination.path}", file=sys.stderr)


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


def _with_progress(
    steps: Iterable[Printed], readings: int, progress: Progress
) -> Iterator[Printed]:
    done = 0
    for step in steps:
        yield step
        if step.readings:
            done += step.readings
            progress.show("Replaying", done / readings)


def _print_records(steps: Iterable[Printed], progress: Progress) -> None:
    on_screen = sys.stdout.isatty()
    for _, alerts, assessments in steps:
        if on_screen:
            progress.clear()
        sys.stdout.write("\n".join([*[alert.json() for alert in alerts], *assessments, ""]))


def _print_timeline(run: Run, steps: Iterable[Printed], progress: Progress) -> None:
    width, shown = terminal_width(), False
    for step in steps:
        for alert in step.alerts and run.worth_listing(step.alerts):
            progress.clear()
            print(timeline_entry(alert, run.network, width))
            shown = True
    progress.clear()
    print("" if shown else "No alerts.\n")
    tallies = run.adaptive.tallies, run.fixed.tallies
    for line in summary(run.network, *tallies, run.sensors, run.inspect_after):
        print(line)
