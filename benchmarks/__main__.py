"""Run the benchmarks that are named, or all of them."""

import argparse
import importlib
import os
import platform
from pathlib import Path

# Each is a module here whose `run()` yields Results.
BENCHMARKS = ("inference", "replay", "daemon", "decisions")


def main() -> None:
    """Print one table, a row at a time."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or BENCHMARKS
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {min(unknown)}; choose from {', '.join(BENCHMARKS)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for name in names:
        print(f"\n{name}\n\n| Work | Measured | Beside | Target | |\n|---|---|---|---|---|")
        before = _processor_ticks()
        for result in importlib.import_module(f"benchmarks.{name}").run():
            print(result.row(), flush=True)
        if before and (after := _processor_ticks()):
            used, stolen = (now - then for now, then in zip(after, before, strict=True))
            print(f"\nThe host kept back {stolen / (used + stolen):.0%} of processor time.")


def _processor_ticks() -> tuple[int, int] | None:
    """On Linux, the time that has been used, and that a virtual machine's host gave to others."""
    try:
        ticks = Path("/proc/stat").read_text().split()[1:9]
    except OSError:
        return None
    user, nice, system, *_, steal = map(int, ticks)
    return user + nice + system, steal


if __name__ == "__main__":
    main()
