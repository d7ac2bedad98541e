"""`scourwatch sensor`: take a sensor out of service, or put it back."""

import argparse

from scourwatch.cli.acting import add_actor, perform, who
from scourwatch.console import actions


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("sensor", metavar="SENSOR", help="the sensor's id")
    parser.add_argument("service", choices=("out", "in"), help="out of service, or back in it")
    add_actor(parser)


def run(args: argparse.Namespace) -> int:
    """Change its service. Its readings are still stored while it is out."""
    back = args.service == "in"
    return perform(
        args,
        lambda site: actions.set_service(site, who(args), args.sensor, back, args.note),
        f"Sensor {args.sensor} is {'in' if back else 'out of'} service.",
        None,
    )
