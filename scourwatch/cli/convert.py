"""`scourwatch convert`: what was read, as the native CSV."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

from scourwatch.cli.progress import Progress
from scourwatch.cli.reading_files import add_file_arguments, open_files
from scourwatch.network.loading import load_network
from scourwatch.outputs.native_csv import Row, write_native


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("network", type=Path, metavar="NETWORK", help="a network file or folder")
    add_file_arguments(parser)
    parser.add_argument("--flags", action="store_true", help="add a column of quality flags")


def run(args: argparse.Namespace) -> int:
    """Print the readings in time order, each in its sensor's unit."""
    network = load_network(args.network)
    flagged = 0
    with open_files(network, args) as record:
        progress = Progress()

        def rows() -> Iterator[Row]:
            nonlocal flagged
            for done, (time, sensor, value, flag, *_) in enumerate(record):
                flagged += flag != "good"
                if not done % 4096 and not on_screen:
                    progress.show("Writing", done / record.count)
                yield time, sensor, value / network.sensors[sensor].unit.si, flag

        on_screen = sys.stdout.isatty()
        write_native(rows(), sys.stdout, flags=args.flags)
        progress.clear()
    if flagged and not args.flags:
        print(
            f"Readings written without their quality flag: {flagged:,}. Give --flags to keep them.",
            file=sys.stderr,
        )
    return 0
