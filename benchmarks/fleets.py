"""Invented networks of any size, and their readings."""

import math
import random
from pathlib import Path

from scourwatch.formatting import iso_time
from scourwatch.network.loading import load_network

_START, _STEP, _DAY = 1577836800, 900, 86400
FIELD = '\n[uncertainty]\npreset = "field"\n'
"""An ending for `river_text`, whose risks then need numerical integration."""


def river_text(name: str, bridges: int, every: str = "15 min") -> str:
    """A network file: three piers and a gauge at each bridge, and a probe at every tenth."""
    chance = random.Random(name)
    parts = [f'format = 1\nname = "{name}"']
    for i in range(bridges):
        bridge, marker = f"{name}-{i}", chance.uniform(2, 5)
        sensors = {f"{bridge}-level": "level"} | ({} if i % 10 else {f"{bridge}-probe": "scour"})
        parts += [
            f'[[sensor]]\nid = "{sensor}"\nmeasures = "{measures}"\nunit = "m"\nevery = "{every}"'
            for sensor, measures in sensors.items()
        ]
        parts.append(
            f'[[bridge]]\nid = "{bridge}"\ngauge = "{bridge}-level"\n'
            f'fixed_marker = "{marker:.2f} m"\nsoffit = "{2 * marker:.2f} m"\n'
            "fragility = { mean = 4.35, sd = 0.66 }"
        )
        for pier in range(3):
            scour = chance.uniform(1.5, 3)
            probe = f'\nprobe = "{bridge}-probe"' if len(sensors) > 1 and pier == 0 else ""
            parts.append(
                f'[[bridge.pier]]\nid = "p{pier}"\n'
                f'foundation_depth = "{chance.uniform(1, 1.6):.2f} m"\n'
                f'scour_curve = [["0 m", "0 m"], ["{marker:.2f} m", "{scour:.2f} m"], '
                f'["{2 * marker:.2f} m", "{1.7 * scour:.2f} m"]]{probe}'
            )
    return "\n\n".join(parts) + "\n"


def marker_only_text(name: str, gauges: int, bridges_a_gauge: int) -> str:
    """A network file of bridges that have a gauge and a marker, and no piers."""
    chance = random.Random(name)
    lines = ["format = 1", f'name = "{name}"']
    for gauge in range(gauges):
        lines += ["[[sensor]]", f'id = "{name}-g{gauge}"', 'measures = "level"', 'unit = "m"']
        lines.append('every = "15 min"')
    for number in range(gauges * bridges_a_gauge):
        lines += ["[[bridge]]", f'id = "{name}-{number}"', f'name = "Bridge {number} of {name}"']
        lines.append(f'gauge = "{name}-g{number // bridges_a_gauge}"')
        lines.append(f'fixed_marker = "{chance.uniform(2.5, 3.5):.2f} m"')
    return "\n".join(lines) + "\n"


def write_fleet(folder: Path, rivers: int, bridges: int, days: int) -> tuple[Path, Path]:
    """A network folder and its 15-minute record. Each river floods monthly, on a day of its own."""
    network, record, chance = folder / "fleet", folder / "fleet.csv", random.Random(1)
    network.mkdir()
    for i in range(rivers):
        (network / f"r{i}.toml").write_text(river_text(f"r{i}", bridges))
    with record.open("w") as file:
        file.write("time,sensor,value\n")
        for river in load_network(network).rivers:
            late = chance.uniform(0, 30)
            floods = [
                (chance.uniform(0.3, 1), chance.gauss(1, 0.27)) for _ in range(days // 30 + 2)
            ]
            for time in range(0, days * _DAY, _STEP):
                month, age = divmod(time / _DAY + 30 - late, 30)
                (height, error), when = floods[int(month)], iso_time(_START + time)
                stage = 0.2 + height * age**3 * math.exp(3 - 3 * age)
                for bridge in river.bridges:
                    level, pier = stage * bridge.fixed_marker, bridge.piers[0]
                    file.write(f"{when},{bridge.gauge},{chance.gauss(level, 0.005):.3f}\n")
                    if pier.probe:
                        scour = chance.gauss(max(error, 0) * pier.curve.scour_at(level), 0.05)
                        file.write(f"{when},{pier.probe},{max(scour, 0):.3f}\n")
    return network, record
