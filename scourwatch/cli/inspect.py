"""`scourwatch inspect`: record an inspection, which is what reopens a bridge."""

import argparse
import sys
import time
from contextlib import closing

from scourwatch.cli.data_dir import add_data_dir
from scourwatch.daemon.control import take_action
from scourwatch.daemon.settings import find_data_dir
from scourwatch.errors import InputError
from scourwatch.journal.board import Board
from scourwatch.journal.database import Database
from scourwatch.journal.lease import presence
from scourwatch.monitor.events import Inspection
from scourwatch.network.units import parse_quantity

MAX_NAME = 100
MAX_FINDING = 2000


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("bridge", metavar="BRIDGE", help="the bridge's id")
    add("--by", metavar="NAME", required=True, help="who inspected it")
    add("--finding", metavar="TEXT", default="", help="what they found")
    add(
        "--scour",
        metavar="PIER=DEPTH",
        action="append",
        default=[],
        help="a measured scour depth, such as p1=0.8m; repeatable",
    )
    add("--repaired", action="store_true", help="the holes are filled: forget earlier scour")
    add("--keep-closed", action="store_true", help="record the inspection without reopening")
    add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    """Record the inspection, and say how the bridge now stands."""
    data_dir = find_data_dir(vars(args))
    by = _text("--by", args.by, MAX_NAME)
    if not by:
        raise InputError("--by: is empty; give the name of whoever inspected the bridge")
    inspection = Inspection(
        time=time.time(),
        bridge=args.bridge,
        by=by,
        finding=_text("--finding", args.finding, MAX_FINDING),
        reopen=not args.keep_closed,
        scour=_depths(args.scour),
        repaired=args.repaired,
    )
    for message in take_action(data_dir, inspection):
        print(message)
    with closing(Database(data_dir, "read")) as database:
        state = Board(database).bridges()[args.bridge]["state"]
    if presence(data_dir) == "running":
        print(f"Inspection recorded. The state of {args.bridge} is now: {state}.")
    else:
        held = " It is still closed." if state in ("closed", "inspect") else ""
        print(f"Inspection of {args.bridge} recorded.{held}")
        print(
            "The daemon is not running: nothing is watching this bridge, "
            "and nobody will be told until it starts.",
            file=sys.stderr,
        )
    return 0


def _text(flag: str, text: str, limit: int) -> str:
    text = " ".join(text.split())
    if len(text) > limit or not text.isprintable():
        raise InputError(f"{flag}: write plain text of at most {limit} characters")
    return text


def _depths(pairs: list[str]) -> dict[str, float]:
    depths: dict[str, float] = {}
    for pair in pairs:
        pier, equals, depth = (part.strip() for part in pair.partition("="))
        if not equals or pier in depths:
            raise InputError(f"--scour {pair}: name each pier once, with its depth, as in p1=0.8m")
        try:
            depths[pier] = parse_quantity(depth, "length")
        except ValueError as error:
            raise InputError(f"--scour {pair}: {error}") from None
        if depths[pier] < 0:
            raise InputError(f"--scour {pair}: a depth below the bed cannot be negative")
    return depths
