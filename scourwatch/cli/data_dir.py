"""The flags by which the daemon's commands find its data."""

import argparse


def add_data_dir(parser: argparse.ArgumentParser) -> None:
    """Add --data-dir, and --settings, which may name it instead."""
    parser.add_argument(
        "--data-dir", metavar="DIR", help="the journal's folder (default: scourwatch-data)"
    )
    parser.add_argument("--settings", metavar="FILE", help="a TOML file of the daemon's settings")
