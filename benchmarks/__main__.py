"""Run the benchmarks that are named, or all of them."""

import argparse
import importlib
import os
import platform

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
        for result in importlib.import_module(f"benchmarks.{name}").run():
            print(result.row(), flush=True)


if __name__ == "__main__":
    main()
