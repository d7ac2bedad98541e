"""Choose the command, and turn bad input into a message and exit status 2."""

import argparse
import importlib
import io
import keyword
import os
import sys
from collections.abc import Mapping, Sequence
from typing import Protocol

from scourwatch.errors import NO_ROOM, InputError

# Each command is a module of this package with `configure(parser)` and `run(args) -> int`.
# Only the chosen one is imported, which keeps the daemon small and the rest quick to start.
# The operators' actions are commands too, and are listed in actions/registry.py.
COMMANDS = {
    "demo": "watch a simulated flood pass through the real daemon",
    "import": "make network files from a spreadsheet of bridges",
    "flow-table": "print a flow_table from HEC-RAS results",
    "check": "validate a network file and print what it means",
    "run": "run the daemon",
    "status": "show each bridge's state",
    "actions": "list what operators have done",
    "inspections": "list the bridges to inspect, in order of risk",
    "report": "write the report of an event, or a shift handover",
    "operator": "add, remove or list those who may sign in",
    "test-alert": "send a test message to every address",
    "export": "print the journal's readings as CSV",
    "backup": "copy the journal, while the daemon runs",
    "replay": "run historic records through the monitor",
    "convert": "print what was read from files, as the native CSV",
    "markers": "tabulate and chart each marker against a probe's reading",
    "explain": "show which evidence moved a bridge's marker",
    "assess": "flood frequency and long-term reliability, for planning",
    "simulate": "make a seeded flood, for a file or a broker",
    "calibrate": "fit the error of design scour to surveys, or scour_time to a record",
}


class Command(Protocol):
    """A command's module, or the command of an action."""

    def configure(self, parser: argparse.ArgumentParser) -> None:
        """Add the command's arguments."""

    def run(self, args: argparse.Namespace) -> int:
        """Do the work, and return the exit status."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    try:
        return _choose_and_run(list(sys.argv[1:] if argv is None else argv))
    except KeyboardInterrupt:
        return 130


def _choose_and_run(words: list[str]) -> int:
    # The arrays are small, and numpy's and scipy's pools of threads spin while they start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # an ASCII locale has no "±"
    name = words[0] if words else ""
    command: Command
    if name in COMMANDS:
        summary = COMMANDS[name]
        module = f"{name}_" if keyword.iskeyword(name) else name.replace("-", "_")
        command = importlib.import_module(f"scourwatch.cli.{module}")
    else:
        from scourwatch.actions.registry import ACTIONS

        actions = {action.command: action for action in ACTIONS}
        if name not in actions:
            return _usage(words, {key: action.summary for key, action in actions.items()})
        from scourwatch.cli.action_command import ActionCommand

        summary, command = actions[name].summary, ActionCommand(actions[name])
    parser = argparse.ArgumentParser(prog=f"scourwatch {name}", description=summary)
    command.configure(parser)
    # Intermixed, so that flags may stand between a command's file names.
    return _run(command, parser.parse_intermixed_args(words[1:]))


def _run(command: Command, args: argparse.Namespace) -> int:
    try:
        status = command.run(args)
        sys.stdout.flush()
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except BrokenPipeError:
        _discard_output()  # the reader has seen enough (`| head`)
        return 0
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        _discard_output()
        where = error.filename or "the output"
        print(f"{where}: cannot be written: {error.strerror}; free some space", file=sys.stderr)
        return 2
    return status


def _discard_output() -> None:
    """Keep the flush at exit from failing too."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _usage(words: Sequence[str], actions: Mapping[str, str]) -> int:
    """Answer words that name no command: with the help, the version or an error."""
    from importlib.metadata import version

    parser = argparse.ArgumentParser(
        prog="scourwatch",
        description="Adaptive flood markers and closure alerts for bridges at risk of scour.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {version('scourwatch')}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    listed = list(COMMANDS.items())
    place = list(COMMANDS).index("actions")
    for name, summary in [*listed[:place], *actions.items(), *listed[place:]]:
        commands.add_parser(name, help=summary)
    parser.parse_args(words)
    print("scourwatch: the command comes first", file=sys.stderr)
    return 2
